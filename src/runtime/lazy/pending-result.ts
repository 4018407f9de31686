import { isPromise } from '../promises.js';
import { offerInterop } from './interop.js';
import { hasInterop, hasMethod } from './kinds.js';
import { leaveUnstarted, onLeaving } from './leaving.js';
import type { Observable } from './observable.js';
import { Pipeable } from './pipeable.js';
import type { Subscriber } from './subscriber.js';

/** To RxJS, a promise of anything else is an Observable of that one value. */
function feed(subscriber: Subscriber, result: unknown): void {
  if (subscriber.closed) return leaveUnstarted(result);
  if (typeof result === 'object' && result !== null && hasMethod(result, 'subscribe') && hasInterop(result))
    return subscriber.add((result as Observable).subscribe(subscriber));
  subscriber.next(result);
  subscriber.complete();
}

/** It is there at once, so its operators see the wait for the result, and a failure to get it. */
function observableOf(pending: Promise<unknown>): Pipeable {
  // Whoever subscribes hears of the failure.
  pending.catch(() => {});
  const observable = new Pipeable((subscriber) => {
    pending.then((result) => feed(subscriber, result)).catch((error: unknown) => subscriber.error(error));
  });
  onLeaving(observable, () => void pending.then(leaveUnstarted, () => {}));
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

function asObservable(this: Promise<unknown>): Pipeable {
  return observableOf(this);
}

const MEMBERS: PropertyDescriptorMap = {
  subscribe: {
    value(this: Promise<unknown>, ...args: unknown[]) {
      return observableOf(this).subscribe(...args);
    },
  },
  pipe: {
    value(this: Promise<unknown>, ...operators: Parameters<Pipeable['pipe']>) {
      return observableOf(this).pipe(...operators);
    },
  },
  forEach: {
    value(this: Promise<unknown>, visit: (value: unknown) => void) {
      return observableOf(this).forEach(visit);
    },
  },
  toPromise: {
    value(this: Promise<unknown>) {
      return observableOf(this).toPromise();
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
  if (!isAnyResult(pending)) offerInterop(Object.defineProperties(pending, MEMBERS), asObservable);
  return pending;
}

/** Lets a promise that advice has made of a result be used in all the ways that the result could. */
export function likeResult<Made>(result: unknown, made: Made): Made {
  if (isPromise(result) && isAnyResult(result) && isPromise(made)) void asAnyResult(made);
  return made;
}

export function isAnyResult(pending: Promise<unknown>): boolean {
  // `in` is answered from an inline cache, so an ordinary promise does not pay for the call.
  return 'subscribe' in pending && Object.hasOwn(pending, 'subscribe');
}
