import type { Expression } from './syntax-tree.js';
import { compileName } from './wildcards.js';

/** A test that is false for the names that an expression cannot match, in whatever class. It needs no class to ask. */
export function compileNameFilter(node: Expression): (name: string) => boolean {
  switch (node.kind) {
    case 'execution':
    case 'get':
    case 'set': {
      if (typeof node.name !== 'string') return () => false;
      const matches = compileName(node.name);
      return (name) => name === node.name || matches(name.replace(/^#/, ''));
    }
    case 'reference':
      return compileNameFilter(node.body!);
    case 'and':
    case 'or': {
      const filters = node.operands.map(compileNameFilter);
      return (name) => filters[node.kind === 'and' ? 'every' : 'some']((passes) => passes(name));
    }
    default:
      return () => true;
  }
}
