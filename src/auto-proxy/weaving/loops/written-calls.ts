import type { AnyNode } from 'acorn';
import { OTHER_PARTS } from './advice-access.js';
import { asUserWrote, childrenOf, isFunction, keyOf, nodesIn, type FunctionNode } from './advice-syntax.js';

/** Where a value may come from: an argument of the advised call, by its position, or any of them or the result. */
export type Origin = number | 'all';

/** A call in the text of an advice. */
export interface WrittenCall {
  /** The name that it calls by. */
  readonly name: string;
  /** V8 places a call's frame between these two, counted from the start of the function. */
  readonly from: number;
  readonly to: number;
  readonly calleeOrigins: readonly Origin[];
  readonly argumentOrigins: readonly Origin[];
  /** Whether it is a method of what the advice has made or been given, as a stream is that the caller listens to. */
  readonly isOnLocal: boolean;
}

const HOLDS_NO_CODE = /^(Literal|TemplateLiteral|(Binary|Unary|Update)Expression)$/;

/** Describes the calls in `nodes`, which are part of `fn`. Names are not told apart by their scopes. */
export function writtenCalls(fn: FunctionNode, isAdvice: boolean, nodes: ReadonlySet<AnyNode>): WrittenCall[] {
  const [first] = fn.params;
  const joinPoint = isAdvice && first?.type === 'Identifier' ? first.name : undefined;
  const locals = new Set<string>();
  const origins = new Map<string, Origin[]>();

  const partOf = (node: AnyNode): string | undefined => {
    if (node.type !== 'MemberExpression') return undefined;
    const object = asUserWrote(node.object);
    return object.type === 'Identifier' && object.name === joinPoint ? keyOf(node) : undefined;
  };
  const isData = (part: string | undefined): boolean => part !== 'proceed' && OTHER_PARTS.test(part ?? '');
  const isList = (node: AnyNode): boolean => partOf(asUserWrote(node)) === 'args';

  function originsOf(given: AnyNode): Origin[] {
    const node = asUserWrote(given);
    if (node.type === 'Identifier') return origins.get(node.name) ?? [];
    // A function's own calls are judged when it makes them.
    if (isFunction(node) || HOLDS_NO_CODE.test(node.type) || isData(partOf(node))) return [];
    if (node.type === 'Property') return originsOf(node.value);
    if (node.type !== 'MemberExpression') return childrenOf(node).flatMap(originsOf);
    const { object, property } = node;
    return isList(object) && property.type === 'Literal' ? [Number(property.value)] : originsOf(object);
  }

  function isLocal(given: AnyNode): boolean {
    const node = asUserWrote(given);
    if (node.type === 'Identifier') return locals.has(node.name);
    if (node.type === 'MemberExpression') return !isData(partOf(node)) && isLocal(node.object);
    if (node.type === 'ChainExpression') return isLocal(node.expression);
    return node.type !== 'ThisExpression';
  }

  function bind(pattern: AnyNode | null, from: readonly Origin[], areLocal: boolean): void {
    for (const name of pattern ? namesIn(pattern) : []) {
      origins.set(name, [...new Set([...(origins.get(name) ?? []), ...from])]);
      if (areLocal) locals.add(name);
    }
  }

  function assign(pattern: AnyNode, given: AnyNode): void {
    const value = asUserWrote(given);
    if (pattern.type === 'ArrayPattern' && isList(value)) {
      for (const [at, each] of pattern.elements.entries())
        bind(each, [each?.type === 'RestElement' ? 'all' : at], true);
    } else if (pattern.type === 'ObjectPattern' && value.type === 'Identifier' && value.name === joinPoint) {
      for (const each of pattern.properties)
        if (each.type !== 'Property' || !isData((each.key as { name?: string }).name)) bind(each, ['all'], true);
    } else bind(pattern, originsOf(value), isLocal(value));
  }

  for (const parameter of fn.params) bind(parameter, ['all'], true);
  for (const node of nodesIn(fn.body)) {
    if (isFunction(node)) for (const each of [node.id ?? null, ...node.params]) bind(each, [], true);
    else if (node.type === 'ForOfStatement') bind(node.left, originsOf(node.right), true);
    else if (node.type === 'VariableDeclarator' && node.init) assign(node.id, node.init);
    else if (node.type === 'AssignmentExpression') assign(node.left, node.right);
  }

  return [...nodes].flatMap((node): WrittenCall[] => {
    if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return [];
    const callee = calledBy(node.callee);
    const named = callee.type === 'MemberExpression' && !callee.computed ? callee.property : callee;
    if (named.type !== 'Identifier' && named.type !== 'PrivateIdentifier') return [];
    // A variable may hold any function, whatever its name.
    if ((named === callee && isLocal(callee)) || partOf(callee) !== undefined) return [];
    const from = node.type === 'NewExpression' ? node.start : named.start;
    return [
      {
        name: named.name,
        from: from - fn.start,
        to: (node.arguments[0]?.start ?? node.end) - fn.start,
        calleeOrigins: originsOf(callee),
        argumentOrigins: node.arguments.flatMap(originsOf),
        isOnLocal: isLocal(callee),
      },
    ];
  });
}

/** The `f` of `f.call`, and of the `(0, f)` that a compiler writes for an import. */
function calledBy(callee: AnyNode): AnyNode {
  if (callee.type === 'SequenceExpression') return calledBy(callee.expressions.at(-1)!);
  if (callee.type === 'MemberExpression' && /^(call|apply)$/.test(keyOf(callee) ?? '')) return callee.object;
  return callee;
}

function namesIn(pattern: AnyNode): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'MemberExpression') return [];
  if (pattern.type === 'Property') return namesIn(pattern.value);
  return pattern.type === 'AssignmentPattern' ? namesIn(pattern.left) : childrenOf(pattern).flatMap(namesIn);
}
