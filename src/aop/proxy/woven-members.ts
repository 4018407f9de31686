import type { Member } from '../../metadata/members.js';
import type { Class } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import { instantiate } from '../chain/code-cache.js';
import type { MatchedAdvice } from '../chain/link-chain.js';
import type { Frame, Step } from '../chain/step.js';
import type { AdviceList } from './advice-list.js';

/** What a proxy asks of the run time of woven code. */
export interface WovenAdvice {
  /** Changes whenever its advice does. */
  readonly version: number;
  isWoven(member: Member): boolean;
  /** Whether it has any of the same aspects or advice. */
  overlaps(list: AdviceList): boolean;
  /** A test of whether the member runs an advice of the list itself. The same test is given while the answers hold. */
  runsItself(list: AdviceList, type: Class, member: Member, target: unknown): (advice: MatchedAdvice) => boolean;
}

/** Empty until that run time is loaded. */
export const woven = shared('wovenAdvice', (): { advice?: WovenAdvice } => ({}));

/** A chain that leaves out the advice that a woven member runs itself, so that each runs once for a call. */
export function chainBesideWeaver(
  { list, type, generatesCode }: { list: AdviceList; type: Class; generatesCode: boolean },
  member: Member,
  advice: readonly MatchedAdvice[],
  link: (advice: readonly MatchedAdvice[]) => Step,
): Step {
  const weaver = woven.advice;
  const whole = link(advice);
  if (advice.length === 0 || !weaver?.isWoven(member)) return whole;
  const chains = new WeakMap<object, Step>();
  const known = { apartAt: -1, sharedAt: -1 };
  const pick = ({ target }: Frame): Step => {
    if (known.sharedAt !== weaver.version) known[weaver.overlaps(list) ? 'sharedAt' : 'apartAt'] = weaver.version;
    if (known.apartAt === weaver.version) return whole;
    const runsItself = weaver.runsItself(list, type, member, target);
    if (!chains.has(runsItself)) chains.set(runsItself, link(advice.filter((each) => !runsItself(each))));
    return chains.get(runsItself)!;
  };
  if (!generatesCode) return (frame, args, a0, a1, a2) => pick(frame)(frame, args, a0, a1, a2);
  const call = '(frame, args, a0, a1, a2)';
  const body = `return ${call} => known.apartAt === weaver.version ? whole${call} : pick(frame)${call};`;
  return instantiate(type, `${String(member.name)} woven`, { known, weaver, whole, pick }, body);
}
