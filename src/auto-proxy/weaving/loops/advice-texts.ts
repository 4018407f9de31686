import type { AnyNode } from 'acorn';
import { parseFunction, privateMethodsOf } from '../../../metadata/function-source.js';
import { classChain, classOf, findProperty } from '../../../metadata/prototype-chain.js';
import type { AnyFunction, Class } from '../../../metadata/types.js';
import { childrenOf, isFunction, nodesIn, type FunctionNode } from './advice-syntax.js';
import { writtenCalls, type WrittenCall } from './written-calls.js';

/** An advice, or a method of its aspect that it names. */
export interface AdviceText {
  /** A function of the same script. */
  readonly within: AnyFunction | Class;
  readonly source: string;
  /** Those that may be made after the advice has ended, with their places in `source`. */
  readonly calls: readonly WrittenCall[];
}

interface Found {
  readonly within: AnyFunction | Class;
  readonly node: FunctionNode;
  readonly text: string;
}

/** The code of an advice that somebody else may come to run. `holder` is the advice's `this`, if that is known. */
export function laterTextsOf(fn: AnyFunction, holder: object | undefined): AdviceText[] {
  const texts = new Map<string, AdviceText>();
  const visited = new Set<string>();

  function visit({ within, node, text }: Found, isLater: boolean, isAdvice: boolean): void {
    const source = text.slice(node.start, node.end);
    if (visited.has(`true ${source}`) || visited.has(`${isLater} ${source}`)) return;
    visited.add(`${isLater} ${source}`);
    const all = nodesIn(node.body);
    const later = new Set(isLater ? all : all.filter(isFunction).flatMap(nodesIn));
    texts.set(source, { within, source, calls: writtenCalls(node, isAdvice, later) });
    for (const parent of all) {
      for (const child of childrenOf(parent)) {
        const method = holder && methodAt(child, holder);
        const isCalled = parent.type === 'CallExpression' && parent.callee === child;
        if (method && method.within !== fn) visit(method, later.has(child) || !isCalled, false);
      }
    }
  }

  const advice = parsed(fn);
  if (advice) visit(advice, false, true);
  return [...texts.values()];
}

function methodAt(node: AnyNode, holder: object): Found | undefined {
  if (node.type !== 'MemberExpression' || node.object.type !== 'ThisExpression' || node.computed) return undefined;
  const { name } = node.property as { name: string };
  if (node.property.type === 'Identifier')
    return name === 'constructor' ? undefined : parsed(findProperty(holder, name)?.descriptor.value);
  for (const within of classChain(classOf(holder))) {
    const method = privateMethodsOf(within).find((each) => each.name === name);
    if (method) return { within, node: method.node as FunctionNode, text: Function.prototype.toString.call(within) };
  }
  return undefined;
}

function parsed(value: unknown): Found | undefined {
  const found = typeof value === 'function' ? parseFunction(value as AnyFunction) : undefined;
  return found && { within: value as AnyFunction, node: found.node as FunctionNode, text: found.text };
}
