import { isPromise } from '../promises.js';
import { hasMethod, INTEROP } from './kinds.js';
import { leaveUnstarted, onLeaving } from './leaving.js';

type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

const promises = new WeakMap<object, Promise<unknown>>();

/** To RxJS, a promise of anything else is an Observable of that one value. */
function asObservable(result: unknown): unknown {
  if (typeof result === 'object' && result !== null && hasMethod(result, 'subscribe') && hasMethod(result, INTEROP))
    return result;
  return { subscribe: (observer: Partial<Methods>) => void (observer.next?.(result), observer.complete?.()) };
}

function subscribe(pending: Promise<unknown>, args: unknown[]): object {
  let subscription: { unsubscribe(): void } | undefined;
  const handle = { closed: false, unsubscribe: () => void ((handle.closed = true), subscription?.unsubscribe()) };
  const [observer, onError] = args as [
    { error?(error: unknown): void } | undefined,
    ((error: unknown) => void) | undefined,
  ];
  void pending
    .then((source) => {
      if (handle.closed) return leaveUnstarted(source);
      subscription = (asObservable(source) as Methods).subscribe!(...args) as typeof subscription;
      // The subscriber may have left at a value that came during that call.
      if (handle.closed) subscription?.unsubscribe();
    })
    .catch((error: unknown) =>
      observer?.error ? observer.error(error) : onError ? onError(error) : Promise.reject(error),
    );
  return handle;
}

function derived(pending: Promise<unknown>, name: string, args: unknown[]): object {
  return observableOf(
    pending.then((source) => {
      const result = (source as Methods)[name]!(...args) as object;
      return result === source ? result : onLeaving(result, () => leaveUnstarted(source));
    }),
  );
}

function observableOf(pending: Promise<unknown>): object {
  pending.catch(() => {});
  const observable: object = {
    subscribe: (...args: unknown[]) => subscribe(pending, args),
    pipe: (...args: unknown[]) => derived(pending, 'pipe', args),
    lift: (...args: unknown[]) => derived(pending, 'lift', args),
    [INTEROP]: () => observable,
  };
  promises.set(observable, pending);
  return observable;
}

function iteratorOf(pending: Promise<unknown>): AsyncGenerator {
  let hasBegun = false;
  const items = (async function* (): AsyncGenerator {
    hasBegun = true;
    return yield* (await pending) as AsyncGenerator;
  })();
  // A generator that is closed ahead of its first step runs none of its code.
  const closing =
    (close: (value: unknown) => unknown) =>
    (value: unknown): unknown => {
      if (!hasBegun) pending.then(leaveUnstarted, () => {});
      return close.call(items, value);
    };
  return Object.assign(items, { return: closing(items.return), throw: closing(items.throw) });
}

const MEMBERS: PropertyDescriptorMap = {
  subscribe: {
    value(this: Promise<unknown>, ...args: unknown[]) {
      return subscribe(this, args);
    },
  },
  pipe: {
    value(this: Promise<unknown>, ...operators: unknown[]) {
      return derived(this, 'pipe', operators);
    },
  },
  [INTEROP]: {
    value(this: Promise<unknown>) {
      return observableOf(this);
    },
  },
  [Symbol.asyncIterator]: {
    value(this: Promise<unknown>) {
      return iteratorOf(this);
    },
  },
};

/**
 * For advice that must wait before it calls a method which is not async. It has to answer before it can know that the
 * result is an Observable or an async generator, so its promise can be used as either.
 */
export function asAnyResult(pending: Promise<unknown>): Promise<unknown> {
  return isAnyResult(pending) ? pending : Object.defineProperties(pending, MEMBERS);
}

/** What the `pipe` of such a promise gives has no class to make another of, so advice takes the promise behind it. */
export function promiseBehind(result: unknown): Promise<unknown> | undefined {
  const pending = promises.get(result as object);
  return pending && asAnyResult(pending);
}

/** Lets a promise that advice has made of a result be used in all the ways that the result could. */
export function likeResult(result: unknown, made: unknown): unknown {
  return isPromise(result) && isAnyResult(result) && isPromise(made) ? asAnyResult(made) : made;
}

export function isAnyResult(pending: Promise<unknown>): boolean {
  return Object.hasOwn(pending, 'subscribe');
}
