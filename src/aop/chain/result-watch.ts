import { findAnnotation } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { MemberName } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import type { Signature } from '../join-point.js';
import { changedFrame, type ResultWatcher, type Step } from './step.js';

const marks = shared('watchedAnnotations', () => new Set<AnyAnnotation>());

/** Set only for the synchronous way from a caller into a chain, so no async context is needed. */
const current = shared(
  'resultWatcher',
  (): {
    offer?: { readonly receiver: unknown; readonly name: MemberName; readonly watcher: ResultWatcher } | undefined;
  } => ({}),
);

/** Lets callers watch the methods that have one of these annotations. No other method pays for it. */
export function allowWatching(annotations: readonly AnyAnnotation[]): void {
  for (const annotation of annotations) marks.add(annotation);
}

export function isWatchable({ kind, targetType, name }: Signature): boolean {
  return kind === 'method' && [...marks].some((mark) => findAnnotation(mark, targetType, name) !== undefined);
}

/**
 * Runs `call`, which calls a method of `receiver`. If that is a proxy, `watcher` gets what the method itself returns,
 * which advice may keep back for a while, or drop.
 */
export function watching(receiver: unknown, name: MemberName, watcher: ResultWatcher, call: () => unknown): unknown {
  const outer = current.offer;
  current.offer = { receiver, name, watcher };
  try {
    return call();
  } finally {
    current.offer = outer;
  }
}

/** The first step of a chain, which puts the caller's watcher into the frame. */
export function takingWatcherStep(name: MemberName, next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    if (current.offer === undefined || current.offer.receiver !== frame.proxy || current.offer.name !== name)
      return next(frame, args, a0, a1, a2);
    const { watcher } = current.offer;
    current.offer = undefined;
    return next(changedFrame(frame, { watcher }), args, a0, a1, a2);
  };
}

/** The step next to the method. The target may be a proxy in turn. */
export function reportingStep(name: MemberName, last: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const { target, watcher } = frame;
    if (watcher === undefined) return last(frame, args, a0, a1, a2);
    const result = watching(target, name, watcher, () => last(frame, args, a0, a1, a2));
    watcher(result);
    return result;
  };
}
