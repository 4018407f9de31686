import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { Member } from '../../metadata/members.js';
import type { Class, MemberName } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';

/** What checks and explanations ask of anything that advice can run on: a bean, or a woven class, module or object. */
export interface AdvisedView {
  readonly name: string;
  readonly type: Class;
  readonly subject: Subject;
  readonly members: readonly Member[];
  /** Why no advice of the host applies, whatever its pointcut says. */
  readonly exemption: string | undefined;
  /** Absent for what is no bean. */
  readonly details?: { readonly scope: string; readonly dependencies: readonly string[] };
  /** Whether it is a bean whose class will not be known until it is made. */
  readonly isUnknown?: boolean;
  /** The advice that it has besides the host's. */
  readonly otherAdvice: readonly Interceptor[];
  adviceAt(member: Member): MatchedAdvice[];
  /** Whether an interceptor's pointcut picks any of its members, whether or not it got that advice. */
  isMatchedBy(interceptor: Interceptor): boolean;
  /** Why an interceptor that is not in a member's chain is not. */
  whyNot(interceptor: Interceptor, member: Member): string;
  /** A sentence to add, about a function of that name which weaving has left out. */
  whyLeftOut?(name: MemberName): string | undefined;
  /** Whether the member's advice is woven in, and needs no proxy. */
  isWoven(member: Member): boolean;
}

export function adviceLabel({ aspectName, methodName }: Interceptor): string {
  return `${aspectName}.${methodName}`;
}
