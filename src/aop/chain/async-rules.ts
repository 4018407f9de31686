import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { readAll } from '../../runtime/lazy/drain.js';
import { adopted, aOrAn, isThenable, isUnread, lazyKindOf } from '../../runtime/lazy/kinds.js';
import { andThen, isPromise } from '../../runtime/promises.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import type { ProceedingJoinPoint } from '../join-point.js';
import { listArguments, type Arguments, type Frame, type AdviceAtMethod, type Step } from './step.js';

/** Whether before advice has yet to say that the call may go on. */
export function isUndecided(outcome: unknown): boolean {
  return isThenable(outcome) || isUnread(outcome);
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
  const isToRead = (value: unknown): value is object =>
    isUnread(value) &&
    value !== frame.target &&
    value !== frame.proxy &&
    !listArguments(args, a0, a1, a2).includes(value);
  const finish = (value: unknown): unknown => (isToRead(value) ? readAll(value).then(goOn) : goOn());
  if (!isThenable(pending) && !isToRead(pending)) return goOn();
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

/** Runs one of the three after kinds when a call's promise settles, and waits for the advice in turn. */
export function afterSettling(
  pending: Promise<unknown>,
  kind: AdviceKind,
  advice: AdviceFunction,
  jp: ProceedingJoinPoint,
): Promise<unknown> {
  const run = (value: unknown, finish: () => unknown): unknown => {
    const outcome = adopted(kind === 'after' ? advice(jp) : advice(jp, value));
    return isPromise(outcome) ? outcome.then(finish) : finish();
  };
  const returned = (result: unknown): unknown => run(result, () => result);
  const threw = (error: unknown): unknown =>
    run(error, () => {
      throw error;
    });
  return pending.then(kind === 'afterThrowing' ? undefined : returned, kind === 'afterReturning' ? undefined : threw);
}

/** Runs `work`, and then `cleanUp` once it has returned, thrown or, if it returned a promise, settled. */
export function whenDone(work: () => unknown, cleanUp: () => void): unknown {
  let result: unknown;
  try {
    result = work();
  } finally {
    if (!isPromise(result)) cleanUp();
  }
  return isPromise(result) ? result.finally(cleanUp) : result;
}
