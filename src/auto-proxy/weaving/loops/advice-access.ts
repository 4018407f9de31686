import type { AnyNode } from 'acorn';
import { parseFunction } from '../../../metadata/function-source.js';
import { parametersBeforeTwin } from '../../../metadata/twin-parameters.js';
import type { AnyFunction } from '../../../metadata/types.js';
import { asUserWrote, childrenOf, keyOf, pathOf } from './advice-syntax.js';

/** The positions of the arguments that an advice can get at. */
export type Access = ReadonlySet<number> | 'all';

/** The parts of a join point that hold no argument. */
const OTHER_PARTS = /^(methodName|beanName|signature|annotation|proceed|toString|target|proxy)$/;

/** It goes by syntax, and any use of the join point that it does not know may reach them all. */
export function accessOf(fn: AnyFunction | undefined): Access {
  const parsed = fn && parseFunction(fn)?.node;
  if (parsed === undefined) return 'all';
  const [first, ...bound] = parsed.params.slice(0, parametersBeforeTwin(fn!));
  if (bound.length > 0 || (first !== undefined && first.type !== 'Identifier' && !unpacksNoArgument(first)))
    return 'all';
  const isJoinPoint = (node: AnyNode): boolean => first?.type === 'Identifier' && pathOf(node) === first.name;
  const partOf = (node: AnyNode): string | undefined =>
    node.type === 'MemberExpression' && isJoinPoint(asUserWrote(node.object)) ? keyOf(node) : undefined;
  const isList = (node: AnyNode): boolean => partOf(asUserWrote(node)) === 'args';

  function usesIn(given: AnyNode): (number | 'all')[] {
    const node = asUserWrote(given);
    if (node.type === 'Identifier') return isJoinPoint(node) || /^(arguments|eval)$/.test(node.name) ? ['all'] : [];
    if (OTHER_PARTS.test(partOf(node) ?? '')) return [];
    if (node.type === 'MemberExpression' && isList(node.object)) {
      if (node.property.type === 'Literal' && typeof node.property.value === 'number') return [node.property.value];
      return keyOf(node) === 'length' ? [] : ['all'];
    }
    if (node.type === 'VariableDeclarator' && node.init) {
      if (isJoinPoint(asUserWrote(node.init)) && unpacksNoArgument(node.id)) return usesIn(node.id);
      if (node.id.type === 'ArrayPattern' && isList(node.init)) {
        const taken = node.id.elements.flatMap((each, at) => (!each ? [] : each.type === 'RestElement' ? 'all' : at));
        return [...taken, ...usesIn(node.id)];
      }
    }
    const isText =
      node.type === 'TemplateLiteral' || (node.type === 'CallExpression' && pathOf(node.callee) === 'String');
    return childrenOf(node).flatMap((child) => (isText && isJoinPoint(asUserWrote(child)) ? [] : usesIn(child)));
  }

  const uses = usesIn(parsed.body);
  return uses.includes('all') ? 'all' : new Set(uses as number[]);
}

function unpacksNoArgument(pattern: AnyNode): boolean {
  return (
    pattern.type === 'ObjectPattern' &&
    pattern.properties.every((each) => each.type === 'Property' && !each.computed && OTHER_PARTS.test(pathOf(each.key)))
  );
}
