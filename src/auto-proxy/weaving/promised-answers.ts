import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import { logOf } from '../../aop/chain/proxy-log.js';
import type { Frame, Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import type { Member } from '../../metadata/members.js';
import { mayCallItself } from '../../metadata/self-references.js';
import { isObject } from '../../metadata/types.js';
import { isThenable, lazyKindOf } from '../../runtime/lazy/kinds.js';
import { isPromise } from '../../runtime/promises.js';
import { adviceLabel } from '../explain/advised-view.js';
import { unlessRefused } from './loops/callers-code.js';
import { howToLeaveOut } from './loops/skipping.js';

const isPending = (result: object): boolean => isThenable(result) || lazyKindOf(result) !== undefined;
// Apart from the steps, which would make a closure at each call.
const holds = (test: (result: object) => boolean, result: object): boolean | undefined =>
  unlessRefused(() => test(result));

const reported = new WeakMap<Interceptor, WeakSet<Signature>>();

/** Whether only weaving would bring an advice to a call that takes the answer at once: a wildcard that suited a proxy covers helpers too. */
export function mayBeHelper(
  { kind, matcher }: Interceptor,
  member: Member,
  { targetType }: Signature,
  isOfBean: boolean,
): boolean {
  if (kind !== 'around' || member.isAsync || matcher?.namesMember(member)) return false;
  return !isOfBean || String(member.name).startsWith('#') || mayCallItself(targetType, member.name);
}

/** Warns once for a function, when it has answered at once and the advice has given a promise. */
export function watchingAnswers(advice: MatchedAdvice, signature: Signature): MatchedAdvice {
  const { interceptor, enclose = (advised, next) => advised(next) } = advice;
  // A function that gives a promise or a lazy result now and then has callers that wait.
  const seen = { promise: false, answer: false, pending: false };
  function note(what: 'promise' | 'answer', { proxy }: Frame): void {
    seen[what] = true;
    const known = reported.get(interceptor) ?? new WeakSet();
    if (!seen.promise || !seen.answer || seen.pending || known.has(signature)) return;
    reported.set(interceptor, known.add(signature));
    logOf(proxy).warn(
      'answer-promised',
      `${adviceLabel(interceptor)} has made a promise of what ${signature} gives or throws at once. A caller that does not await it takes that for true, and goes on. ` +
        `If all its callers await it, declare it async. If not, ${howToLeaveOut(signature, interceptor.matcher?.text)}.`,
    );
  }
  const inside =
    (next: Step): Step =>
    (frame, args, a0, a1, a2) => {
      let result: unknown;
      try {
        return (result = next(frame, args, a0, a1, a2));
      } finally {
        if (isObject(result) && holds(isPending, result)) seen.pending = true;
        else if (!seen.answer) note('answer', frame);
      }
    };
  const outside =
    (step: Step): Step =>
    (frame, args, a0, a1, a2) => {
      const result = step(frame, args, a0, a1, a2);
      if (!seen.promise && isObject(result) && holds(isPromise, result)) note('promise', frame);
      return result;
    };
  return { ...advice, enclose: (advised, next) => enclose((inner) => outside(advised(inside(inner))), next) };
}
