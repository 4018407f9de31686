import { changedFrame, listArguments, runStep, type Step } from '../../../aop/chain/step.js';
import { isReply } from '../../../runtime/lazy/kinds.js';
import { likeResult } from '../../../runtime/lazy/pending-result.js';
import { isPromise } from '../../../runtime/promises.js';
import { AdviceRun, withoutStandIns, type Followed } from './advice-run.js';
import { kindOf } from './callers-code.js';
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

  if (interceptor.kind !== 'around') {
    return {
      enclose: (advised, next) =>
        entry(
          advised((frame, args, a0, a1, a2) => exitTo(next, AdviceRun.of(tracker))(frame, args, a0, a1, a2)),
          next,
        ),
      link(match) {
        const call = interceptor.link(match);
        return (jp, value) => {
          // Advice that cannot see its join point is given none.
          const run = new AdviceRun(tracker, signature, readsArguments && jp ? [...jp.args] : NO_ARGUMENTS);
          run.noteResult(value);
          const outcome = run.enter(() => call(jp, value));
          if (kindOf(outcome) !== 'thenable' || [value, jp?.target, jp?.proxy, ...(jp?.args ?? [])].includes(outcome))
            return outcome;
          // The chain starts it, and that is the advice's work too.
          const then = (...handlers: []): unknown =>
            run.enter(() => (outcome as PromiseLike<unknown>).then(...handlers));
          // oxlint-disable-next-line unicorn/no-thenable
          return isReply(outcome) ? outcome : { then };
        };
      },
    };
  }
  // A constructor's frame is told of its object later, and so cannot be copied. Its advice proceeds at once.
  const isInFrame = signature.name !== 'constructor';
  return {
    enclose(advised, next) {
      const inner = advised((frame, args, a0, a1, a2) => {
        const run = isInFrame ? (frame.run as AdviceRun) : AdviceRun.of(tracker);
        if (run === undefined) return next(frame, args, a0, a1, a2);
        const result = run.leave(() => exitTo(next, run.outer)(frame, args, a0, a1, a2));
        // Any other function's promise may be one that its caller knows.
        if (!signature.isAsync || !isPromise(result)) return run.noteResult(result);
        return likeResult(
          result,
          result.then((value) => run.noteResult(run.outer?.markResult(value) ?? value)),
        );
      });
      return entry((frame, args, a0, a1, a2) => {
        const run = new AdviceRun(tracker, signature, readsArguments ? listArguments(args, a0, a1, a2) : NO_ARGUMENTS);
        return run.enter(() => inner(isInFrame ? changedFrame(frame, { run }) : frame, args, a0, a1, a2));
      }, next);
    },
  };
}

/** The way on from an advice. For a call from the work of `outer`, it takes the stand-ins back and marks the result. */
function exitTo(next: Step, outer: AdviceRun | undefined): Step {
  if (outer === undefined) return next;
  return (frame, args, a0, a1, a2) =>
    outer.markResult(runStep(next, frame, withoutStandIns(listArguments(args, a0, a1, a2))));
}
