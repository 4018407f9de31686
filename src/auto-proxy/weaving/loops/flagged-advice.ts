import type { Step } from '../../../aop/chain/step.js';
import { skipping, type Guard, type GuardedAdvice, type Skips } from './skipping.js';

export interface Flag {
  isInside: boolean;
}

/** Compiles the source of a step, if code may be generated. */
export type StepCompiler = ((values: Record<string, unknown>, body: string) => Step) | undefined;

const STEP = '(frame, args, a0, a1, a2)';

/** For advice that does all its work at once, and calls only accessors and conversions. */
export function flagged(advice: GuardedAdvice, flag: Flag & Skips, compile: StepCompiler): Guard {
  const { interceptor } = advice;
  const during = (isInside: boolean, work: () => unknown): unknown => {
    const before = flag.isInside;
    flag.isInside = isInside;
    try {
      return work();
    } finally {
      flag.isInside = before;
    }
  };
  // After advice may run when a promise settles, and so outside its step.
  if (interceptor.kind.startsWith('after')) {
    return {
      enclose(advised, next) {
        const [inner, skip] = [advised(next), skipping(advice, flag, next)];
        if (compile)
          return compile({ flag, inner, skip }, `return ${STEP} => flag.isInside ? skip${STEP} : inner${STEP};`);
        return (...call) => (flag.isInside ? skip : inner)(...call);
      },
      link(match) {
        const run = interceptor.link(match);
        return (jp, value) => during(true, () => run(jp, value));
      },
    };
  }
  return {
    enclose(advised, next) {
      const skip = skipping(advice, flag, next);
      if (compile) return compiled(flag, advised, next, skip, compile);
      const inner = advised((...call) => during(false, () => next(...call)));
      return (...call) => (flag.isInside ? skip(...call) : during(true, () => inner(...call)));
    },
  };
}

function compiled(
  state: Flag,
  advised: (next: Step) => Step,
  next: Step,
  skip: Step,
  compile: NonNullable<StepCompiler>,
): Step {
  const leaving = compile(
    { state, next },
    `return ${STEP} => { const before = state.isInside; state.isInside = false; try { return next${STEP}; } finally { state.isInside = before; } };`,
  );
  return compile(
    { state, skip, inner: advised(leaving) },
    `return ${STEP} => { if (state.isInside === true) return skip${STEP}; state.isInside = true; try { return inner${STEP}; } finally { state.isInside = false; } };`,
  );
}
