import type { AnyNode } from 'acorn';
import { parseFunction } from '../../../metadata/function-source.js';
import { findProperty } from '../../../metadata/prototype-chain.js';
import { isObject, type AnyFunction } from '../../../metadata/types.js';
import { asUserWrote, keyOf, nodesIn, pathOf } from './advice-syntax.js';

/** What other code an advice can run, besides what it proceeds to: none, only accessors and conversions, or any. */
export type Reach = 'none' | 'implicit' | 'any';

const INERT =
  /^(Identifier|Literal|TemplateElement|Property|CatchClause|Switch\w+|VariableDeclaration|AssignmentPattern|(This|Logical|Conditional|Sequence|Array|Object|Chain)Expression|(Block|Expression|Return|If|Try|Throw|Empty|Break)Statement)$/;
const IMPLICIT = /^(TemplateLiteral|RestElement|(Array|Object)Pattern|(For|While|Continue)Statement)$/;
const INERT_OPERATORS = new Set(['===', '!==', '!', 'typeof', 'void', '=', '++', '--']);
const CLOCK_OR_MATH = /^((globalThis\.)?performance\.now|Date\.now|process\.hrtime(\.bigint)?|Math\.\w+)$/;
const { get, set, has } = Map.prototype;
/** Methods of collections that take no callback. */
const STORING = new Set<unknown>([get, set, has, Set.prototype.add, Set.prototype.has, Array.prototype.push]);

/** It goes by syntax, and whatever it does not know may run anything. `holder` is the advice's `this`, if that is known. */
export function reachOf(fn: AnyFunction, holder: object | undefined): Reach {
  const parsed = parseFunction(fn)?.node;
  if (parsed === undefined || parsed.generator) return 'any';
  const [first] = parsed.params;
  const isJoinPoint = (node: AnyNode): boolean =>
    node.type === 'Identifier' && first?.type === 'Identifier' && node.name === first.name;
  const partOf = (node: AnyNode): string | undefined =>
    node.type === 'MemberExpression' && isJoinPoint(node.object) ? keyOf(node) : undefined;
  const callOf = (node: AnyNode): string | undefined =>
    node.type === 'CallExpression' ? partOf(node.callee) : undefined;

  function reachOfMember(node: AnyNode & { type: 'MemberExpression' }): Reach {
    if (partOf(node) !== undefined) return 'none';
    if (partOf(node.object) === 'args' && (node.property.type === 'Literal' || keyOf(node) === 'length')) return 'none';
    if (node.object.type !== 'ThisExpression' || parsed!.type === 'ArrowFunctionExpression') return 'implicit';
    const found = holder && keyOf(node) !== undefined ? findProperty(holder, keyOf(node)!)?.descriptor : undefined;
    if (found === undefined) return 'implicit';
    return !('value' in found) ? 'any' : typeof found.value === 'object' ? 'implicit' : 'none';
  }

  // Timing and counting advice is the commonest, and should not pay for being followed past its end.
  function putsNothingOff(callee: AnyNode): boolean {
    const path = pathOf(callee);
    if (CLOCK_OR_MATH.test(path)) return true;
    const [, field, method] = /^this\.(\w+)\.(\w+)$/.exec(path) ?? [];
    if (holder === undefined || field === undefined || parsed!.type === 'ArrowFunctionExpression') return false;
    const value: unknown = findProperty(holder, field)?.descriptor.value;
    return isObject(value) && STORING.has(findProperty(value, method!)?.descriptor.value);
  }

  function reachOfNode(node: AnyNode): Reach {
    switch (node.type) {
      case 'CallExpression':
        if (['proceed', 'annotation'].includes(callOf(node)!)) return 'none';
        return putsNothingOff(node.callee) ? 'implicit' : 'any';
      case 'AwaitExpression':
        return callOf(asUserWrote(node.argument)) === 'proceed' ? 'none' : 'any';
      case 'MemberExpression':
        return reachOfMember(node);
      case 'VariableDeclarator':
        if (node.id.type === 'ArrayPattern' && !(node.init && partOf(asUserWrote(node.init)) === 'args')) return 'any';
        return isJoinPoint(node.id) ? 'any' : 'none';
      // It may read a generator that the advised function gave.
      case 'SpreadElement':
        return partOf(asUserWrote(node.argument)) === 'args' ? 'implicit' : 'any';
      case 'AssignmentExpression':
        if (isJoinPoint(node.left) || node.left.type === 'ArrayPattern' || partOf(node.left) !== undefined)
          return 'any';
        return node.operator === '=' || node.right.type === 'Literal' ? 'none' : 'implicit';
      case 'BinaryExpression':
      case 'UnaryExpression':
      case 'UpdateExpression':
        return INERT_OPERATORS.has(node.operator) ? 'none' : 'implicit';
      case 'VariableDeclaration':
        return node.kind.endsWith('using') ? 'any' : 'none';
      case 'Property':
        return node.computed ? 'implicit' : 'none';
      default:
        return INERT.test(node.type) ? 'none' : IMPLICIT.test(node.type) ? 'implicit' : 'any';
    }
  }

  const found = new Set([...parsed.params, parsed.body].flatMap(nodesIn).map(reachOfNode));
  if (found.has('any')) return 'any';
  return !found.has('implicit') ? 'none' : parsed.async ? 'any' : 'implicit';
}
