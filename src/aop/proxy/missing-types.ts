import { doubter, reviewAnnotations } from '../../metadata/annotation-doubts.js';
import { unknownArgumentTypes } from '../../pointcut/unknown-types.js';
import { defaultLog } from '../../runtime/logger.js';
import type { ProxyBuilder } from './proxy-builder.js';
import type { ProxyClass } from './proxy-class.js';

const checked = new WeakSet<ProxyClass>();

/** Warns, once for a class, of advice that runs nowhere on it only because a parameter or return type is unknown, and of annotations in vain. */
export function warnOfMissingTypes(builder: ProxyBuilder): void {
  const { proxyClass } = builder;
  const { interceptors } = proxyClass.request.advice;
  if (checked.has(proxyClass) || interceptors.every(({ matcher }) => matcher === undefined)) return;
  checked.add(proxyClass);
  const { members } = builder;
  const { subject } = proxyClass.eligible;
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
