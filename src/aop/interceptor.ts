import type { Rank } from '../metadata/ordering.js';
import { parametersBeforeTwin } from '../metadata/twin-parameters.js';
import type { AnyFunction, Class } from '../metadata/types.js';
import type { Call, Match, Matcher } from '../pointcut/matcher.js';
import type { AdviceKind } from './advice.js';
import type { Introduction } from './introduction.js';
import type { JoinPoint, ProceedingJoinPoint } from './join-point.js';

/** Advice as a chain calls it. The value is the result or the error, for the two kinds that get one. */
export type AdviceFunction = (jp: ProceedingJoinPoint, value?: unknown) => unknown;

/** Around advice that the transform has given parameters for the next step and the call. */
export interface Twin {
  /** Takes the static part, the bound values, the key, the next step, and then what a step takes. */
  readonly advice: (...values: unknown[]) => unknown;
  /** For each bound parameter, the position of the argument that it is, or else how to read it. */
  readonly bound: readonly (number | ((jp: JoinPoint) => unknown))[];
}

/** The one shape that all advice takes, whether it came from an aspect, an advisor or a plain function. */
export interface Interceptor {
  readonly kind: AdviceKind;
  /** Absent for advice on every method. */
  readonly matcher: Matcher | undefined;
  readonly rank: Rank;
  /** The class of the aspect or the advice object. */
  readonly aspectName: string;
  readonly methodName: string;
  /** False when the advice provably cannot see its join point, so none is allocated. */
  readonly needsJoinPoint: boolean;
  /** Whether the advice is an `async` function. */
  readonly isAsync?: boolean;
  /** For the three after kinds: it runs at the end of a lazy result, and not when the method returns that. */
  readonly waitsForEnd?: boolean;
  /** Machinery of ours, which is left out of listings. */
  readonly isSynthetic?: boolean;
  /** A condition on each call, besides the pointcut's. */
  readonly guard?: ((call: Call) => boolean) | undefined;
  /** Gives the function to call at a method that matched. */
  link(match: Match): AdviceFunction;
  /** Gives the same advice as a twin, if it can be called as one. */
  linkTwin?(match: Match): Twin | undefined;
}

/** All that one aspect, advisor or introduction adds to a proxy. */
export interface AdviceGroup {
  /** What the user added, and can remove again. */
  readonly source: object;
  readonly interceptors: readonly Interceptor[];
  readonly introductions: readonly Introduction[];
  /** Is told of each proxy that gets it. */
  readonly onAdvisee?: ((advisee: Advisee) => void) | undefined;
}

/** What a proxy stands for. */
export interface Advisee {
  readonly type: Class;
  readonly beanName: string | undefined;
  /** Absent where it may change from call to call. */
  readonly target: object | undefined;
}

/** The method by which an aspect hears of the objects that it may advise, before any of them is called. */
export const ON_ADVISEE: unique symbol = Symbol.for('beanweave.onAdvisee');

/** Whether advice has a twin's parameters right after its join point and `boundCount` others. */
export function hasTwin(kind: AdviceKind, fn: AnyFunction, boundCount: number = 0): boolean {
  return kind === 'around' && parametersBeforeTwin(fn) === 1 + boundCount;
}

/** Whether a function could look at an argument. Only an empty parameter list with no way around it cannot. */
export function canSeeArguments(fn: AnyFunction): boolean {
  if (fn.length > 0) return true;
  const source = Function.prototype.toString.call(fn);
  return (
    !/^(?:async\s*)?(?:function\s*)?[\w$]*\s*\(\s*\)/.test(source) || /arguments|eval|\[native code\]|\\u/.test(source)
  );
}
