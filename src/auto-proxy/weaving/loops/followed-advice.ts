import { listArguments, runStep, type Arguments, type Frame, type Step } from '../../../aop/chain/step.js';
import { AdviceRun, withoutStandIns, type Followed } from './advice-run.js';
import { skipping, type Guard, type GuardedAdvice, type Skips } from './skipping.js';

const NO_ARGUMENTS: readonly unknown[] = [];

/**
 * For advice that may call anything. A call from its work goes without it, unless it holds code of the caller's, such
 * as a callback, and the stack does not rule that out. Then the call gets the advice, and a helper shows itself by being
 * called from that inner run too.
 */
export function followed(advice: GuardedAdvice, tracker: Followed & Skips): Guard {
  const { interceptor, signature } = advice;
  const readsArguments = tracker.access === 'all' || tracker.access.size > 0;

  const entry = (inner: Step, next: Step): Step => {
    const skip = skipping(advice, tracker, next);
    let hasLooked = false;
    const isOwn = (outer: AdviceRun): boolean => {
      if (tracker.skipped.has(signature) || !outer.holdsCallersCode || outer.isNestedAt(signature)) return true;
      if (hasLooked) return false;
      hasLooked = true;
      return outer.isCallingItself;
    };
    return (frame, args, a0, a1, a2) => {
      const outer = AdviceRun.of(tracker);
      if (outer === undefined) return inner(frame, args, a0, a1, a2);
      if (isOwn(outer)) return skip(frame, args, a0, a1, a2);
      return runStep(inner, frame, outer.standInsFor(listArguments(args, a0, a1, a2)));
    };
  };
  const exit = (
    outer: AdviceRun | undefined,
    next: Step,
    frame: Frame,
    args: Arguments,
    a0: unknown,
    a1: unknown,
    a2: unknown,
  ): unknown =>
    outer === undefined
      ? next(frame, args, a0, a1, a2)
      : outer.markResult(runStep(next, frame, withoutStandIns(listArguments(args, a0, a1, a2))));

  if (interceptor.kind !== 'around') {
    return {
      enclose: (advised, next) =>
        entry(
          advised((frame, args, a0, a1, a2) => exit(AdviceRun.of(tracker), next, frame, args, a0, a1, a2)),
          next,
        ),
      link(match) {
        const call = interceptor.link(match);
        return (jp, value) => {
          // Advice that cannot see its join point is given none.
          const run = new AdviceRun(tracker, signature, readsArguments && jp ? [...jp.args] : NO_ARGUMENTS);
          run.result = value;
          return run.enter(() => call(jp, value));
        };
      },
    };
  }
  return {
    enclose(advised, next) {
      const inner = advised((frame, args, a0, a1, a2) => {
        const run = AdviceRun.of(tracker);
        if (run === undefined) return exit(run, next, frame, args, a0, a1, a2);
        return (run.result = run.leave(() => exit(run.outer, next, frame, args, a0, a1, a2)));
      });
      return entry((frame, args, a0, a1, a2) => {
        const run = new AdviceRun(tracker, signature, readsArguments ? listArguments(args, a0, a1, a2) : NO_ARGUMENTS);
        return run.enter(() => inner(frame, args, a0, a1, a2));
      }, next);
    },
  };
}
