import {
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { checkOptions, DURATION } from '../option-checks.js';
import { declareAspect, enabler, needs, type Enabler } from '../stock-aspect.js';
import { withDeadline } from './deadline.js';

/** Rejects when a method's promise takes more than so many milliseconds, and aborts its `currentSignal()`. */
export const Timeout: Annotation<{ milliseconds: number }, [milliseconds: number]> = createAnnotation(
  'beanweave.Timeout',
  {
    targets: ['class', 'method', 'field'],
    options: (milliseconds: number) => ({ milliseconds }),
    check: (options) => checkOptions(options, { milliseconds: DURATION }, 'milliseconds'),
    requires: needs((): Class => TimeoutAspect, 'EnableTimeouts'),
  },
);

/** The aspect behind `@Timeout`. */
export class TimeoutAspect {
  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    const { milliseconds } = jp.annotation(Timeout)!;
    const late = (): Error =>
      new BeanweaveError('TIMED_OUT', `${jp.signature} took more than its @Timeout of ${milliseconds} ms.`);
    return withDeadline(milliseconds, late, () => jp.proceed());
  }
}
declareAspect(TimeoutAspect, ASPECT_ORDER.timeout, Timeout);

/** Turns `@Timeout` on. */
export const EnableTimeouts: Enabler = enabler('EnableTimeouts', TimeoutAspect);
