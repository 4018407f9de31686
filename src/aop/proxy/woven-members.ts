import type { Member } from '../../metadata/members.js';
import type { AnyFunction, Class } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import { SITE_MARK, wovenModules } from '../../runtime/woven-format.js';
import { instantiate } from '../chain/code-cache.js';
import type { MatchedAdvice, MatchedFlow } from '../chain/link-chain.js';
import type { Frame, Step } from '../chain/step.js';
import type { Signature } from '../join-point.js';
import type { AdviceList } from './advice-list.js';

/** What happens around one member, from outside in. */
export interface Matches {
  readonly advice: readonly MatchedAdvice[];
  readonly flows: readonly MatchedFlow[];
}

/** A member of a proxy, whose function may be woven. */
export interface ProxiedMember extends Matches {
  readonly list: AdviceList;
  readonly type: Class;
  readonly member: Member;
  readonly signature: Signature;
  /** The function that the chain ends in, unless it looks at the target. */
  readonly fn: AnyFunction | undefined;
  /** False where the function runs on an object that is not known when the call starts. */
  readonly knowsTarget: boolean;
  readonly generatesCode: boolean;
  /** The step that calls the function. */
  readonly last: Step;
  link(matches: Matches, last: Step, signature?: Signature): Step;
}

/** What a proxy asks of the run time of woven code. */
export interface WovenAdvice {
  /** Changes whenever its advice does. */
  readonly version: number;
  isWoven(member: Member): boolean;
  /** Gives the chain for each target, until the version changes. Nothing if the proxy's own serves all. */
  chainsFor(proxied: ProxiedMember): ((target: unknown) => Step) | undefined;
}

/** Empty until that run time is loaded. */
export const woven = shared('wovenAdvice', (): { advice?: WovenAdvice } => ({}));

/** The chain of a proxy's member. With that of a woven function, each advice runs once for a call, and in order. */
export function chainBesideWeaver(proxied: ProxiedMember): Step {
  const { type, member, advice, flows } = proxied;
  const whole = proxied.link(proxied, proxied.last);
  if (advice.length + flows.length === 0 || !(woven.advice?.isWoven(member) ?? mayBeWoven(member))) return whole;
  const known: Record<'apartAt' | 'askedAt', number | undefined> = { apartAt: undefined, askedAt: undefined };
  let chainFor: ((target: unknown) => Step) | undefined;
  const pick = ({ target }: Frame): Step => {
    const weaver = woven.advice;
    if (weaver !== undefined && known.askedAt !== weaver.version) {
      chainFor = weaver.isWoven(member) ? weaver.chainsFor(proxied) : undefined;
      known.askedAt = weaver.version;
      if (chainFor === undefined) known.apartAt = weaver.version;
    }
    return chainFor?.(target) ?? whole;
  };
  if (!proxied.generatesCode) return (frame, args, a0, a1, a2) => pick(frame)(frame, args, a0, a1, a2);
  const call = '(frame, args, a0, a1, a2)';
  const body = `return ${call} => known.apartAt === woven.advice?.version ? whole${call} : pick(frame)${call};`;
  return instantiate(type, `${String(member.name)} woven`, { known, woven, whole, pick }, body);
}

/** For a chain that is linked before the weaver is loaded. A method behind a wrapper shows only in its class's text. */
export function mayBeWoven({ fn, declaringType }: Pick<Member, 'declaringType'> & { readonly fn: unknown }): boolean {
  const hasMark = (code: unknown): boolean =>
    typeof code === 'function' && Function.prototype.toString.call(code).includes(SITE_MARK);
  return wovenModules().length > 0 && (hasMark(fn) || hasMark(declaringType));
}
