import { nodeBuiltin } from './node-builtin.js';

/** A value that follows a call and all that it awaits. */
export interface AsyncLocal<T> {
  getStore(): T | undefined;
  run<Result>(value: T, work: () => Result): Result;
  /** Stops following calls until the next `run`. */
  disable?(): void;
  /**
   * Only without an `AsyncLocalStorage`: a promise of the same outcome, whose awaiters go on with the present value. With two
   * `ticks`, so do the awaiters of what those settle.
   */
  resuming?(promise: Promise<unknown>, ticks: number): Promise<unknown>;
}

/** An `AsyncLocalStorage`. A browser has none, and there the value lasts only until the first `await`. */
export function createAsyncLocal<T>(): AsyncLocal<T> {
  const hooks = nodeBuiltin('async_hooks');
  if (hooks !== undefined) return new hooks.AsyncLocalStorage<T>();
  let current: T | undefined;
  const setEachTick = (value: T | undefined, ticks: number): void =>
    void Promise.resolve().then(() => {
      current = value;
      if (ticks > 1) setEachTick(value, ticks - 1);
    });
  return {
    getStore: () => current,
    run(value, work) {
      const outer = current;
      current = value;
      try {
        return work();
      } finally {
        current = outer;
      }
    },
    resuming(promise, ticks) {
      const value = current;
      // Settling queues the awaiters, so they run between these two.
      const within =
        (settle: (outcome: unknown) => void) =>
        (outcome: unknown): void => {
          setEachTick(value, ticks);
          settle(outcome);
          setEachTick(undefined, ticks);
        };
      return new Promise((resolve, reject) => void promise.then(within(resolve), within(reject)));
    },
  };
}
