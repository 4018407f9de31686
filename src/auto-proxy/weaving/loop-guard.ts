import { whenDone } from '../../aop/chain/async-rules.js';
import type { Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction } from '../../metadata/types.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';

interface Run {
  readonly interceptor: Interceptor;
  readonly outer: Run | undefined;
  isOver: boolean;
}

/** Knows whether an advice's own code is running. */
interface Tracker {
  isInside(): boolean;
  enter(work: () => unknown): unknown;
  /** For what the advice proceeds to. */
  leave(work: () => unknown): unknown;
  /** The flag behind all three, where the advice does all its work at once. */
  readonly state?: { isInside: boolean };
}

/** Compiles the source of a step, if code may be generated. */
export type StepCompiler = ((values: Record<string, unknown>, body: string) => Step) | undefined;

const STEP = '(frame, args, a0, a1, a2)';
const CALL = /([\w$.]+|[)\]])\s*(?:\?\.\s*)?\(/g;
const HARMLESS =
  /^(if|for|while|switch|catch|return|await|typeof|void|throw|function|async|Error|(console|performance|Date|Math|process\.hrtime)\.\w+)$|\.(proceed|proceedAt|annotation|push|at)$/;

const trackers = new WeakMap<Interceptor, Tracker | undefined>();
let runs: AsyncLocal<Run | undefined> | undefined;

/** The function that a user wrote for an interceptor. */
export function functionOfAdvice(source: object, { methodName }: Interceptor): AnyFunction | undefined {
  const isAspectClass = isClass(source) && methodName in source.prototype;
  if (typeof source === 'function' && !isAspectClass) return source as AnyFunction;
  const fn: unknown = Reflect.get(isAspectClass ? source.prototype : source, methodName);
  return typeof fn === 'function' ? (fn as AnyFunction) : undefined;
}

/**
 * An interceptor that does not run for the calls that its own code makes, which would lead back to it without end. Advice
 * that plainly calls nothing is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(interceptor: Interceptor, source: object, compile: StepCompiler): Interceptor {
  if (!trackers.has(interceptor)) trackers.set(interceptor, trackerFor(interceptor, source));
  const tracker = trackers.get(interceptor);
  if (tracker === undefined) return interceptor;
  if (!interceptor.kind.startsWith('after'))
    return {
      ...interceptor,
      enclose: ((advised: (next: Step) => Step, next: Step) =>
        enclosed(tracker, advised, next, compile)) as Interceptor['enclose'],
    };
  // It may run when a promise settles, and so outside its step.
  return {
    ...interceptor,
    guard: (call) => !tracker.isInside() && (interceptor.guard?.(call) ?? true),
    link(match) {
      const advice = interceptor.link(match);
      return (...args) => tracker.enter(() => advice(...args));
    },
  };
}

function enclosed(tracker: Tracker, advised: (next: Step) => Step, next: Step, compile: StepCompiler): Step {
  const { state } = tracker;
  if (state === undefined || compile === undefined) {
    const inner = advised((...call) => tracker.leave(() => next(...call)));
    return (...call) => (tracker.isInside() ? next(...call) : tracker.enter(() => inner(...call)));
  }
  const leaving = compile(
    { state, next },
    `return ${STEP} => { const before = state.isInside; state.isInside = false; try { return next${STEP}; } finally { state.isInside = before; } };`,
  );
  return compile(
    { state, next, inner: advised(leaving) },
    `return ${STEP} => { if (state.isInside === true) return next${STEP}; state.isInside = true; try { return inner${STEP}; } finally { state.isInside = false; } };`,
  );
}

function trackerFor(interceptor: Interceptor, source: object): Tracker | undefined {
  const types = classChain(isClass(source) ? source : classOf(source));
  if (interceptor.isSynthetic || types.some((type) => qualifiedName(type).startsWith('beanweave.'))) return undefined;
  const fn = functionOfAdvice(source, interceptor);
  const text = fn ? Function.prototype.toString.call(fn) : '[native code]';
  const isUnknown = text.includes('[native code]');
  if (!isUnknown && !mayCallOut(text)) return undefined;
  const goesOnLater = isUnknown || interceptor.isAsync || /\.(then|catch|finally)\(/.test(text);
  return goesOnLater ? asyncTracker(interceptor) : syncTracker();
}

function mayCallOut(source: string): boolean {
  const next = /beanweave-twin-\d+["'`]\s*,\s*([\w$]+)/.exec(source)?.[1];
  // Without its own name and parameters, and without what weaving has put ahead of its body.
  const body = source.replace(/^[^]*?\.\$run\([^)]*\)|^[^(=]*\(/, '');
  // A getter or a setter may stand behind a property of the target or of an argument.
  if (/\b(target|proxy)\b|\bargs\[\w+\]\W{0,2}\./.test(body)) return true;
  return [...body.matchAll(CALL)].some(([, callee]) => callee !== next && !HARMLESS.test(callee!));
}

function syncTracker(): Tracker {
  const state = { isInside: false };
  const during = (isInside: boolean, work: () => unknown): unknown => {
    const before = state.isInside;
    state.isInside = isInside;
    try {
      return work();
    } finally {
      state.isInside = before;
    }
  };
  return {
    state,
    isInside: () => state.isInside,
    enter: (work) => during(true, work),
    leave: (work) => during(false, work),
  };
}

function asyncTracker(interceptor: Interceptor): Tracker {
  const local = (runs ??= createAsyncLocal());
  const nearest = (): Run | undefined => {
    let run = local.getStore();
    while (run !== undefined && (run.interceptor !== interceptor || run.isOver)) run = run.outer;
    return run;
  };
  return {
    isInside: () => nearest() !== undefined,
    enter(work) {
      let outer = local.getStore();
      while (outer?.isOver) outer = outer.outer;
      const run: Run = { interceptor, outer, isOver: false };
      // It ends with the advice, so a socket that the advice opened does not stay inside it.
      return whenDone(
        () => local.run(run, work),
        () => (run.isOver = true),
      );
    },
    leave(work) {
      const run = nearest();
      return run === undefined ? work() : local.run(run.outer, work);
    },
  };
}
