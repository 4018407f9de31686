import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { adopted } from '../../runtime/lazy/kinds.js';
import { isPromise } from '../../runtime/promises.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import type { ProceedingJoinPoint } from '../join-point.js';
import type { Arguments, Frame, AdviceAtMethod, Step } from './step.js';

/** Goes on with a call whose before advice returned a promise, or any thenable. */
export function awaitBefore(
  pending: PromiseLike<unknown>,
  where: AdviceAtMethod,
  next: Step,
  frame: Frame,
  args: Arguments,
  a0: unknown,
  a1: unknown,
  a2: unknown,
): Promise<unknown> {
  if (where.signature.isAsync) return (adopted(pending) as Promise<unknown>).then(() => next(frame, args, a0, a1, a2));
  // The caller gets the error below. A later rejection must not end the process as well.
  if (isPromise(pending)) pending.then(undefined, () => {});
  throw new BeanweaveError(
    'ASYNC_ADVICE_ON_SYNC_METHOD',
    `The before advice ${where.adviceName} returned a promise, but ${where.signature} is not async and cannot wait for it. ` +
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
