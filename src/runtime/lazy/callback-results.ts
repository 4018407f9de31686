import type { Log } from '../logger.js';
import { isPromise } from '../promises.js';
import { finishing } from './drain.js';
import { aOrAn, isIteration, lazyKindOf } from './kinds.js';

/**
 * As `finishing`, with a finding for work that is left undone, since it may be a feed that never ends. A callback that
 * gives back `self`, its own object, is only being fluent, and an iteration that the object keeps has its own reader.
 */
export function workOfCallback(result: unknown, self: unknown, log: Log | undefined, nameOf: () => string): unknown {
  if (result === self || (isIteration(lazyKindOf(result)) && keeps(self, result))) return undefined;
  if (log === undefined) return finishing(result);
  const review = (value: unknown): unknown => {
    const kind = value === self ? undefined : lazyKindOf(value);
    if (kind === 'Observable') {
      log.finding(
        'no-effect',
        `${nameOf()} returned an Observable, to which nobody subscribes. To have it waited for, return lastValueFrom() of it.`,
      );
    } else if (isIteration(kind)) {
      log.finding(
        'no-effect',
        `${nameOf()} returned ${aOrAn(kind)}, which nobody reads. To have it run, loop over it there.`,
      );
    }
    return value;
  };
  const work = finishing(result);
  return isPromise(work) ? work.then(review) : review(work);
}

function keeps(self: unknown, result: unknown): boolean {
  return Object.values(Object.getOwnPropertyDescriptors(Object(self))).some(({ value }) => value === result);
}
