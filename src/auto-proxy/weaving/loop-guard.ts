import type { Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction, type Class } from '../../metadata/types.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import { reachOf } from './advice-reach.js';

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

// By what the user wrote, since one advice may have been added under several pointcuts.
const trackers = new WeakMap<object, Map<string, Tracker | undefined>>();
let entered: AsyncLocal<readonly Tracker[] | undefined> | undefined;

/** The function that a user wrote for an interceptor. */
export function functionOfAdvice(source: object, { methodName }: Interceptor): AnyFunction | undefined {
  const isAspectClass = isClass(source) && methodName in source.prototype;
  if (typeof source === 'function' && !isAspectClass) return source as AnyFunction;
  const fn: unknown = Reflect.get(isAspectClass ? source.prototype : source, methodName);
  return typeof fn === 'function' ? (fn as AnyFunction) : undefined;
}

/** The stock aspect that an advice is written in, if it is. */
export function stockOwnerOf(source: object, { methodName }: Interceptor): Class | undefined {
  const owner = classChain(isClass(source) ? source : classOf(source)).find(({ prototype }) =>
    Object.hasOwn(prototype, methodName),
  );
  return owner !== undefined && qualifiedName(owner).startsWith('beanweave.') ? owner : undefined;
}

/**
 * An interceptor that does not run for the calls that its own code makes, which would lead back to it without end. Advice
 * that can run no other code is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(interceptor: Interceptor, source: object, compile: StepCompiler): Interceptor {
  if (!trackers.has(source)) trackers.set(source, new Map());
  const [known, key] = [trackers.get(source)!, `${interceptor.kind} ${interceptor.methodName}`];
  if (!known.has(key)) known.set(key, trackerFor(interceptor, source));
  const tracker = known.get(key);
  if (tracker === undefined) return interceptor;
  if (interceptor.kind === 'around' || (interceptor.kind === 'before' && tracker.state !== undefined))
    return {
      ...interceptor,
      enclose: ((advised: (next: Step) => Step, next: Step) =>
        enclosed(tracker, advised, next, compile)) as Interceptor['enclose'],
    };
  // After advice may run when a promise settles, and so outside its step.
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
  if (interceptor.isSynthetic || stockOwnerOf(source, interceptor) !== undefined) return undefined;
  const fn = functionOfAdvice(source, interceptor);
  const reach = fn === undefined ? 'any' : reachOf(fn, typeof source === 'function' ? undefined : source);
  return reach === 'none' ? undefined : reach === 'implicit' ? syncTracker() : asyncTracker();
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

/** What the advice starts stays inside it for good, since a timer or a promise that nobody awaits leads back just as well. */
function asyncTracker(): Tracker {
  const local = (entered ??= createAsyncLocal());
  const tracker: Tracker = {
    isInside: () => local.getStore()?.includes(tracker) === true,
    enter: (work) => local.run([...(local.getStore() ?? []), tracker], work),
    leave: (work) =>
      local.run(
        local.getStore()?.filter((each) => each !== tracker),
        work,
      ),
  };
  return tracker;
}
