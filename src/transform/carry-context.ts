import type { Node } from 'oxc-parser';
import { CARRIERS } from '../runtime/index.js';
import { TAKES_CALLBACK } from './needs.js';
import type { Pass } from './pass.js';
import { calleeName, walk } from './syntax.js';
import { Insertions } from './weave/insertions.js';
import { declares } from './weave/syntax.js';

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
    // It may put its own text after a literal or a class, and a line that ends in `++` needs no semicolon.
    if (node.type === 'AwaitExpression' && !/[}+-]/.test(code[node.end - 1]!))
      out.wrap(node.argument, callOf(CARRIERS.awaited), ')[0]');
    if (node.type === 'CallExpression' && node.arguments[0] && TAKES_CALLBACK.test(calleeName(node) ?? ''))
      out.wrap({ start: node.arguments[0].start, end: node.end }, `...${callOf(CARRIERS.callbacks)}`, ')');
    return true;
  });
  out.applyTo(edits);
};
