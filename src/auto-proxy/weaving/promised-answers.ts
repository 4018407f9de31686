import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import type { Member } from '../../metadata/members.js';
import { isThenable } from '../../runtime/lazy/kinds.js';
import type { Log } from '../../runtime/logger.js';
import { adviceLabel } from '../explain/advised-view.js';

const reported = new WeakSet<Interceptor>();

/**
 * A wildcard that suited a proxy also covers the synchronous helpers of woven code, whose callers take the promise of async
 * around advice for the answer. That is reported once for an advice, when such a helper has given something else.
 */
export function watchingAnswers(advice: MatchedAdvice, member: Member, signature: Signature, log: Log): MatchedAdvice {
  const { interceptor, enclose = (advised, next) => advised(next) } = advice;
  if (
    interceptor.kind !== 'around' ||
    !interceptor.isAsync ||
    member.isAsync ||
    interceptor.matcher?.namesMember(member)
  )
    return advice;
  const watching =
    (next: Step): Step =>
    (frame, args, a0, a1, a2) => {
      const result = next(frame, args, a0, a1, a2);
      if (reported.has(interceptor) || isThenable(result)) return result;
      reported.add(interceptor);
      log.finding(
        'unadvisable',
        `${adviceLabel(interceptor)} is async, and so has made a promise of what ${signature} gives at once. A caller that does not await it takes that for true. ` +
          "Make the advice synchronous, or add '&& execution(async * *(..))' to the pointcut.",
      );
      return result;
    };
  return { ...advice, enclose: (advised, next) => enclose((inner) => advised(watching(inner)), next) };
}
