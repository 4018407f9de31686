import { carried } from './carried-context.js';

/**
 * Whether a value is work that is already under way. Any other thenable, such as a query builder, starts its work
 * when `then` is called, so it is left alone.
 */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  // A subclass with a `then` of its own is how libraries such as postgres.js make a query lazy.
  if (value instanceof Promise) return value.then === Promise.prototype.then;
  // A promise from another realm or from a promise library is known by the name of its class.
  return 'then' in value && typeof value.then === 'function' && hasPromisePrototype(value);
}

function hasPromisePrototype(value: object): boolean {
  const prototype: object | null = Object.getPrototypeOf(value);
  return prototype?.constructor?.name === 'Promise' && 'finally' in prototype;
}

/** Goes on with a value at once, and with a promise when it is fulfilled. */
export function andThen<T, Next>(value: T | Promise<T>, next: (value: T) => Next): Next | Promise<Awaited<Next>> {
  return isPromise(value) ? (value.then(carried(next) as never) as Promise<Awaited<Next>>) : next(value as T);
}

/** What work gives or throws, as a promise. One that it gives is passed on as it is. */
export function promiseOf<T, Given = void>(work: (given: Given) => T | PromiseLike<T>, given?: Given): Promise<T> {
  try {
    return Promise.resolve(work(given as Given));
  } catch (error) {
    return Promise.reject(error);
  }
}
