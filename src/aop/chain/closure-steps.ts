import { TWIN_KEY } from '../../metadata/twin-parameters.js';
import { isObject, type AnyFunction, type MemberName } from '../../metadata/types.js';
import { leaveUnstarted } from '../../runtime/lazy/leaving.js';
import { isPromise } from '../../runtime/promises.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction, Twin } from '../interceptor.js';
import { afterSettling, awaitBefore, isUndecided, takeAfter } from './async-rules.js';
import { Invocation } from './invocation.js';
import { StaticPart } from './static-part.js';
import {
  collect,
  FRAME,
  listArguments,
  INLINE_ARGUMENTS,
  type Arguments,
  type EntryParts,
  type Frame,
  type ProxyFrame,
  type AdviceAtMethod,
  type Step,
  type StepKit,
} from './step.js';

type Method = (...args: unknown[]) => unknown;

/** Steps as plain closures, for where code cannot be generated. `generated-steps.ts` mirrors each of them. */
export const closureSteps: StepKit = { entry, invoke, advise, twin, promise };

function entry({ chain, proxyClass, owner, detour }: EntryParts): AnyFunction {
  return function (this: { [FRAME]?: ProxyFrame } | undefined, a0: unknown, a1: unknown, a2: unknown) {
    const frame = owner === undefined ? this?.[FRAME] : this === owner.proxy ? owner : undefined;
    if (frame === undefined || frame.proxyClass !== proxyClass) return detour(this, new.target, ...arguments);
    return chain(frame, arguments.length > INLINE_ARGUMENTS ? collect(...arguments) : arguments.length, a0, a1, a2);
  };
}

function invoke(name: MemberName, fn: AnyFunction | undefined): Step {
  return (frame, args, a0, a1, a2) => {
    const target = frame.target as Record<MemberName, Method>;
    let result: unknown;
    if (fn !== undefined) result = Reflect.apply(fn, target, listArguments(args, a0, a1, a2));
    else if (args === 0) result = target[name]!();
    else if (args === 1) result = target[name]!(a0);
    else if (args === 2) result = target[name]!(a0, a1);
    else if (args === 3) result = target[name]!(a0, a1, a2);
    else result = target[name]!(...(args as unknown[]));
    return isObject(result) && result === target ? frame.proxy : result;
  };
}

function advise(
  kind: AdviceKind,
  advice: AdviceFunction,
  needsJoinPoint: boolean,
  where: AdviceAtMethod,
  next: Step,
): Step {
  if (kind === 'around') return (frame, args, a0, a1, a2) => advice(new Invocation(where, frame, args, a0, a1, a2));
  const joinPoint: (...call: Parameters<Step>) => Invocation = (frame, args, a0, a1, a2) =>
    needsJoinPoint ? new Invocation(where, frame, args, a0, a1, a2) : (undefined as never);
  if (kind === 'before') {
    return (frame, args, a0, a1, a2) => {
      const outcome = advice(joinPoint(frame, args, a0, a1, a2));
      if (outcome !== undefined && isUndecided(outcome))
        return awaitBefore(outcome, where, next, frame, args, a0, a1, a2);
      return next(frame, args, a0, a1, a2);
    };
  }
  const run = (value: unknown, frame: Frame, args: Arguments, a0: unknown, a1: unknown, a2: unknown): void => {
    const jp = joinPoint(frame, args, a0, a1, a2);
    takeAfter(kind === 'after' ? advice(jp) : advice(jp, value), value, where, frame, args, a0, a1, a2);
  };
  return (frame, args, a0, a1, a2) => {
    let result: unknown;
    try {
      result = next(frame, args, a0, a1, a2);
    } catch (error) {
      if (kind !== 'afterReturning') run(error, frame, args, a0, a1, a2);
      throw error;
    }
    if (isPromise(result))
      return afterSettling(result, kind, advice, joinPoint(frame, args, a0, a1, a2), where, frame, args, a0, a1, a2);
    try {
      if (kind !== 'afterThrowing') run(result, frame, args, a0, a1, a2);
    } catch (error) {
      leaveUnstarted(result);
      throw error;
    }
    return result;
  };
}

function twin({ advice, bound }: Twin, where: AdviceAtMethod): Step {
  const part = new StaticPart(where);
  const next = where.proceed;
  if (bound.length === 0) return (frame, args, a0, a1, a2) => advice(part, TWIN_KEY, next, frame, args, a0, a1, a2);
  return (frame, args, a0, a1, a2) => {
    const jp = part.at(frame, args, a0, a1, a2);
    const values = bound.map((read) => (typeof read === 'number' ? jp.args.at(read) : read(jp)));
    return advice(part, ...values, TWIN_KEY, next, frame, args, a0, a1, a2);
  };
}

function promise(step: Step): Step {
  return (frame, args, a0, a1, a2) => {
    try {
      return Promise.resolve(step(frame, args, a0, a1, a2));
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
