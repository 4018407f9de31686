import { hasMethod, INTEROP } from './kinds.js';

type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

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
    .then(
      (source) =>
        void (
          handle.closed || (subscription = (asObservable(source) as Methods).subscribe!(...args) as typeof subscription)
        ),
    )
    .catch((error: unknown) =>
      observer?.error ? observer.error(error) : onError ? onError(error) : Promise.reject(error),
    );
  return handle;
}

function observableOf(pending: Promise<unknown>): object {
  pending.catch(() => {});
  const derived =
    (name: string) =>
    (...args: unknown[]) =>
      observableOf(pending.then((source) => (source as Methods)[name]!(...args)));
  const observable: object = {
    subscribe: (...args: unknown[]) => subscribe(pending, args),
    pipe: derived('pipe'),
    lift: derived('lift'),
    [INTEROP]: () => observable,
  };
  return observable;
}

const MEMBERS: PropertyDescriptorMap = {
  subscribe: {
    value(this: Promise<unknown>, ...args: unknown[]) {
      return subscribe(this, args);
    },
  },
  pipe: {
    value(this: Promise<unknown>, ...operators: unknown[]) {
      return observableOf(this.then((source) => (source as Methods).pipe!(...operators)));
    },
  },
  [INTEROP]: {
    value(this: Promise<unknown>) {
      return observableOf(this);
    },
  },
  [Symbol.asyncIterator]: {
    async *value(this: Promise<unknown>) {
      return yield* (await this) as AsyncGenerator;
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

export function isAnyResult(pending: Promise<unknown>): boolean {
  return Object.hasOwn(pending, 'subscribe');
}
