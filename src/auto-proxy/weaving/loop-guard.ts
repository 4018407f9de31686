import { adviceScope } from '../../aop/advice-scope.js';
import { Invocation } from '../../aop/chain/invocation.js';
import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import { logOf } from '../../aop/chain/proxy-log.js';
import { listArguments, type Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { Signature } from '../../aop/join-point.js';
import { createAsyncLocal } from '../../runtime/async-local.js';
import { adviceLabel } from '../explain/advised-view.js';
import { Activation, isLazy, type AdvisedCall } from './activation.js';
import { accessOf, type Access } from './advice-access.js';
import { reachOf } from './advice-reach.js';
import { functionOfAdvice, stockOwnerOf } from './advice-source.js';

/** For advice that does all its work at once, and calls only accessors and conversions. */
interface Flag {
  isInside: boolean;
}

/** For any other. What it starts stays its work for good, since a timer or a promise that nobody awaits leads back just as well. */
interface Followed {
  readonly access: Access;
  /** The functions at which it has been taken to loop. */
  readonly looped: Set<string>;
  /** The functions that it has been warned of at. */
  readonly reported: Set<string>;
}

type GuardedAdvice = MatchedAdvice & { readonly source: object; readonly signature: Signature };

/** Compiles the source of a step, if code may be generated. */
export type StepCompiler = ((values: Record<string, unknown>, body: string) => Step) | undefined;

/** That an advice calls `get` or `push` says little about a user's method of that name, unless the object's name fits too. */
const BUILT_INS = [Map, Set, Array, String, Promise];

const STEP = '(frame, args, a0, a1, a2)';

// By what the user wrote, since one advice may have been added under several pointcuts.
const trackers = new WeakMap<object, Map<string, Flag | Followed | undefined>>();

/**
 * Advice that does not run where its own calls would lead back to it without end. Advice
 * that can run no other code is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(advice: GuardedAdvice, compile: StepCompiler): MatchedAdvice {
  const { interceptor, source } = advice;
  if (!trackers.has(source)) trackers.set(source, new Map());
  const [known, key] = [trackers.get(source)!, `${interceptor.kind} ${interceptor.methodName}`];
  if (!known.has(key)) known.set(key, trackerFor(interceptor, source));
  const tracker = known.get(key);
  if (tracker === undefined) return advice;
  const guard = 'isInside' in tracker ? flagged(interceptor, tracker, compile) : followed(advice, tracker);
  return { ...advice, interceptor: { ...interceptor, ...guard } };
}

function trackerFor(interceptor: Interceptor, source: object): Flag | Followed | undefined {
  if (interceptor.isSynthetic || stockOwnerOf(source, interceptor) !== undefined) return undefined;
  const fn = functionOfAdvice(source, interceptor);
  const reach = fn === undefined ? 'any' : reachOf(fn, typeof source === 'function' ? undefined : source);
  if (reach !== 'any') return reach === 'none' ? undefined : { isInside: false };
  adviceScope.entered ??= createAsyncLocal();
  return { access: accessOf(fn), looped: new Set(), reported: new Set() };
}

function flagged(interceptor: Interceptor, flag: Flag, compile: StepCompiler): Partial<Interceptor> {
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
      guard: (call) => !flag.isInside && (interceptor.guard?.(call) ?? true),
      link(match) {
        const run = interceptor.link(match);
        return (jp, value) => during(true, () => run(jp, value));
      },
    };
  }
  const enclose = (advised: (next: Step) => Step, next: Step): Step => {
    if (compile) return compiled(flag, advised, next, compile);
    const inner = advised((...call) => during(false, () => next(...call)));
    return (...call) => (flag.isInside ? next(...call) : during(true, () => inner(...call)));
  };
  return { enclose: enclose as Interceptor['enclose'] };
}

function followed(advice: GuardedAdvice, tracker: Followed): Partial<Interceptor> {
  const { interceptor, signature } = advice;
  const at = String(signature);
  const name = String(signature.name);
  const where = { signature, adviceName: adviceLabel(interceptor) };
  // A function that the advice's text calls is its own helper, and holds only what it is given.
  const sparingHelper = (advised: Step, next: Step): Step => {
    const callees = tracker.access.callees.map((path) => path.split('.')).filter((path) => path.at(-1) === name);
    if (callees.length === 0) return advised;
    const { name: owner } = signature.declaringType;
    const words = [owner, ...owner.split(/(?=[A-Z])/)].map((word) => word.toLowerCase());
    const isCommon =
      BUILT_INS.some(({ prototype }) => name in prototype) &&
      !callees.some((path) => path.length === 1 || words.includes(path.at(-2)!.toLowerCase()));
    return (frame, args, a0, a1, a2) => {
      const outer = activationOf(tracker);
      if (outer === undefined) return advised(frame, args, a0, a1, a2);
      const call = { at, target: frame.target, args: listArguments(args, a0, a1, a2), isHelper: true };
      // The route that a guard's `next()` leads to is handed the same request, and may be any helper's namesake.
      const isRouteLike = tracker.access.callsArgument && outer.isPassedOnTo(call.args);
      if ((isCommon || isRouteLike) && outer.mayBeCallers(name)) return advised(frame, args, a0, a1, a2);
      if (isCommon && outer.hasCallback)
        reportSkip(
          advice,
          tracker,
          new Invocation({ ...where, proceed: next }, frame, args, a0, a1, a2),
          'may be its own',
        );
      const lazy = [call.target, ...call.args].find((value) => typeof value === 'object' && isLazy(value));
      return activate(tracker, call, () => next(frame, args, a0, a1, a2), lazy);
    };
  };
  const asCallers =
    (next: Step): Step =>
    (...call) => {
      const outer = activationOf(tracker);
      return outer?.mayBeCallers(name) ? within(tracker, outer.proceeding(), () => next(...call)) : next(...call);
    };
  if (interceptor.kind !== 'around') {
    return {
      enclose: ((advised: (next: Step) => Step, next: Step) =>
        sparingHelper(advised(asCallers(next)), next)) as Interceptor['enclose'],
      guard: (call) => !skips(advice, tracker, call as Invocation) && (interceptor.guard?.(call) ?? true),
      link(match) {
        const run = interceptor.link(match);
        return (jp, value) => {
          // Advice that cannot see its join point is given none.
          const call = { at, target: jp?.target, args: [...(jp?.args ?? [])] };
          return activate(tracker, call, () => run(jp, value), value);
        };
      },
    };
  }
  const enclose = (advised: (next: Step) => Step, next: Step): Step => {
    const inner = advised((...call) => {
      const activation = activationOf(tracker);
      const result = within(tracker, activation?.outer?.proceeding(), () => next(...call));
      activation?.noteResult(result);
      return result;
    });
    const step: Step = (frame, args, a0, a1, a2) => {
      if (
        activationOf(tracker) &&
        skips(advice, tracker, new Invocation({ ...where, proceed: next }, frame, args, a0, a1, a2))
      )
        return next(frame, args, a0, a1, a2);
      const call = { at, target: frame.target, args: listArguments(args, a0, a1, a2) };
      return activate(tracker, call, () => inner(frame, args, a0, a1, a2));
    };
    return sparingHelper(step, next);
  };
  return { enclose: enclose as Interceptor['enclose'] };
}

function activationOf(tracker: Followed): Activation | undefined {
  const entered = adviceScope.entered!.getStore() as Activation[] | undefined;
  return entered?.find(({ advice, hasOverflowed }) => advice === tracker && !hasOverflowed);
}

function within(tracker: Followed, activation: Activation | undefined, work: () => unknown): unknown {
  const local = adviceScope.entered!;
  const entered = (local.getStore() as Activation[] | undefined)?.filter(({ advice }) => advice !== tracker) ?? [];
  if (activation !== undefined) entered.push(activation);
  return local.run(entered, work);
}

function activate(tracker: Followed, call: AdvisedCall, work: () => unknown, result?: unknown): unknown {
  const activation = new Activation(tracker, activationOf(tracker), call);
  activation.noteResult(result);
  try {
    return within(tracker, activation, work);
  } catch (error) {
    // Out of stack, Node may fail to put the store back, and the caller would stay in this run for good. No call may be made here.
    activation.hasOverflowed = true;
    activation.hasOverflowed = error instanceof RangeError && error.message === 'Maximum call stack size exceeded';
    throw error;
  } finally {
    activation.isOnStack = false;
  }
}

/** Whose work a call is cannot be told, so it goes unadvised only if it cannot be the caller's, or makes a loop. */
function skips(advice: GuardedAdvice, tracker: Followed, call: Invocation): boolean {
  const outer = activationOf(tracker);
  if (outer === undefined) return false;
  if (!outer.mayBeCallers(call.methodName)) {
    // Work that was put off may be somebody else's, which the advice has only set going.
    // So may any call, where a helper has been handed a callback.
    if (!outer.isOnStack || outer.hasCallback) reportSkip(advice, tracker, call, 'could lead back to it without end');
    return true;
  }
  const at = String(advice.signature);
  if (!outer.leadsToLoop({ at, target: call.target, args: call.args }, tracker.looped.has(at))) return false;
  tracker.looped.add(at);
  reportSkip(advice, tracker, call, 'looks like a loop');
  return true;
}

function reportSkip(advice: GuardedAdvice, tracker: Followed, call: Invocation, reason: string): void {
  const at = String(advice.signature);
  if (tracker.reported.has(at)) return;
  // The test and the logger may be woven too, and a run that is given nothing holds no code.
  activate(tracker, { at, target: undefined, args: [] }, () => {
    if (advice.match.test?.(call) === false) return;
    tracker.reported.add(at);
    logOf(call.proxy).warn(
      'advice-skipped',
      `${adviceLabel(advice.interceptor)} did not run at ${at}: the call came from work that this advice had started, and ${reason}. ` +
        "If the call is the advice's own, leave that function out of the pointcut. If not, start that work outside the advice, or wrap its callback in AsyncResource.bind() where it is made.",
    );
  });
}

function compiled(state: Flag, advised: (next: Step) => Step, next: Step, compile: NonNullable<StepCompiler>): Step {
  const leaving = compile(
    { state, next },
    `return ${STEP} => { const before = state.isInside; state.isInside = false; try { return next${STEP}; } finally { state.isInside = before; } };`,
  );
  return compile(
    { state, next, inner: advised(leaving) },
    `return ${STEP} => { if (state.isInside === true) return next${STEP}; state.isInside = true; try { return inner${STEP}; } finally { state.isInside = false; } };`,
  );
}
