import { isConstructor, type Member } from '../../metadata/members.js';
import type { Flow, Match } from '../../pointcut/matcher.js';
import type { Subject } from '../../pointcut/subject.js';
import type { MatchedAdvice, MatchedFlow } from '../chain/link-chain.js';
import type { Interceptor } from '../interceptor.js';
import { reservedBy } from './reserved-members.js';

const UNCONDITIONAL: Match = { bindings: new Map() };

/** Which advice applies to which member of one class. Proxies and explanations both come from here. */
export class EligibleAdvice {
  readonly subject: Subject;
  /** The interceptors that passed Spring's bean test, in running order. */
  readonly #candidates: readonly Interceptor[];
  readonly #flows: readonly Flow[];

  constructor(subject: Subject, interceptors: readonly Interceptor[], flows: readonly Flow[]) {
    this.subject = subject;
    // Sliced, since a filtered array keeps room to grow.
    this.#candidates = interceptors.filter(({ matcher }) => matcher?.couldMatch(subject) ?? true).slice();
    this.#flows = flows.length === 0 ? flows : flows.filter(({ matcher }) => matcher.couldMatch(subject));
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
  applies(interceptor: Pick<Interceptor, 'matcher'>, member: Member): boolean {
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
    const matches = (holder: Pick<Interceptor, 'matcher'>): boolean => this.applies(holder, member);
    return this.#candidates.some(matches) || this.#flows.some(matches);
  }

  /** Why an interceptor does not apply to a member, or nothing when it does. */
  whyNot(interceptor: Pick<Interceptor, 'matcher'>, member: Member): string | undefined {
    const reason = interceptor.matcher?.whyNot(this.subject, member);
    if (reason !== undefined || this.#match(interceptor, member) !== undefined) return reason;
    const caller = reservedBy(this.subject.type, member);
    if (caller === undefined)
      return 'Advice without a pointcut runs on methods only, and this is an accessor or a constructor.';
    return `${String(member.name)} is called by ${caller}, so only a pointcut that names it exactly advises it.`;
  }

  #match({ matcher }: Pick<Interceptor, 'matcher'>, member: Member): Match | undefined {
    const isMethod = member.kind === 'method' && !isConstructor(member);
    const match = matcher ? matcher.match(this.subject, member) : isMethod ? UNCONDITIONAL : undefined;
    if (match === undefined || reservedBy(this.subject.type, member) === undefined) return match;
    return matcher?.namesMember(member) ? match : undefined;
  }
}
