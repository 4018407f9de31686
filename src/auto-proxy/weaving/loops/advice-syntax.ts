import type { AnyNode } from 'acorn';
import { TWIN_KEY } from '../../../metadata/twin-parameters.js';
import { CARRIERS } from '../../../runtime/carried-context.js';

export function keyOf({ computed, property }: AnyNode & { type: 'MemberExpression' }): string | undefined {
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

export function pathOf(node: AnyNode): string {
  if (node.type === 'MemberExpression') return `${pathOf(node.object)}.${keyOf(node) ?? '?'}`;
  return node.type === 'Identifier' ? node.name : node.type === 'ThisExpression' ? 'this' : '?';
}

/** A twin's half of an expression does what the user's half does, and a carrier gives what it is given. */
export function asUserWrote(node: AnyNode): AnyNode {
  if (node.type === 'MemberExpression' && node.object.type === 'CallExpression') {
    const { callee, arguments: args } = node.object;
    if (callee.type === 'LogicalExpression' && pathOf(callee.left) === `globalThis.${CARRIERS.awaited}`)
      return asUserWrote(args[0]!);
  }
  if (node.type !== 'ConditionalExpression' || node.test.type !== 'BinaryExpression') return node;
  const { left, right, operator } = node.test;
  if (![left, right].some((side) => side.type === 'Literal' && side.value === TWIN_KEY)) return node;
  return asUserWrote(operator.startsWith('!') ? node.consequent : node.alternate);
}

export function nodesIn(given: AnyNode): AnyNode[] {
  const node = asUserWrote(given);
  return [node, ...childrenOf(node).flatMap(nodesIn)];
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return (Object.values(node).flat() as (AnyNode | null)[]).filter(
    (each): each is AnyNode => typeof each?.type === 'string',
  );
}
