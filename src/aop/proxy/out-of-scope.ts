import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { Lease } from '../chain/lease.js';

/** After its request a callback has no current target, and so none to be mistaken for. `work` then runs without one. */
export function evenOutOfScope<Result>(
  fetch: (work: (target: object, lease?: Lease) => Result) => Result,
  work: (target: object | undefined, lease?: Lease) => Result,
): Result {
  let isFetched = false;
  try {
    return fetch((target, lease) => {
      isFetched = true;
      return work(target, lease);
    });
  } catch (error) {
    if (isFetched || !(error instanceof BeanweaveError) || error.code !== 'SCOPE_NOT_ACTIVE') throw error;
    return work(undefined);
  }
}
