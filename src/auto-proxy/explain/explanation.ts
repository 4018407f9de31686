import type { AdviceKind } from '../../aop/advice.js';
import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { answersTo, type Member } from '../../metadata/members.js';
import { didYouMean } from '../../metadata/similar-names.js';
import type { MemberName } from '../../metadata/types.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import type { AdvisedView } from './advised-view.js';

export interface NamedAdvice {
  /** The name of the aspect's class. */
  readonly aspect: string;
  readonly method: string;
  readonly kind: AdviceKind;
  /** Absent for advice on every method. */
  readonly pointcut: string | undefined;
}

export interface AppliedAdvice extends NamedAdvice {
  readonly order: number | undefined;
  /** Whether it runs depends on the values of each call, or on who is calling. */
  readonly dynamic: boolean;
}

export interface RejectedAdvice extends NamedAdvice {
  /** The part of the expression that failed, and what was found instead. */
  readonly reason: string;
}

/** What runs at one method of one bean, and why the rest does not. */
export interface Explanation {
  /** In running order, from outside in. */
  readonly advice: readonly AppliedAdvice[];
  readonly rejected: readonly RejectedAdvice[];
}

export function explainNamed(creator: AutoProxyCreator, view: AdvisedView, name: MemberName): Explanation {
  if (name === undefined)
    throw new BeanweaveError(
      'UNKNOWN_MEMBER',
      `explain() takes a bean and the name of a method, as in explain('${view.name}', 'save').`,
    );
  const members = view.members.filter((member) => answersTo(member, name));
  if (members.length > 0) return explainMembers(creator.adviceBeans.list.interceptors, view, members);
  const names = view.members.map((member) => String(member.name));
  const remedy = view.isUnknown
    ? " Its class is not known until it is made: give its definition a 'type'."
    : (view.whyLeftOut?.(name) ?? memberHint(name, names));
  throw new BeanweaveError(
    'UNKNOWN_MEMBER',
    `${view.details ? `The bean '${view.name}' (${view.type.name})` : view.name} has no method '${String(name)}'.${remedy}`,
  );
}

/** Takes one method, or the getter and the setter of one name. */
export function explainMembers(
  own: readonly Interceptor[],
  view: AdvisedView,
  members: readonly Member[],
): Explanation {
  const matched = members.flatMap((member) => view.adviceAt(member));
  const others = new Set([...own, ...view.otherAdvice].filter(({ isSynthetic }) => !isSynthetic));
  for (const { interceptor } of matched) others.delete(interceptor);
  return {
    advice: matched.map(toApplied),
    rejected: [...others].map((interceptor) => ({
      ...namedAdvice(interceptor),
      reason: view.whyNot(interceptor, members[0]!),
    })),
  };
}

export function toApplied({ interceptor, match }: MatchedAdvice): AppliedAdvice {
  const dynamic = match.test !== undefined || interceptor.guard !== undefined;
  return { ...namedAdvice(interceptor), order: interceptor.rank.order, dynamic };
}

export function namedAdvice({ aspectName, methodName, kind, matcher }: Interceptor): NamedAdvice {
  return { aspect: aspectName, method: methodName, kind, pointcut: matcher?.text };
}

/** What to say of a name that none of some members has. */
export function memberHint(name: string | symbol, names: readonly string[]): string {
  return didYouMean(String(name), names) || ` It has: ${[...new Set(names)].slice(0, 12).join(', ') || 'none'}.`;
}
