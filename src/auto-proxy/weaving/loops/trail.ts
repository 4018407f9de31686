import { adviceScope } from '../../../aop/advice-scope.js';
import type { Runner } from '../../../runtime/woven-format.js';
import { AdviceRun, presentScope, reaches, type Followed } from './advice-run.js';
import { standInFor } from './callback-stand-ins.js';
import { isCallback } from './callers-code.js';

/** Callbacks lead back to their advice a few times in many a right program. */
const HARMLESS_DEPTH = 3;
/** Of all branches together, since a loop may double at each step. */
export const MOST_STEPS: number = 100;

/**
 * The way from an advice, through the calls in its callbacks, to the present code. Such a call may well run the caller's
 * code, so it gets the advice as any other does. Only a way that keeps coming back is taken for a loop.
 */
export class Trail {
  readonly #advices: readonly Followed[];
  readonly #depth: number;
  /** Shared by all that have started from one call. */
  readonly #count: { steps: number };
  #hasLedBack: boolean = false;

  /** The present one, if it has come through that advice. */
  static of(advice: Followed, scope: readonly object[] | undefined = presentScope()): Trail | undefined {
    const trail = trailIn(scope);
    return trail !== undefined && trail.#advices.includes(advice) ? trail : undefined;
  }

  constructor(advice: Followed, before: Trail | undefined) {
    const advices = before ? before.#advices : [];
    this.#advices = advices.includes(advice) ? advices : [...advices, advice];
    this.#depth = before ? before.#depth + 1 : 1;
    this.#count = before ? before.#count : { steps: 0 };
  }

  /** Takes note that it has led to one of its advices again. */
  closesLoop(): boolean {
    if (this.#depth <= HARMLESS_DEPTH) return false;
    if (!this.#hasLedBack) this.#count.steps++;
    this.#hasLedBack = true;
    return this.#count.steps > MOST_STEPS;
  }

  /** A caller's callback goes on from where its call was made, so that a long row of calls is no long trail. */
  standInsFor(advice: Followed, args: unknown[]): unknown[] {
    if (this.#depth < HARMLESS_DEPTH) return args;
    return args.map((arg, at) =>
      isCallback(arg) && reaches(advice, at) ? standInFor(arg, (call) => along(this, call)) : arg,
    );
  }
}

/** For an advice that is starting: what the marked calls in its callbacks go through. */
export function runnerForCallbacks(): Runner | undefined {
  const scope = presentScope();
  const advice = scope?.findLast((each) => each instanceof AdviceRun)?.advice;
  if (advice === undefined) return undefined;
  const callers = trailIn(scope);
  const own = new Trail(advice, callers);
  return (call, isOwn) => along(isOwn ? own : callers, call);
}

/** It stands first, where there is one. */
function trailIn(scope: readonly object[] | undefined): Trail | undefined {
  return scope?.[0] instanceof Trail ? scope[0] : undefined;
}

function along(trail: Trail | undefined, call: () => unknown): unknown {
  const scope = presentScope() ?? [];
  const present = trailIn(scope);
  if (present === trail) return call();
  const runs = present ? scope.slice(1) : scope;
  return adviceScope.entered!.run(trail ? [trail, ...runs] : runs, call);
}
