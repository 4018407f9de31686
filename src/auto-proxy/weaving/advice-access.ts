import type { AnyNode } from 'acorn';
import { parseFunction } from '../../metadata/function-source.js';
import { parametersBeforeTwin } from '../../metadata/twin-parameters.js';
import type { AnyFunction } from '../../metadata/types.js';
import { asUserWrote, childrenOf, keyOf, nodesIn, pathOf } from './advice-syntax.js';

/** The parts of a join point that lead to nothing of the caller's. */
const DESCRIBING =
  /^(methodName|beanName|signature|annotation|proceed|toString|args\.length|(target|proxy)\.constructor\.name)(\.|$)/;

/** What of a call an advice's text can get at, and the names that it calls. */
export interface Access {
  /** Whether it may get at the arguments. */
  readonly args: boolean;
  /** Whether it calls an argument itself, or has one called by a timer or a promise. */
  readonly callsArgument: boolean;
  /** What its text calls, such as `this.audit.add`. A method of an argument, such as `response.status`, is not among them. */
  readonly callees: readonly string[];
}

export function accessOf(fn: AnyFunction | undefined): Access {
  const parsed = fn && parseFunction(fn)?.node;
  if (parsed === undefined) return { args: true, callsArgument: false, callees: [] };
  const [first, ...bound] = parsed.params.slice(0, parametersBeforeTwin(fn!));
  const nodes = nodesIn(parsed.body);
  const isGiven = givenTest(nodes, [first, ...bound]);
  const callees = nodes.flatMap((node) =>
    node.type === 'CallExpression' && !isGiven(node.callee) ? pathOf(node.callee) : [],
  );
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
    callsArgument: callsArgument(nodes, isGiven),
    callees,
  };
}

const CALLING =
  /(^|\.)(setTimeout|setInterval|setImmediate|nextTick|queueMicrotask|then|catch|finally|Reflect\.apply)$/;

type GivenTest = (node: AnyNode) => boolean;

/** Tells the expressions that are an argument of the call or a part of one, as opposed to something made from them. */
function givenTest(nodes: readonly AnyNode[], [first, ...bound]: readonly (AnyNode | undefined)[]): GivenTest {
  const namesIn = (node: AnyNode): string[] =>
    nodesIn(node).flatMap((each) => (each.type === 'Identifier' ? each.name : []));
  const given = new Set(['args', ...bound.flatMap((each) => namesIn(each!))]);
  const isGiven = (node: AnyNode): boolean => {
    const inner = asUserWrote(node);
    if (inner.type === 'ChainExpression') return isGiven(inner.expression);
    // As in `jp.args.at(-1)`.
    if (inner.type === 'CallExpression') return isGiven(inner.callee);
    if (inner.type === 'MemberExpression') return keyOf(inner) === 'args' || isGiven(inner.object);
    return inner.type === 'Identifier' && given.has(inner.name);
  };
  const values = [...(first ? nodesIn(first) : []), ...nodes].flatMap((node): [AnyNode, AnyNode][] => {
    if (node.type === 'Property' && pathOf(node.key) === 'args') return [[node.value, node.key]];
    if (node.type === 'VariableDeclarator' && node.init) return [[node.id, node.init]];
    return node.type === 'AssignmentExpression' && node.left.type === 'Identifier' ? [[node.left, node.right]] : [];
  });
  for (const [names, value] of values) if (isGiven(value)) for (const name of namesIn(names)) given.add(name);
  return isGiven;
}

function callsArgument(nodes: readonly AnyNode[], isGiven: GivenTest): boolean {
  return nodes.some((node) => {
    if (node.type !== 'CallExpression') return false;
    const callee = asUserWrote(node.callee);
    if (CALLING.test(pathOf(callee))) return node.arguments.some(isGiven);
    // A method of an argument, such as `request.get()`, is no callback.
    const isMethod = callee.type === 'MemberExpression' && !/^(call|apply)$/.test(keyOf(callee) ?? 'call');
    return !isMethod && isGiven(callee);
  });
}
