import type { Signature } from '../../aop/join-point.js';
import type { Matches, ProxiedMember } from '../../aop/proxy/woven-members.js';
import { compareRanks } from '../../metadata/ordering.js';
import { withLoopGuard } from './loops/loop-guard.js';
import { apartFrom, areRivals, isSameAdvice, type SourcedAdvice } from './same-advice.js';

/** What a proxy or a woven function has at one member. */
export interface Side extends Matches {
  readonly advice: readonly SourcedAdvice[];
}

export const NO_SIDE: Side = { advice: [], flows: [] };

export function sideOf({ list, advice, flows, signature }: ProxiedMember): Side {
  const withSource = (each: Matches['advice'][number]): SourcedAdvice => {
    const { source } = list.groups.find(({ interceptors }) => interceptors.includes(each.interceptor))!;
    return { ...each, source, signature };
  };
  return { advice: advice.map(withSource), flows };
}

/** The function's advice that a proxy has not got. */
export function missingFrom(proxy: Side, woven: Side, signature: Signature): SourcedAdvice[] {
  const rivalsOf = (each: SourcedAdvice): SourcedAdvice[] => proxy.advice.filter((other) => areRivals(each, other));
  return woven.advice.flatMap((each) => apartFrom({ ...each, signature }, rivalsOf(each)));
}

/** For a proxy that runs the function's advice too: all of its own, in their order, and the rest where its rank puts it. */
export function merged(proxy: Side, woven: Side, added: readonly SourcedAdvice[]): Matches {
  const advice = [...proxy.advice, ...added].map((each) =>
    woven.advice.some((other) => isSameAdvice(each, other))
      ? withLoopGuard({ ...each, signature: each.signature! }, undefined)
      : each,
  );
  return {
    advice: advice.toSorted((a, b) => compareRanks(a.interceptor.rank, b.interceptor.rank)),
    flows: [...proxy.flows, ...woven.flows.filter(({ flow }) => !proxy.flows.some((each) => each.flow === flow))],
  };
}

/** For a proxy that does not: what is not run by the other side. */
export function remainder(proxy: Side, other: Side): Matches {
  const sameAs = (own: SourcedAdvice): SourcedAdvice[] => other.advice.filter((each) => isSameAdvice(own, each));
  return {
    advice: proxy.advice.flatMap((each) => apartFrom(each, sameAs(each))),
    // The function's advice must not find itself below its own join point.
    flows: proxy.flows.filter(({ flow }) => !flow.below || !other.flows.some((each) => each.flow === flow)),
  };
}
