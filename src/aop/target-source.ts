import type { Class } from '../metadata/types.js';

/** Supplies the target of each call through a proxy. */
export interface TargetSource<T extends object = object> {
  /** The class that pointcuts are matched against. */
  readonly type: Class<T>;
  getTarget(): T;
  /** Used in place of `getTarget` for an `async` method, which can wait for its target. */
  getTargetAsync?(): T | Promise<T>;
  /** Called when the call has returned or thrown or, if it returned a promise, when that has settled. */
  releaseTarget?(target: T): void;
}
