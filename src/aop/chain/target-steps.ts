import type { Member } from '../../metadata/members.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { likeResult } from '../../runtime/lazy/pending-result.js';
import { isPromise } from '../../runtime/promises.js';
import type { Introduction } from '../introduction.js';
import { callWithTarget, waitingOf, type Lease } from './lease.js';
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
    return isPromise(result)
      ? likeResult(
          result,
          result.then((value) => (value === frame.target ? frame.proxy : value)),
        )
      : result;
  };
}

/** Runs `next` on the object that holds an introduction's state for the target. */
export function introducedStep(introduction: Introduction, next: Step): Step {
  return (frame, args, a0, a1, a2) =>
    next(onTarget(frame, introduction.delegateFor(frame.target as object)), args, a0, a1, a2);
}

/** Fetches the target from the frame's source. */
export function fetchingStep({ isAsync, fn }: Member, next: Step): Step {
  return (frame, args, a0, a1, a2) => {
    const { source } = frame;
    if (source === undefined) return next(frame, args, a0, a1, a2);
    return callWithTarget(source, isAsync ? 'promise' : waitingOf(fn, source), (target, lease) =>
      next(onTarget(frame, target, lease), args, a0, a1, a2),
    );
  };
}

/** Holds a lent target while `next` runs. Advice may end before what it has started, or proceed after its end. */
export function holdingStep(next: Step): Step {
  return (frame, args, a0, a1, a2) =>
    frame.lease === undefined
      ? next(frame, args, a0, a1, a2)
      : frame.lease.hold((target, lease) => next(onTarget(frame, target, lease), args, a0, a1, a2));
}

function onTarget({ proxy, beanName, watcher, delivery }: Frame, target: unknown, lease?: Lease): Frame {
  return { target, proxy, beanName, source: undefined, lease, watcher, delivery };
}
