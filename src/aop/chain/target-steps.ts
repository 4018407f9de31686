import type { Member } from '../../metadata/members.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { isPromise } from '../../runtime/promises.js';
import type { Introduction } from '../introduction.js';
import type { TargetSource } from '../target-source.js';
import { checkTarget } from '../target-sources.js';
import { whenDone } from './async-rules.js';
import type { Frame, Step, StepKit } from './step.js';

type Properties = Record<MemberName, unknown>;

// Swapping the target for the proxy inside a promise costs a further promise, so only a method that says it will
// resolve to `this` pays for it.
const YIELDS_THIS = /(?:return|=>|resolve\()\s*this\b(?!\s*(?:[.[]|\?\.))/;

/** The last step of a chain, which runs the member on the target: `fn` if given, or else what the target has then. */
export function memberStep(kit: StepKit, member: Member, fn: AnyFunction | undefined): Step {
  const { kind, name } = member;
  if (kind === 'method' || fn !== undefined) {
    const invoke = kit.invoke(name, fn);
    const source = Function.prototype.toString.call(member.fn);
    return YIELDS_THIS.test(source) && (member.isAsync || /then|Promise/.test(source))
      ? resolvingToProxy(invoke)
      : invoke;
  }
  // On the target, not the proxy: #private members and Map's internal slots check their receiver.
  if (kind === 'set') return ({ target }, _args, value) => void ((target as Properties)[name] = value);
  return ({ target, proxy }) => {
    const value = (target as Properties)[name];
    return value === target ? proxy : value;
  };
}

function resolvingToProxy(invoke: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const result = invoke(frame, args, a0, a1, a2);
    return isPromise(result) ? result.then((value) => (value === frame.target ? frame.proxy : value)) : result;
  };
}

/** Runs `next` on the object that holds an introduction's state for the target. */
export function introducedStep(introduction: Introduction, next: Step): Step {
  return (frame, args, a0, a1, a2) =>
    next(onTarget(frame, introduction.delegateFor(frame.target as object)), args, a0, a1, a2);
}

/** Fetches the target from the frame's source, and releases it when the call is over. */
export function fetchingStep(canWait: boolean, next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const { source } = frame;
    if (source === undefined) return next(frame, args, a0, a1, a2);
    return callWithTarget(source, canWait, (target) => next(onTarget(frame, target), args, a0, a1, a2));
  };
}

/** Runs `work` with a target from a source, which it keeps until it has returned or its promise has settled. */
export function callWithTarget(source: TargetSource, canWait: boolean, work: (target: object) => unknown): unknown {
  const call = (target: object): unknown => {
    const run = (): unknown => work(checkTarget(target));
    return source.releaseTarget === undefined ? run() : whenDone(run, () => source.releaseTarget!(target));
  };
  if (!canWait || source.getTargetAsync === undefined) return call(source.getTarget());
  const target = source.getTargetAsync();
  return isPromise(target) ? (target as Promise<object>).then(call) : call(target);
}

function onTarget({ proxy, beanName }: Frame, target: unknown): Frame {
  return { target, proxy, beanName, source: undefined };
}
