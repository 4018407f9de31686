import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { AdviceList } from '../../aop/proxy/advice-list.js';
import type { Matches } from '../../aop/proxy/woven-members.js';
import type { Signature } from '../../aop/join-point.js';
import { compareRanks } from '../../metadata/ordering.js';
import type { AdviceSet } from './advice-set.js';
import { withLoopGuard } from './loop-guard.js';
import { apartFrom, areRivals, isSameAdvice, type Sourced } from './same-advice.js';

/** What a proxy and a woven function each have at one member. */
export interface Sides {
  readonly list: AdviceList;
  readonly proxy: Matches;
  readonly set: AdviceSet;
  readonly woven: Matches;
}

function sourced({ list, proxy, set, woven }: Sides): [(MatchedAdvice & Sourced)[], (MatchedAdvice & Sourced)[]] {
  const sourceOf = ({ interceptor }: MatchedAdvice): object =>
    list.groups.find(({ interceptors }) => interceptors.includes(interceptor))!.source;
  return [
    proxy.advice.map((each) => ({ ...each, source: sourceOf(each) })),
    woven.advice.map((each) => ({ ...each, source: set.sourceOf(each.interceptor) })),
  ];
}

/** For a proxy that runs the function's advice too: all of its own, in their order, and the rest where its rank puts it. */
export function merged(sides: Sides, signature: Signature): Matches {
  const [own, woven] = sourced(sides);
  const guarded = (each: MatchedAdvice & Sourced): MatchedAdvice => ({
    ...each,
    interceptor: withLoopGuard(each.interceptor, each.source, undefined),
  });
  const rivalsOf = (each: Sourced): MatchedAdvice[] => own.filter((other) => areRivals(each, other));
  const advice = [
    ...own.map((each) => (woven.some((other) => isSameAdvice(each, other)) ? guarded(each) : each)),
    ...woven.flatMap((each) => apartFrom({ ...each, signature }, rivalsOf(each))).map(guarded),
  ];
  const { flows } = sides.proxy;
  return {
    advice: advice.toSorted((a, b) => compareRanks(a.interceptor.rank, b.interceptor.rank)),
    flows: [...flows, ...sides.woven.flows.filter(({ flow }) => !flows.some((each) => each.flow === flow))],
  };
}

/** For a proxy that cannot: what the function does not run itself. */
export function remainder(sides: Sides): Matches {
  const [own, woven] = sourced(sides);
  const sameAs = (each: Sourced): MatchedAdvice[] => woven.filter((other) => isSameAdvice(each, other));
  return {
    advice: own.flatMap((each) => apartFrom(each, sameAs(each))),
    // The function's advice must not find itself below its own join point.
    flows: sides.proxy.flows.filter(({ flow }) => !flow.below || !sides.woven.flows.some((each) => each.flow === flow)),
  };
}
