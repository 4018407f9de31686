import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { stockOwnerOf } from './advice-source.js';

/** An interceptor with what the user added it by. */
export interface Sourced {
  readonly interceptor: Interceptor;
  readonly source: object;
}

export type SourcedAdvice = MatchedAdvice & Sourced;

/** Whether two are one advice, whatever their pointcuts. */
export function isSameAdvice(a: Sourced, b: Sourced): boolean {
  return a.interceptor === b.interceptor || (a.source === b.source && haveOneName(a, b));
}

/** Whether only one of two may run for a call. Two of one stock aspect would act twice on each annotation. */
export function areRivals(a: Sourced, b: Sourced): boolean {
  if (isSameAdvice(a, b)) return true;
  const [first, second] = haveOneName(a, b) ? [a, b].map((each) => stockOwnerOf(each.source, each.interceptor)) : [];
  return first !== undefined && second !== undefined && qualifiedName(first) === qualifiedName(second);
}

function haveOneName({ interceptor: a }: Sourced, { interceptor: b }: Sourced): boolean {
  return a.kind === b.kind && a.methodName === b.methodName;
}

/** An advice for just the calls that none of `others` takes. Nothing if they take all. */
export function apartFrom<Advice extends MatchedAdvice>(advice: Advice, others: readonly MatchedAdvice[]): Advice[] {
  const { interceptor, match } = advice;
  if (others.length === 0) return [advice];
  if (others.some((other) => other.match.test === undefined || other.interceptor === interceptor)) return [];
  const test: typeof match.test = (call) =>
    !others.some((other) => other.match.test!(call)) && (match.test?.(call) ?? true);
  return [{ ...advice, match: { ...match, test } }];
}
