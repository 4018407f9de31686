import { messageOf } from '../../metadata/beanweave-error.js';
import { covered, type Cover } from '../../runtime/lazy/cover.js';
import { isThenable, type LazyKind } from '../../runtime/lazy/kinds.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import type { JoinPoint } from '../join-point.js';
import { closureSteps } from './closure-steps.js';
import { Invocation } from './invocation.js';
import { logOf } from './proxy-log.js';
import type { AdviceAtMethod, Step } from './step.js';

/** After advice that waits for the end of a lazy result as it does for a promise. */
export function waitingStep(kind: AdviceKind, advice: AdviceFunction, where: AdviceAtMethod, next: Step): Step {
  return (...call) => {
    const around: Cover['around'] = (work) => closureSteps.advise(kind, advice, true, where, () => work())(...call);
    const jp = new Invocation(where, ...call);
    const treat: Cover['treat'] = (lazy, result) => (isHandedBack(jp, lazy, result) ? 'pass' : 'cover');
    const onUnheard = (err: unknown): void =>
      logOf(jp.proxy).warn(
        'advice-failed',
        `${where.adviceName} failed at the end of ${where.signature}: ${messageOf(err)}`,
        {
          err,
        },
      );
    return covered({ around, treat, onUnheard, isOnlooker: true }, () => next(...call));
  };
}

/** A method that gives back its own object, or a thenable that it was given, such as a reply, is only being fluent. */
export function isHandedBack(jp: JoinPoint, kind: LazyKind, result: object): boolean {
  if (result === jp.proxy) return true;
  // valueOf() sees through a stand-in, such as a reply's setters give.
  return (
    kind === 'thenable' && jp.args.some((arg) => isThenable(arg) && (arg === result || arg === result.valueOf?.()))
  );
}
