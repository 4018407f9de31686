import { createAsyncLocal } from '../../runtime/async-local.js';
import { isPromise } from '../../runtime/promises.js';

const signals = createAsyncLocal<AbortSignal>();

/** The signal that is aborted when the nearest `@Timeout` or transaction timeout passes, or one further out. */
export function currentSignal(): AbortSignal | undefined {
  return signals.getStore();
}

/** Rejects with `late()` if the promise that `work` gives takes too long. Synchronous work cannot be cut short. */
export function withDeadline(milliseconds: number, late: () => Error, work: () => unknown): unknown {
  const controller = new AbortController();
  const outer = currentSignal();
  const result = signals.run(outer ? AbortSignal.any([outer, controller.signal]) : controller.signal, work);
  if (!isPromise(result)) return result;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const error = late();
      reject(error);
      controller.abort(error);
    }, milliseconds);
    result.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
