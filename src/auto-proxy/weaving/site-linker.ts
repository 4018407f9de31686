import { instantiate } from '../../aop/chain/code-cache.js';
import { shareState, wovenFacts, type WovenFacts } from '../../aop/chain/woven-signatures.js';
import type { Signature } from '../../aop/join-point.js';
import { membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import type { Class } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE } from '../../runtime/woven-format.js';
import { isTooLateFor } from './advice-set.js';
import type { Gate } from './gate.js';
import { LastingSignatures } from './lasting-signatures.js';
import type { StepCompiler } from './loops/flagged-advice.js';
import { callsOtherCode, withLoopGuard } from './loops/loop-guard.js';
import { mayBeHelper, watchingAnswers } from './promised-answers.js';
import { reportTooLate } from './site-findings.js';
import type { Bean, SiteHost } from './site-host.js';
import { isStandIn } from './stand-ins.js';
import { WovenChain, type ChainRequest } from './woven-chain.js';
import type { WovenFunction } from './woven-functions.js';
import { functionBehind } from './woven-members.js';

/** Pointcuts may call woven functions, and those calls go unadvised. */
export const matcher: { isAtWork: boolean } = { isAtWork: false };

export function matching<Result>(work: () => Result): Result {
  const before = matcher.isAtWork;
  matcher.isAtWork = true;
  try {
    return work();
  } finally {
    matcher.isAtWork = before;
  }
}

function receiverOf({ flags }: WovenFunction, type: Class, member: Member): WovenFacts['receiver'] {
  if (isStandIn(type)) return flags & SITE.receives ? 'any' : 'ignored';
  // A subclass may be a factory's.
  const isLent = flags & SITE.receives && type !== member.declaringType;
  return !member.isStatic || flags & SITE.repeated || isLent ? 'any' : 'class';
}

/** Matches the advice of one woven function, and makes chains of it. */
export class SiteLinker {
  own: ChainRequest['own'] = undefined;
  readonly #gate: Gate;
  readonly #fn: WovenFunction;
  readonly #host: SiteHost;
  #signatures: LastingSignatures | undefined;

  constructor(gate: Gate, fn: WovenFunction, host: SiteHost) {
    this.#gate = gate;
    this.#fn = fn;
    this.#host = host;
  }

  signatureOf(type: Class, member: Member): Signature {
    const signatures = (this.#signatures ??= new LastingSignatures());
    const signature = signatures.of(type, member);
    const { flags, parameters } = this.#fn;
    // One without parameters may be there only to evict by its arguments.
    const isLimited = (isStandIn(type) || member.isStatic) && !(flags & SITE.counts) && parameters.length > 0;
    const wraps = (other: Member): boolean =>
      other.name === member.name && other.isAsync !== member.isAsync && functionBehind(other) === this.#fn;
    const wrapper = (member.isStatic ? staticMembersOf : membersOf)(type).find(wraps);
    if (wrapper) shareState(signature, signatures.of(type, wrapper));
    const arity = isLimited ? parameters.length : undefined;
    wovenFacts.set(signature, {
      member,
      arity,
      isRepeated: Boolean(flags & SITE.repeated),
      receiver: receiverOf(this.#fn, type, member),
    });
    return signature;
  }

  /** An empty chain is made only if it is needed. */
  link(
    member: Member,
    views: readonly (readonly [Subject, Member])[],
    { type, bean, isNeeded }: { type: Class; bean: Bean | undefined; isNeeded: boolean },
  ): WovenChain | undefined {
    const host = this.#host;
    const set = host.adviceFor(bean);
    const { advice: matched, flows } = set.matches(...views);
    const signature = this.signatureOf(type, member);
    for (const { interceptor } of matched) {
      host.applied.add(interceptor);
      if (isTooLateFor(member, interceptor)) reportTooLate(interceptor, signature, host);
    }
    const advice = matched.filter(({ interceptor }) => !isTooLateFor(member, interceptor));
    if (advice.length + flows.length === 0 && !isNeeded) return undefined;
    const compile: StepCompiler = host.generatesCode
      ? (values, body) => instantiate(type, `${String(member.name)} guard`, values, body)
      : undefined;
    return new WovenChain(this.#gate, {
      fn: this.#fn,
      own: this.own,
      member,
      signature,
      advice: advice.map((each) => {
        const { interceptor } = each;
        const placed = { ...each, source: set.sourceOf(interceptor), signature };
        const guarded = withLoopGuard(placed, compile);
        const mayPromise = interceptor.isAsync || callsOtherCode(placed);
        return mayPromise && mayBeHelper(interceptor, member, signature, bean !== undefined)
          ? watchingAnswers(guarded, signature)
          : guarded;
      }),
      flows,
      type: isStandIn(type) ? undefined : (views[0]?.[0].type ?? type),
      beanName: bean?.name,
      proxyOf: bean?.introduced.length ? (target) => host.proxies.get(target as object) : undefined,
      generatesCode: host.generatesCode,
    });
  }
}
