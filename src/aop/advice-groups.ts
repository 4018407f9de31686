import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { isAsyncFunction, isMethod } from '../metadata/function-kinds.js';
import { rankOf, UNORDERED, type Rank } from '../metadata/ordering.js';
import { classOf } from '../metadata/prototype-chain.js';
import { similarNames } from '../metadata/similar-names.js';
import { isObject } from '../metadata/types.js';
import type { Matcher, PointcutScope } from '../pointcut/matcher.js';
import { resolvePointcut } from '../pointcut/resolve.js';
import { ADVICE_KINDS, type Advice, type AdviceKind, type AroundAdvice } from './advice.js';
import type { Advisor } from './advisor.js';
import {
  canSeeArguments,
  hasTwin,
  type AdviceFunction,
  type AdviceGroup,
  type Interceptor,
  type Twin,
} from './interceptor.js';

type AnyAdvice = Advice<never> | AroundAdvice<never>;

interface Remembered {
  readonly matcher: Matcher | undefined;
  readonly order: number | undefined;
  readonly functions: readonly unknown[];
  readonly group: AdviceGroup;
}

// The same advice gives the same group, which lets its proxies share their compiled methods.
const remembered = new WeakMap<object, Remembered[]>();
const MOST_REMEMBERED = 16;

/** Adapts a function or an advice object. Without a matcher it applies to every method. */
export function groupOfAdvice(advice: AnyAdvice, matcher?: Matcher, order?: number): AdviceGroup {
  if (!isObject(advice)) throw notAdvice(advice);
  const functions = typeof advice === 'function' ? [advice] : ADVICE_KINDS.map((kind) => advice[kind]);
  const known = remembered.get(advice) ?? [];
  const same = known.find(
    (entry) =>
      entry.matcher === matcher && entry.order === order && entry.functions.every((fn, i) => fn === functions[i]),
  );
  if (same !== undefined) return same.group;
  const group = { source: advice, interceptors: adapt(advice, matcher, order), introductions: [] };
  remembered.set(advice, [{ matcher, order, functions, group }, ...known.slice(0, MOST_REMEMBERED)]);
  return group;
}

/** Adapts an advisor. Its own order goes ahead of the one that its bean has. */
export function groupOfAdvisor(advisor: Advisor, scope?: PointcutScope, beanOrder?: number): AdviceGroup {
  return groupOfAdvice(advisor.advice, resolvePointcut(advisor.pointcut, scope), advisor.order ?? beanOrder);
}

function adapt(advice: AnyAdvice, matcher: Matcher | undefined, order: number | undefined): Interceptor[] {
  const type = classOf(advice);
  const isFunction = typeof advice === 'function';
  const rank: Rank = order === undefined ? (isFunction ? UNORDERED : rankOf(type)) : { priority: false, order };
  const interceptor = (
    kind: AdviceKind,
    methodName: string,
    fn: AdviceFunction,
    call: AdviceFunction,
  ): Interceptor => ({
    kind,
    matcher,
    rank,
    aspectName: isFunction || type === Object ? 'advice' : type.name,
    methodName,
    needsJoinPoint: canSeeArguments(fn),
    isAsync: isAsyncFunction(fn),
    waitsForEnd: kind.startsWith('after') && (advice as Advice).waitForEnd === true,
    link: () => call,
    linkTwin: () => (hasTwin(kind, fn) && !isJoinPoint(fn) ? { advice: call as Twin['advice'], bound: [] } : undefined),
  });
  if (isFunction) {
    if (!isMethod(advice)) throw notAdvice(advice);
    return [interceptor('around', advice.name || 'around', advice as AdviceFunction, advice as AdviceFunction)];
  }
  const kinds = ADVICE_KINDS.filter((kind) => advice[kind] !== undefined);
  if (type === Object) checkSpelling(advice);
  if (kinds.length === 0) throw notAdvice(advice);
  return kinds.map((kind) => {
    const fn = advice[kind] as AdviceFunction;
    if (typeof fn === 'function') return interceptor(kind, kind, fn, fn.bind(advice));
    throw new BeanweaveError(
      'INVALID_ADVICE',
      `An advice object's '${kind}' must be a function, not ${describeValue(fn)}.`,
    );
  });
}

// Unlike an aspect's method, a woven function can be advised in turn, and that advice would see a twin's arguments.
function isJoinPoint(fn: AdviceFunction): boolean {
  return Function.prototype.toString.call(fn).includes('.$takes(');
}

// An advice object may keep state and helpers, so only a near miss is refused.
function checkSpelling(advice: object): void {
  for (const [key, value] of Object.entries(advice)) {
    const [meant] = typeof value === 'function' ? similarNames(key, ADVICE_KINDS, 1) : [];
    if (meant === undefined || meant in advice || (ADVICE_KINDS as readonly string[]).includes(key)) continue;
    throw new BeanweaveError(
      'INVALID_ADVICE',
      `An advice object has '${key}', which would never run. Did you mean '${meant}'?`,
    );
  }
}

function notAdvice(value: unknown): BeanweaveError {
  return new BeanweaveError(
    'INVALID_ADVICE',
    `Cannot use ${describeValue(value)} as advice. Pass a function, or an object with any of ${ADVICE_KINDS.join(', ')}. ` +
      'An @Aspect goes to addAspect().',
  );
}
