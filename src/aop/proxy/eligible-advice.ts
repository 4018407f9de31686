import { isConstructor, type Member } from '../../metadata/members.js';
import type { Flow, Match } from '../../pointcut/matcher.js';
import type { Subject } from '../../pointcut/subject.js';
import type { MatchedAdvice, MatchedFlow } from '../chain/link-chain.js';
import type { Interceptor } from '../interceptor.js';
import { reservedBy } from './reserved-members.js';

type Holder = Pick<Interceptor, 'matcher'>;

const UNCONDITIONAL: Match = { bindings: new Map() };

/** Which advice applies to which member of one class. Proxies and explanations both come from here. */
export class EligibleAdvice {
  readonly subject: Subject;
  /** The interceptors that passed Spring's bean test, in running order. */
  readonly #candidates: readonly Interceptor[];
  readonly #flows: readonly Flow[];
  readonly #first: EligibleAdvice | undefined;

  /** What applies in `first`, which is for the same target under another name, applies here too. */
  constructor(subject: Subject, interceptors: readonly Interceptor[], flows: readonly Flow[], first?: EligibleAdvice) {
    this.subject = subject;
    this.#first = first;
    const passes = (holder: Holder): boolean => (holder.matcher?.couldMatch(subject) ?? true) || this.#inherits(holder);
    // Sliced, since a filtered array keeps room to grow.
    this.#candidates = interceptors.filter(passes).slice();
    this.#flows = flows.length === 0 ? flows : flows.filter(passes);
  }

  /** Whether no member can be advised, whatever members there are. */
  get isEmpty(): boolean {
    return this.#candidates.length === 0 && this.#flows.length === 0;
  }

  /** Whether an interceptor passed the bean test. */
  considers(interceptor: Interceptor): boolean {
    return this.#candidates.includes(interceptor);
  }

  /** Whether an interceptor that is considered runs at a member. */
  applies(interceptor: Holder, member: Member): boolean {
    return this.#match(interceptor, member) !== undefined;
  }

  adviceAt(member: Member): MatchedAdvice[] {
    const matched: MatchedAdvice[] = [];
    for (const interceptor of this.#candidates) {
      const match = this.#match(interceptor, member);
      if (match !== undefined) matched.push({ interceptor, match });
    }
    return matched;
  }

  flowsAt(member: Member): MatchedFlow[] {
    return this.#flows.flatMap((flow) => {
      const match = this.#match(flow, member);
      return match === undefined ? [] : [{ flow, match }];
    });
  }

  /** Whether a call to the member has anything to do besides reaching the target. */
  touches(member: Member): boolean {
    const matches = (holder: Holder): boolean => this.applies(holder, member);
    return this.#candidates.some(matches) || this.#flows.some(matches);
  }

  /** Why an interceptor does not apply to a member, or nothing when it does. */
  whyNot(interceptor: Holder, member: Member): string | undefined {
    const reason = interceptor.matcher?.whyNot(this.subject, member);
    if (reason !== undefined || this.#match(interceptor, member) !== undefined) return reason;
    const caller = reservedBy(this.subject.type, member);
    if (caller === undefined)
      return 'Advice without a pointcut runs on methods only, and this is an accessor or a constructor.';
    return `${String(member.name)} is called by ${caller}, so only a pointcut that names it exactly advises it.`;
  }

  #inherits(holder: Holder): boolean {
    const first = this.#first;
    return first !== undefined && (first.considers(holder as Interceptor) || first.#flows.includes(holder as Flow));
  }

  #match(holder: Holder, member: Member): Match | undefined {
    const { matcher } = holder;
    if (this.#inherits(holder)) {
      const inherited = this.#first!.#match(holder, member);
      if (inherited !== undefined || matcher?.couldMatch(this.subject) === false) return inherited;
    }
    const isMethod = member.kind === 'method' && !isConstructor(member);
    const match = matcher ? matcher.match(this.subject, member) : isMethod ? UNCONDITIONAL : undefined;
    if (match === undefined || reservedBy(this.subject.type, member) === undefined) return match;
    return matcher?.namesMember(member) ? match : undefined;
  }
}
