import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { simpleName } from '../../metadata/lineage.js';
import type { Member } from '../../metadata/members.js';
import { memberLabel } from '../../pointcut/condition.js';
import type { Finding, Log } from '../../runtime/logger.js';
import { adviceLabel } from '../explain/advised-view.js';
import type { AdviceSet } from './advice-set.js';

/** The annotations on a function whose aspect the weaver does not have. */
export function idleAnnotations(member: Member, all: AdviceSet): Finding[] {
  return member.annotations.flatMap(({ annotation }) => {
    const aspect = annotation.definition.requires?.bean();
    if (aspect === undefined || all.hasAspect(aspect)) return [];
    const message =
      `${annotationLabel(annotation)} on ${memberLabel(member)} does nothing: the weaver has no ${simpleName(aspect)}. ` +
      'Give one to weaver.addAspect(), or have one in an application with aop: { weaving: true }.';
    return { code: 'no-effect' as const, message };
  });
}

export function reportIdleAnnotations(member: Member, { all, log }: { all: AdviceSet; log: Log }): void {
  for (const { code, message } of idleAnnotations(member, all)) log.finding(code, message);
}

export function reportTooLate(interceptor: Interceptor, signature: Signature, { log }: { log: Log }): void {
  log.finding(
    'unadvisable',
    `${adviceLabel(interceptor)} does not run when ${signature.declaringType.name} is called with 'new': it is async, and 'new' cannot wait. ` +
      'Make the advice synchronous, or narrow the pointcut with execution(async * *(..)).',
  );
}
