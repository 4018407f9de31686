import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { carried } from '../../runtime/carried-context.js';
import { readAll } from '../../runtime/lazy/drain.js';
import { adopted, aOrAn, isReply, isSubject, isThenable, isUnread, lazyKindOf } from '../../runtime/lazy/kinds.js';
import { likeResult } from '../../runtime/lazy/pending-result.js';
import { delivering } from '../../runtime/lazy/withholding.js';
import { andThen, isPromise } from '../../runtime/promises.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import type { ProceedingJoinPoint } from '../join-point.js';
import { logOf } from './proxy-log.js';
import { listArguments, type Arguments, type Frame, type AdviceAtMethod, type Step } from './step.js';

const warnedOf = new WeakSet<AdviceAtMethod>();

/** Whether before advice has yet to say that the call may go on. */
export function isUndecided(outcome: unknown): boolean {
  return isThenable(outcome) || isUnread(outcome) || isSubject(outcome);
}

/** Goes on with a call whose before advice is undecided, once its result has ended. */
export function awaitBefore(
  pending: unknown,
  where: AdviceAtMethod,
  next: Step,
  frame: Frame,
  args: Arguments,
  a0: unknown,
  a1: unknown,
  a2: unknown,
): unknown {
  const goOn = (): unknown => next(frame, args, a0, a1, a2);
  // Advice such as `(jp) => (last = jp.args[0])` gives back what is the method's to read.
  const isAdvicesOwn = (value: unknown): boolean => !isOfCall(value, frame, listArguments(args, a0, a1, a2));
  const isToRead = (value: unknown): value is object => isUnread(value) && isAdvicesOwn(value);
  const finish = (value: unknown): unknown => {
    if (isToRead(value)) return readAll(value).then(carried(goOn));
    if (isSubject(value) && isAdvicesOwn(value)) warnOfSubject(where, frame);
    return goOn();
  };
  const isToAwait = isPromise(pending) || (isThenable(pending) && isAdvicesOwn(pending));
  if (!isToAwait && !isToRead(pending)) return finish(pending);
  if (where.signature.isAsync) return andThen(adopted(pending), finish);
  const kind = isThenable(pending) ? undefined : lazyKindOf(pending);
  // The caller gets the error below. A later rejection must not end the process as well.
  if (isPromise(pending)) pending.then(undefined, () => {});
  throw new BeanweaveError(
    'ASYNC_ADVICE_ON_SYNC_METHOD',
    `The before advice ${where.adviceName} returned ${kind ? aOrAn(kind) : 'a promise'}, but ${where.signature} is not async and cannot wait for it. ` +
      'Declare the method async, make the advice synchronous, or narrow the pointcut with execution(async * *(..)).',
  );
}

function isOfCall(value: unknown, { target, proxy }: Frame, args: unknown[]): boolean {
  return value === target || value === proxy || args.includes(value) || isReply(value);
}

/**
 * Starts a thenable that after advice returned, unless it is the call's to start, and warns of work that needs a reader.
 * Reading that could repeat the method's, since it may be made from `given`, the result that the advice got.
 */
export function takeAfter(
  outcome: unknown,
  given: unknown,
  where: AdviceAtMethod,
  frame: Frame,
  args: Arguments,
  a0: unknown,
  a1: unknown,
  a2: unknown,
): unknown {
  if (typeof outcome !== 'object' && typeof outcome !== 'function') return undefined;
  const isAdvicesOwn = (value: unknown): boolean =>
    value !== given && !isOfCall(value, frame, listArguments(args, a0, a1, a2));
  if (!isPromise(outcome) && !isAdvicesOwn(outcome)) return undefined;
  return andThen(adopted(outcome), (value) => {
    if (!isUnread(value) || warnedOf.has(where) || !isAdvicesOwn(value)) return;
    warnedOf.add(where);
    logOf(frame.proxy).warn(
      'no-effect',
      `The after advice ${where.adviceName} returned ${aOrAn(lazyKindOf(value)!)} at ${where.signature}, which nobody reads. ` +
        'To have it run, read it in the advice, as with lastValueFrom(). To change the result, use around advice.',
    );
  });
}

/** A Subject may never end, so it cannot be waited for. */
function warnOfSubject(where: AdviceAtMethod, { proxy }: Frame): void {
  if (warnedOf.has(where)) return;
  warnedOf.add(where);
  logOf(proxy).warn(
    'no-effect',
    `The before advice ${where.adviceName} returned a Subject, which is not waited for, so its error cannot stop ${where.signature}. ` +
      'Return firstValueFrom() of it to have an async method wait, or return nothing.',
  );
}

/** Runs one of the three after kinds when a call's promise settles, and waits for the advice in turn. */
export function afterSettling(
  pending: Promise<unknown>,
  kind: AdviceKind,
  advice: AdviceFunction,
  jp: ProceedingJoinPoint,
  where: AdviceAtMethod,
  frame: Frame,
  args: Arguments,
  a0: unknown,
  a1: unknown,
  a2: unknown,
): Promise<unknown> {
  const run = (value: unknown, finish: () => unknown): unknown => {
    const outcome = takeAfter(kind === 'after' ? advice(jp) : advice(jp, value), value, where, frame, args, a0, a1, a2);
    return isPromise(outcome) ? outcome.then(finish) : finish();
  };
  const returned = (result: unknown): unknown => delivering(result, () => run(result, () => result));
  const threw = (error: unknown): unknown =>
    run(error, () => {
      throw error;
    });
  const settled = pending.then(
    kind === 'afterThrowing' ? undefined : carried(returned),
    kind === 'afterReturning' ? undefined : carried(threw),
  );
  return likeResult(pending, settled);
}

/** Runs `work`, and then `cleanUp` once it has returned, thrown or, if it returned a promise, settled. */
export function whenDone(work: () => unknown, cleanUp: () => void): unknown {
  let result: unknown;
  try {
    result = work();
  } finally {
    if (!isPromise(result)) cleanUp();
  }
  return isPromise(result) ? likeResult(result, result.finally(cleanUp)) : result;
}
