import { adviceScope } from '../../aop/advice-scope.js';
import { Invocation } from '../../aop/chain/invocation.js';
import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import { logOf } from '../../aop/chain/proxy-log.js';
import type { Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction, type Class } from '../../metadata/types.js';
import { createAsyncLocal } from '../../runtime/async-local.js';
import { callsArguments, reachOf } from './advice-reach.js';
import { HandedWork, type Border } from './handed-work.js';

/** Knows whether an advice's own code is running. */
interface Tracker extends Border {
  isInside(): boolean;
  /** The flag behind it, where the advice does all its work at once. */
  readonly state?: { isInside: boolean };
  /** Present where it does not. */
  readonly later?: {
    /** Whether the advice is on the stack, and has not just started what is. */
    isOnStack: boolean;
    readonly handed: HandedWork;
    /** The functions that it has been skipped at. */
    readonly reported: Set<string>;
  };
}

type GuardedAdvice = MatchedAdvice & { readonly source: object; readonly signature: Signature };

/** Compiles the source of a step, if code may be generated. */
export type StepCompiler = ((values: Record<string, unknown>, body: string) => Step) | undefined;

const STEP = '(frame, args, a0, a1, a2)';

// By what the user wrote, since one advice may have been added under several pointcuts.
const trackers = new WeakMap<object, Map<string, Tracker | undefined>>();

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
 * Advice that does not run for the calls that its own code makes, which would lead back to it without end. Advice
 * that can run no other code is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(advice: GuardedAdvice, compile: StepCompiler): MatchedAdvice {
  const { interceptor, source } = advice;
  if (!trackers.has(source)) trackers.set(source, new Map());
  const [known, key] = [trackers.get(source)!, `${interceptor.kind} ${interceptor.methodName}`];
  if (!known.has(key)) known.set(key, trackerFor(interceptor, source));
  const tracker = known.get(key);
  return tracker === undefined ? advice : { ...advice, interceptor: guarded(advice, tracker, compile) };
}

function guarded(advice: GuardedAdvice, tracker: Tracker, compile: StepCompiler): Interceptor {
  const { interceptor } = advice;
  const { state, later } = tracker;
  if (interceptor.kind === 'around' || (interceptor.kind === 'before' && (state || later?.handed.lendsCallbacks))) {
    const enclose = (advised: (next: Step) => Step, next: Step): Step =>
      state && compile ? compiled(state, advised, next, compile) : enclosed(advice, tracker, advised, next);
    return { ...interceptor, enclose: enclose as Interceptor['enclose'] };
  }
  // After advice may run when a promise settles, and so outside its step.
  return {
    ...interceptor,
    guard(call) {
      if (!tracker.isInside()) return interceptor.guard?.(call) ?? true;
      reportSkip(advice, tracker, call as Invocation);
      return false;
    },
    link(match) {
      const run = interceptor.link(match);
      return (...args) => tracker.enter(() => run(...args));
    },
  };
}

function enclosed(advice: GuardedAdvice, tracker: Tracker, advised: (next: Step) => Step, next: Step): Step {
  const around = (onward: Step): Step => {
    const inner = advised(onward);
    return (...call) => tracker.enter(() => inner(...call));
  };
  const leaving: Step = (...call) => tracker.leave(() => next(...call));
  const entering = tracker.later?.handed.between(around, leaving, advice.interceptor.kind) ?? around(leaving);
  const where = { signature: advice.signature, adviceName: nameOf(advice), proceed: next };
  return (frame, args, a0, a1, a2) => {
    if (!tracker.isInside()) return entering(frame, args, a0, a1, a2);
    reportSkip(advice, tracker, new Invocation(where, frame, args, a0, a1, a2));
    return next(frame, args, a0, a1, a2);
  };
}

/** Work that was put off may be somebody else's, which the advice has only set going. */
function reportSkip(advice: GuardedAdvice, tracker: Tracker, call: Invocation): void {
  const { later } = tracker;
  if (later === undefined || later.isOnStack) return;
  const at = String(advice.signature);
  if (later.reported.has(at)) return;
  // The test and the logger may be woven too.
  tracker.enter(() => {
    if (advice.match.test?.(call) === false) return;
    later.reported.add(at);
    logOf(call.proxy).warn(
      'advice-skipped',
      `${nameOf(advice)} did not run at ${at}: the call came from work that this advice had started, and could lead back to it without end. ` +
        "If the call is the advice's own, leave that function out of the pointcut. If not, start that work outside the advice, or wrap its callback in AsyncResource.bind() where it is made.",
    );
  });
}

function nameOf({ interceptor }: MatchedAdvice): string {
  return `${interceptor.aspectName}.${interceptor.methodName}`;
}

function compiled(
  state: Tracker['state'],
  advised: (next: Step) => Step,
  next: Step,
  compile: NonNullable<StepCompiler>,
): Step {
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
  if (reach === 'none') return undefined;
  return reach === 'implicit' ? syncTracker() : asyncTracker(fn !== undefined && callsArguments(fn));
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
function asyncTracker(lendsCallbacks: boolean): Tracker {
  const local = (adviceScope.entered ??= createAsyncLocal());
  const during = (isOnStack: boolean, entered: readonly object[] | undefined, work: () => unknown): unknown => {
    const before = later.isOnStack;
    later.isOnStack = isOnStack;
    try {
      return local.run(entered, work);
    } finally {
      later.isOnStack = before;
    }
  };
  const border: Border = {
    enter: (work) => during(true, [...(local.getStore() ?? []), border], work),
    leave: (work) =>
      during(
        false,
        local.getStore()?.filter((each) => each !== border),
        work,
      ),
  };
  const later = { isOnStack: false, handed: new HandedWork(border, lendsCallbacks), reported: new Set<string>() };
  return { ...border, later, isInside: () => local.getStore()?.includes(border) === true };
}
