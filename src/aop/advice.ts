import type { JoinPoint, ProceedingJoinPoint } from './join-point.js';

/** The kinds of advice, in the order in which one aspect's advice nests, from outside in. */
export const ADVICE_KINDS = ['around', 'before', 'after', 'afterReturning', 'afterThrowing'] as const;

export type AdviceKind = (typeof ADVICE_KINDS)[number];

/** Runs in place of the method, and calls `jp.proceed()` to go on. */
export type AroundAdvice<Target = object> = (jp: ProceedingJoinPoint<Target>) => unknown;

/** Any of the five kinds of advice, as methods of one object. */
export interface Advice<Target = object> {
  around?(jp: ProceedingJoinPoint<Target>): unknown;
  before?(jp: JoinPoint<Target>): unknown;
  after?(jp: JoinPoint<Target>): unknown;
  afterReturning?(jp: JoinPoint<Target>, result: unknown): unknown;
  afterThrowing?(jp: JoinPoint<Target>, error: unknown): unknown;
  /** The three after kinds wait for the end of a thenable, a generator, a stream or an Observable. */
  readonly waitForEnd?: boolean;
}
