import { nodeBuiltin } from './node-builtin.js';

/** A value that follows a call and all that it awaits. */
export interface AsyncLocal<T> {
  getStore(): T | undefined;
  run<Result>(value: T, work: () => Result): Result;
  /** Stops following calls until the next `run`. */
  disable?(): void;
}

/** An `AsyncLocalStorage`. A browser has none, and there the value lasts only until the first `await`. */
export function createAsyncLocal<T>(): AsyncLocal<T> {
  const hooks = nodeBuiltin('async_hooks');
  if (hooks !== undefined) return new hooks.AsyncLocalStorage<T>();
  let current: T | undefined;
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
  };
}
