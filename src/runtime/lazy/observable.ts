import { currentContext, type Consumer, type Covering } from './consumer.js';
import { hasMethod, isObservable } from './kinds.js';
import type { Observer } from './subscriber.js';

export interface Observable {
  subscribe(observer: Observer): { unsubscribe(): void };
}

type ObservableClass = new (subscribe: (observer: Observer) => () => void) => object;

/** The library's own class, and not a subclass whose constructor takes something else. */
function baseClassOf(sample: object): ObservableClass {
  let prototype = sample;
  for (let above; (above = Object.getPrototypeOf(prototype)) && hasMethod(above, 'subscribe');) prototype = above;
  return prototype.constructor as ObservableClass;
}

/**
 * Stands for an Observable like `sample`. Each subscription runs inside the advice, and its observer outside it. With
 * `holdsLast`, a value that comes together with the end waits for the advice to end too.
 */
export function coveredObservable(sample: object, covering: Covering, holdsLast: boolean): object {
  const standIn = new (baseClassOf(sample))((observer) => {
    const outside = currentContext();
    const held: unknown[] = [];
    let stop: (() => void) | undefined;
    let isOver = false;
    const flush = (): void => {
      for (const value of held.splice(0)) outside(() => observer.next(value));
      // A source that emits without pause would never let the teardown be registered.
      if (observer.closed) leave();
    };
    const leave = (): void => {
      consumer.hasLeft ||= stop !== undefined || !isOver;
      stop?.();
    };
    const consume = (source: unknown): unknown => {
      if (typeof source !== 'object' || source === null || !(isObservable(source) || hasMethod(source, 'subscribe')))
        return (held.push(source), source);
      return new Promise((resolve, reject) => {
        let last: unknown;
        const subscriber = subscriberFor(source as Observable, {
          next(value) {
            flush();
            if (stop === undefined) return;
            held.push((last = value));
            if (holdsLast) queueMicrotask(() => stop && flush());
            else flush();
          },
          error: (error) => (flush(), (stop = undefined), reject(error)),
          complete: () => ((stop = undefined), (isOver = true), resolve(last)),
        });
        stop = () => ((stop = undefined), subscriber.unsubscribe(), resolve(last));
        subscriber.subscribe();
      });
    };
    const consumer: Consumer = { hasLeft: false, consume };
    covering.start(consumer).then(
      () => (flush(), outside(() => observer.complete())),
      (error: unknown) => (stop?.(), outside(() => observer.error(error))),
    );
    return leave;
  });
  // RxJS's connectable() puts this on the object itself.
  return Object.hasOwn(sample, 'connect')
    ? Object.assign(standIn, { connect: Reflect.get(sample, 'connect') })
    : standIn;
}

/** A subscription that can be ended even while `subscribe` is still emitting. */
export function subscriberFor(source: Observable, observer: Observer): { subscribe(): void; unsubscribe(): void } {
  let subscription: { unsubscribe(): void } | undefined;
  let isEnded = false;
  const { lift } = source as { lift?(operator: object): Observable };
  // RxJS hands an operator its subscriber ahead of the first value.
  const tap = {
    call: (subscriber: Observer & { unsubscribe(): void }) => (
      (subscription = subscriber),
      void source.subscribe(subscriber)
    ),
  };
  return {
    subscribe() {
      subscription = (lift?.call(source, tap) ?? source).subscribe(observer);
      if (isEnded) subscription.unsubscribe();
    },
    unsubscribe() {
      isEnded = true;
      subscription?.unsubscribe();
    },
  };
}
