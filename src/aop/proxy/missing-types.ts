import { defaultLog } from '../../runtime/logger.js';
import type { Blueprint } from './blueprint.js';
import type { Plan } from './plan.js';

const checked = new WeakSet<Plan>();

/** Warns, once for a class, of advice that runs nowhere on it only because a parameter or return type is unknown. */
export function warnOfMissingTypes(blueprint: Blueprint): void {
  const { plan } = blueprint;
  const { interceptors } = plan.request.advice;
  if (checked.has(plan) || interceptors.every(({ matcher }) => matcher === undefined)) return;
  checked.add(plan);
  const { members } = blueprint;
  const { subject } = plan.weaving;
  for (const { matcher, aspectName, methodName } of interceptors) {
    if (!matcher?.couldMatch(subject) || members.some((member) => matcher.match(subject, member))) continue;
    const reason = members.map((member) => matcher.missingType(subject, member)).find((found) => found !== undefined);
    if (reason)
      defaultLog.warn(
        'missing-type',
        `${aspectName}.${methodName} advises no method of ${subject.type.name}: ${reason}`,
      );
  }
}
