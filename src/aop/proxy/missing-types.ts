import { doubter, reviewAnnotations } from '../../metadata/annotation-doubts.js';
import { unknownArgumentTypes } from '../../pointcut/unknown-types.js';
import { defaultLog } from '../../runtime/logger.js';
import type { Blueprint } from './blueprint.js';
import type { Plan } from './plan.js';

const checked = new WeakSet<Plan>();

/** Warns, once for a class, of advice that runs nowhere on it only because a parameter or return type is unknown, and of annotations in vain. */
export function warnOfMissingTypes(blueprint: Blueprint): void {
  const { plan } = blueprint;
  const { interceptors } = plan.request.advice;
  if (checked.has(plan) || interceptors.every(({ matcher }) => matcher === undefined)) return;
  checked.add(plan);
  const { members } = blueprint;
  const { subject } = plan.weaving;
  reviewAnnotations(subject.type, doubter(defaultLog));
  for (const { matcher, aspectName, methodName } of interceptors) {
    for (const problem of matcher ? unknownArgumentTypes(matcher, () => false) : [])
      defaultLog.finding('no-effect', `The pointcut of ${aspectName}.${methodName} ${problem}`);
    if (!matcher?.couldMatch(subject) || members.some((member) => matcher.match(subject, member))) continue;
    const reason = members.map((member) => matcher.missingType(subject, member)).find((found) => found !== undefined);
    if (reason)
      defaultLog.warn(
        'missing-type',
        `${aspectName}.${methodName} advises no method of ${subject.type.name}: ${reason}`,
      );
  }
}
