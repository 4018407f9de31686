import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { Rank } from '../../metadata/ordering.js';
import { asAnyResult, isAnyResult } from '../../runtime/lazy/pending-result.js';
import { isPromise } from '../../runtime/promises.js';
import { shared } from '../../runtime/shared-state.js';
import type { Signature } from '../join-point.js';
import type { Step } from './step.js';

const delays = shared('delayingAnnotations', () => new Map<() => AnyAnnotation, Rank>());

/** Says that the advice for an annotation, which has that order, answers with a promise before it calls the method. */
export function declareDelay(annotation: () => AnyAnnotation, order: number): void {
  delays.set(annotation, { priority: false, order });
}

/**
 * The rank of the advice whose promise stands for whatever a method gives. It has to be known ahead of any call: advice
 * further out may make its own promise before it proceeds.
 */
export function delayRankOf(signature: Signature): Rank | undefined {
  if (signature.isAsync) return undefined;
  for (const [annotation, rank] of delays) if (signature.annotations(annotation()).length > 0) return rank;
  return undefined;
}

/** Lets a promise that `next` has made be subscribed to or iterated, as the one that it was made from. */
export function anyResultStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const result = next(frame, args, a0, a1, a2);
    return isPromise(result) ? asAnyResult(result) : result;
  };
}

/**
 * For `async` advice on a method that is not, and that may hand on such a promise from another method. Once it has, the
 * advice's promise is one too.
 */
export function followingStep(advised: (next: Step) => Step, next: Step): Step {
  let hasHandedOn = false;
  const step = advised((frame, args, a0, a1, a2) => {
    const result = next(frame, args, a0, a1, a2);
    hasHandedOn ||= isPromise(result) && isAnyResult(result);
    return result;
  });
  return (frame, args, a0, a1, a2) => {
    const result = step(frame, args, a0, a1, a2);
    return hasHandedOn && isPromise(result) ? asAnyResult(result) : result;
  };
}
