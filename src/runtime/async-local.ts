import { carriedValue, carrying, offerCarriers } from './carried-context.js';
import { nodeBuiltin } from './node-builtin.js';

/** A value that follows a call and all that it awaits. */
export interface AsyncLocal<T> {
  getStore(): T | undefined;
  run<Result>(value: T, work: () => Result): Result;
  /** Stops following calls until the next `run`. */
  disable?(): void;
}

/** An `AsyncLocalStorage`. A browser has none, and there the value follows only code that has been built to carry it. */
export function createAsyncLocal<T>(): AsyncLocal<T> {
  const hooks = nodeBuiltin('async_hooks');
  if (hooks !== undefined) return new hooks.AsyncLocalStorage<T>();
  offerCarriers();
  const local: AsyncLocal<T> = {
    getStore: () => carriedValue(local) as T | undefined,
    run: (value, work) => carrying(local, value, work),
  };
  return local;
}
