import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { Rank } from '../../metadata/ordering.js';
import { isThenable } from '../../runtime/lazy/kinds.js';
import { asAnyResult, isAnyResult, likeResult } from '../../runtime/lazy/pending-result.js';
import { Delivery } from '../../runtime/lazy/withholding.js';
import { isPromise } from '../../runtime/promises.js';
import { shared } from '../../runtime/shared-state.js';
import type { Signature } from '../join-point.js';
import { changedFrame, type Step } from './step.js';

const delays = shared('delayingAnnotations', () => new Map<() => AnyAnnotation, Rank>());
const inBackground = shared('backgroundAnnotations', () => new Set<AnyAnnotation>());

/** Says that the advice for an annotation, which has that order, answers with a promise before it calls the method. */
export function declareDelay(annotation: () => AnyAnnotation, order: number): void {
  delays.set(annotation, { priority: false, order });
}

/**
 * The rank of the advice whose promise stands for whatever a method gives. It has to be known ahead of any call: advice
 * further out may make its own promise before it proceeds.
 */
export function delayRankOf(signature: Signature): Rank | undefined {
  for (const [annotation, rank] of delays) if (signature.annotations(annotation()).length > 0) return rank;
  return undefined;
}

/** Says that the advice for an annotation gives the caller nothing, and calls the method later. */
export function declareBackground(annotation: AnyAnnotation): void {
  inBackground.add(annotation);
}

export function runsInBackground(signature: Signature): boolean {
  return [...inBackground].some((annotation) => signature.annotations(annotation).length > 0);
}

/** Lets a promise that `next` has made be subscribed to or iterated, as the one that it was made from. */
export function anyResultStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const result = next(frame, args, a0, a1, a2);
    return isPromise(result) ? asAnyResult(result) : result;
  };
}

/** The step just inside a delay. A promise that only advice has made stands for what the method gave. */
export function seeingThroughStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    let isDirect = false;
    const watcher = (given: unknown): void => {
      isDirect = !isThenable(given) || (isPromise(given) && isAnyResult(given));
      frame.watcher?.(given);
    };
    const result = next(changedFrame(frame, { watcher }), args, a0, a1, a2);
    if (!isPromise(result)) return result;
    const seen: Promise<unknown> = result.then((value) => (isDirect && void asAnyResult(seen), value));
    return likeResult(result, seen);
  };
}

/** The step outside all advice, where it becomes known whether a delayed result reaches the caller. */
export function deliveringStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const delivery = new Delivery();
    return delivery.through(() => next(changedFrame(frame, { delivery }), args, a0, a1, a2));
  };
}

/** The step just outside a delay, which hands its result to the call's delivery. */
export function dispatchingStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const result = next(frame, args, a0, a1, a2);
    return isPromise(result) ? (frame.delivery?.carryWhenThere(result) ?? result) : result;
  };
}

/**
 * For `async` advice on a method that is not, and that may hand on such a promise from another method. Once it has, the
 * advice's promise is one too.
 */
export function followingStep(advised: (next: Step) => Step, next: Step): Step {
  let hasHandedOn = false;
  // Of the call whose advice is on its way to its first `await`. Until there is something to carry, none is made.
  let delivery: Delivery | 'none yet' | undefined;
  const step = advised((frame, args, a0, a1, a2) => {
    const result = next(frame, args, a0, a1, a2);
    if (!isPromise(result) || !isAnyResult(result)) return result;
    hasHandedOn = true;
    if (delivery === 'none yet') delivery = new Delivery();
    return delivery?.carryWhenThere(result) ?? result;
  });
  return (frame, args, a0, a1, a2) => {
    const outer = delivery;
    delivery = 'none yet';
    try {
      const outcome = step(frame, args, a0, a1, a2);
      const result = hasHandedOn ? endOfWay(delivery, outcome) : outcome;
      return hasHandedOn && isPromise(result) ? asAnyResult(result) : result;
    } finally {
      delivery = outer;
    }
  };
}

function endOfWay(delivery: Delivery | 'none yet', outcome: unknown): unknown {
  return delivery === 'none yet' ? outcome : delivery.through(() => outcome);
}
