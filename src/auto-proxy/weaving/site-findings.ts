import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import { isOurs } from '../../metadata/annotation-doubts.js';
import { classAnnotations } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { simpleName } from '../../metadata/lineage.js';
import type { Member } from '../../metadata/members.js';
import { isClass, type Class } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { memberLabel } from '../../pointcut/condition.js';
import type { Finding, Log } from '../../runtime/logger.js';
import { isAdviceClass } from '../advice-beans.js';
import { adviceLabel, type AdvisedView } from '../explain/advised-view.js';
import type { AdviceSet } from './advice-set.js';
import { isStandIn } from './stand-ins.js';

/** The annotations on a function whose aspect the weaver does not have, or that no aspect acts on. */
export function idleAnnotations(member: Member, all: AdviceSet): Finding[] {
  const forBeans = member.annotations.filter((use) => isOurs(use) && !needsAspect(use));
  const others = member.annotations.filter((use) => !forBeans.includes(use));
  return [
    ...idleAmong(others, () => memberLabel(member), all),
    ...forBeans.map(({ annotation }) => ({
      code: 'no-effect' as const,
      message: `${annotationLabel(annotation)} on ${memberLabel(member)} does nothing: it is for beans alone. Put it on a method of a bean's class that calls the function.`,
    })),
  ];
}

/** The same for a woven class and its members, unless a proxy may be serving it. */
export function idleAnnotationsIn({ type, members }: Pick<AdvisedView, 'type' | 'members'>, all: AdviceSet): Finding[] {
  if (isStandIn(type) || weavingState.proxied.has(type)) return [];
  return [
    ...idleAmong(classAnnotations(type).filter(needsAspect), () => simpleName(type), all),
    ...members.flatMap((member) => idleAmong(member.annotations.filter(needsAspect), () => memberLabel(member), all)),
  ];
}

function needsAspect({ annotation }: AnnotationUse): boolean {
  const needed = annotation.definition.requires?.bean();
  return isClass(needed) && isAdviceClass(needed);
}

function idleAmong(uses: readonly AnnotationUse[], label: () => string, all: AdviceSet): Finding[] {
  return uses.flatMap(({ annotation }) => {
    const aspect = annotation.definition.requires?.bean();
    if (aspect === undefined || all.hasAspect(aspect)) return [];
    const message =
      `${annotationLabel(annotation)} on ${label()} does nothing: the weaver has no ${simpleName(aspect)}. ` +
      'Give one to weaver.addAspect(), or have one in an application with aop: { weaving: true }.';
    return { code: 'no-effect' as const, message };
  });
}

export function reportIdleAnnotations(type: Class, member: Member, { all, log }: { all: AdviceSet; log: Log }): void {
  const findings = isStandIn(type) ? idleAnnotations(member, all) : idleAnnotationsIn({ type, members: [member] }, all);
  for (const { code, message } of findings) log.finding(code, message);
}

export function reportTooLate(interceptor: Interceptor, signature: Signature, { log }: { log: Log }): void {
  log.finding(
    'unadvisable',
    `${adviceLabel(interceptor)} does not run when ${signature.declaringType.name} is called with 'new': it is async, and 'new' cannot wait. ` +
      'Make the advice synchronous, or narrow the pointcut with execution(async * *(..)).',
  );
}
