import { hasMethod } from './kinds.js';

export interface Observer {
  next(value: unknown): void;
  error(error: unknown): void;
  complete(): void;
  /** RxJS's. */
  readonly closed?: boolean;
}

export type Teardown = (() => void) | { unsubscribe(): void; add?(teardown: Teardown): void } | undefined | void;

/** What a subscriber throws, or has no handler for, must neither reach its source nor be lost. */
function report(error: unknown): void {
  void Promise.reject(error);
}

function reporting(work: () => void): void {
  try {
    work();
  } catch (error) {
    report(error);
  }
}

/** An observer with its subscription, in the shape by which RxJS knows a subscriber that is not of its own class. */
export class Subscriber implements Observer {
  closed: boolean = false;
  readonly #observer: Partial<Observer>;
  readonly #teardowns: Set<Teardown> = new Set();
  #isStopped: boolean = false;

  constructor(observer: Partial<Observer>) {
    this.#observer = observer;
  }

  next(value: unknown): void {
    if (!this.#isStopped) reporting(() => this.#observer.next?.(value));
  }

  error(error: unknown): void {
    this.#end(() => (this.#observer.error ? this.#observer.error(error) : report(error)));
  }

  complete(): void {
    this.#end(() => this.#observer.complete?.());
  }

  add(teardown: Teardown): void {
    if (!teardown || teardown === this || this.#teardowns.has(teardown)) return;
    if (this.closed) return tearDown(teardown);
    this.#teardowns.add(teardown);
    // A long feed under mergeMap would otherwise keep every inner subscription.
    if (typeof teardown === 'object') teardown.add?.(() => this.remove(teardown));
  }

  remove(teardown: Teardown): void {
    this.#teardowns.delete(teardown);
  }

  unsubscribe(): void {
    if (this.closed) return;
    this.closed = this.#isStopped = true;
    for (const teardown of this.#teardowns) tearDown(teardown);
    this.#teardowns.clear();
  }

  #end(tell: () => void): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    reporting(tell);
    this.unsubscribe();
  }
}

function tearDown(teardown: Teardown): void {
  reporting(() => (typeof teardown === 'function' ? teardown() : teardown?.unsubscribe()));
}

/** The subscriber for the arguments of `subscribe`. An operator's own is kept, since it ends its source by closing. */
export function toSubscriber([first, error, complete]: readonly unknown[]): Subscriber {
  if (typeof first !== 'object' || first === null)
    return new Subscriber({ next: first, error, complete } as Partial<Observer>);
  const isSubscriber = ['next', 'error', 'complete', 'add', 'unsubscribe'].every((name) => hasMethod(first, name));
  return isSubscriber ? (first as Subscriber) : new Subscriber(first);
}
