import type { CallExpression, Node } from 'oxc-parser';
import { CARRIERS } from '../runtime/index.js';
import { TAKES_CALLBACK } from './needs.js';
import type { Pass } from './pass.js';
import { calleeName, nameOf, walk, withoutCasts } from './syntax.js';
import { Insertions } from './weave/insertions.js';
import { declares, skipTrivia } from './weave/syntax.js';

/**
 * Has code hand its async context past each `await`, and to the callbacks of promises and timers, since a browser does
 * not. What it writes rests on no module, and does nothing until `runtime/carried-context.ts` offers its globals.
 */
export const carryContext: Pass = ({ code, parsed: { program }, edits }) => {
  if (declares(program.body, 'globalThis')) return;
  const out = new Insertions();
  const callOf = (name: string): string => `(globalThis.${name}??globalThis.Array.of)(`;
  walk({ node: program, parent: undefined }, ({ node, parent }) => {
    // Weaving may move a parameter, as it was written.
    if ((parent?.node as { params?: Node[] } | undefined)?.params?.includes(node)) return false;
    if (node.type === 'AwaitExpression') {
      // Weaving may put its own text after a literal or a class, and a line that ends in `++` needs no semicolon.
      if (!/[}+-]/.test(code[node.end - 1]!) && !isReadByTools(node.argument))
        out.wrap({ start: node.start + 'await'.length, end: node.end }, callOf(CARRIERS.awaited), ')[0]');
    } else if (node.type === 'CallExpression' && node.arguments[0] && TAKES_CALLBACK.test(calleeName(node) ?? '')) {
      if (!isReadByTools(node))
        out.wrap({ start: startOfArguments(code, node), end: node.end }, `...${callOf(CARRIERS.callbacks)}`, ')');
    }
    return true;
  });
  out.applyTo(edits);
};

/** A bundler sees what is used of an `import()` only in the usual forms, and vitest lifts `vi.hoisted` only so. */
function isReadByTools(given: Node): boolean {
  const node = withoutCasts(given);
  if (node.type !== 'CallExpression') return node.type === 'ImportExpression';
  const { callee } = node;
  return (
    callee.type === 'MemberExpression' &&
    (withoutCasts(callee.object).type === 'ImportExpression' || /^vi(test)?$/.test(nameOf(callee.object) ?? ''))
  );
}

/** Ahead of any comment, which may be meant for a bundler. */
function startOfArguments(code: string, { callee, typeArguments }: CallExpression): number {
  const at = skipTrivia(code, (typeArguments ?? callee).end);
  return (code.startsWith('?.', at) ? skipTrivia(code, at + 2) : at) + 1;
}
