import type { AnyNode } from 'acorn';
import { parseFunction } from '../../metadata/function-source.js';
import { findProperty } from '../../metadata/prototype-chain.js';
import { parametersBeforeTwin, TWIN_KEY } from '../../metadata/twin-parameters.js';
import { isObject, type AnyFunction } from '../../metadata/types.js';

/** What other code an advice can run, besides what it proceeds to: none, only accessors and conversions, or any. */
export type Reach = 'none' | 'implicit' | 'any';

const INERT =
  /^(Identifier|Literal|TemplateElement|Property|CatchClause|Switch\w+|VariableDeclaration|AssignmentPattern|(This|Logical|Conditional|Sequence|Array|Object|Chain)Expression|(Block|Expression|Return|If|Try|Throw|Empty|Break)Statement)$/;
const IMPLICIT = /^(TemplateLiteral|RestElement|(Array|Object)Pattern|(For|While|Continue)Statement)$/;
const INERT_OPERATORS = new Set(['===', '!==', '!', 'typeof', 'void', '=', '++', '--']);
const CLOCK_OR_MATH = /^((globalThis\.)?performance\.now|Date\.now|process\.hrtime(\.bigint)?|Math\.\w+)$/;
/** The parts of a join point that lead to nothing of the caller's. */
const DESCRIBING =
  /^(methodName|beanName|signature|annotation|proceed|toString|args\.length|(target|proxy)\.constructor\.name)(\.|$)/;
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

/** What of a call an advice's text can get at, and the names that it calls. */
export interface Access {
  readonly args: boolean;
  /** Whether it calls an argument itself, or has one called by a timer or a promise. */
  readonly callsArgument: boolean;
  /** What its text calls, such as `this.audit.add`. */
  readonly callees: readonly string[];
}

export function accessOf(fn: AnyFunction | undefined): Access {
  const parsed = fn && parseFunction(fn)?.node;
  if (parsed === undefined) return { args: true, callsArgument: false, callees: [] };
  const [first, ...bound] = parsed.params.slice(0, parametersBeforeTwin(fn!));
  const nodes = nodesIn(parsed.body);
  const callees = nodes.flatMap((node) => (node.type === 'CallExpression' ? pathOf(node.callee) : []));
  // Each use of the join point as a path, such as `args.length`. It is empty where the whole is passed on.
  const usesIn = (given: AnyNode): string[] => {
    const node = asUserWrote(given);
    const [root, ...path] = pathOf(node).split('.');
    if (root === 'arguments') return [''];
    if (first?.type === 'Identifier' && root === first.name) return [path.join('.')];
    const isText =
      node.type === 'TemplateLiteral' || (node.type === 'CallExpression' && pathOf(node.callee) === 'String');
    return childrenOf(node).flatMap((child) =>
      isText && asUserWrote(child).type === 'Identifier' ? [] : usesIn(child),
    );
  };
  const unpacked =
    first?.type === 'ObjectPattern'
      ? first.properties.map((each) => (each.type === 'Property' && !each.computed ? pathOf(each.key) : ''))
      : [];
  const isOpaque = bound.length > 0 || !/^(Identifier|ObjectPattern)$/.test(first?.type ?? 'Identifier');
  const uses = isOpaque ? [''] : [...unpacked, ...usesIn(parsed.body)].filter((use) => !DESCRIBING.test(use));
  return {
    args: uses.some((use) => !/^(target|proxy)\b/.test(use)),
    callsArgument: callsArgument(nodes, [first, ...bound]),
    callees,
  };
}

const CALLING =
  /(^|\.)(setTimeout|setInterval|setImmediate|nextTick|queueMicrotask|then|catch|finally|Reflect\.apply)$/;

function callsArgument(nodes: readonly AnyNode[], [first, ...bound]: readonly (AnyNode | undefined)[]): boolean {
  const namesIn = (node: AnyNode): string[] =>
    nodesIn(node).flatMap((each) => (each.type === 'Identifier' ? each.name : []));
  const given = new Set(['args', ...bound.flatMap((each) => namesIn(each!))]);
  const isGiven = (node: AnyNode): boolean => namesIn(node).some((name) => given.has(name));
  const values = [...(first ? nodesIn(first) : []), ...nodes].flatMap((node): [AnyNode, AnyNode][] => {
    if (node.type === 'Property' && pathOf(node.key) === 'args') return [[node.value, node.key]];
    if (node.type === 'VariableDeclarator' && node.init) return [[node.id, node.init]];
    return node.type === 'AssignmentExpression' && node.left.type === 'Identifier' ? [[node.left, node.right]] : [];
  });
  for (const [names, value] of values) if (isGiven(value)) for (const name of namesIn(names)) given.add(name);
  return nodes.some((node) => {
    if (node.type !== 'CallExpression') return false;
    const callee = asUserWrote(node.callee);
    if (CALLING.test(pathOf(callee))) return node.arguments.some((arg) => !('params' in arg) && isGiven(arg));
    // A method of an argument, such as `request.get()`, is no callback.
    const isMethod = callee.type === 'MemberExpression' && !/^(call|apply)$/.test(keyOf(callee) ?? 'call');
    return !isMethod && isGiven(callee);
  });
}

function keyOf({ computed, property }: AnyNode & { type: 'MemberExpression' }): string | undefined {
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

function pathOf(node: AnyNode): string {
  if (node.type === 'MemberExpression') return `${pathOf(node.object)}.${keyOf(node) ?? '?'}`;
  return node.type === 'Identifier' ? node.name : node.type === 'ThisExpression' ? 'this' : '?';
}

/** A twin's half of an expression does what the user's half does. */
function asUserWrote(node: AnyNode): AnyNode {
  if (node.type !== 'ConditionalExpression' || node.test.type !== 'BinaryExpression') return node;
  const { left, right, operator } = node.test;
  if (![left, right].some((side) => side.type === 'Literal' && side.value === TWIN_KEY)) return node;
  return asUserWrote(operator.startsWith('!') ? node.consequent : node.alternate);
}

function nodesIn(given: AnyNode): AnyNode[] {
  const node = asUserWrote(given);
  return [node, ...childrenOf(node).flatMap(nodesIn)];
}

function childrenOf(node: AnyNode): AnyNode[] {
  return (Object.values(node).flat() as (AnyNode | null)[]).filter(
    (each): each is AnyNode => typeof each?.type === 'string',
  );
}
