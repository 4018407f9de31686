import type { Class } from '../metadata/types.js';

/** Supplies the target of each call through a proxy. */
export interface TargetSource<T extends object = object> {
  /** The class that pointcuts are matched against. */
  readonly type: Class<T>;
  getTarget(): T;
  /** Used in place of `getTarget` for an `async` method or generator, which can wait for its target. */
  getTargetAsync?(): T | Promise<T>;
  /** Called when the method and its advice have both ended, with the promise or the generator that they returned. */
  releaseTarget?(target: T): void;
}
