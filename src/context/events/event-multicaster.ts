import { isSubtype } from '../../metadata/lineage.js';
import { compareRanks, type Rank } from '../../metadata/ordering.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { Class, Type } from '../../metadata/types.js';
import { finishing } from '../../runtime/lazy/drain.js';
import { isPromise } from '../../runtime/promises.js';
import type { ListenerErrorHandler } from './listener-error-handler.js';

export interface Listener {
  readonly types: readonly Type[];
  readonly rank: Rank;
  call(event: NonNullable<unknown>): unknown;
}

/** Calls the listeners for an event one after another, by rank, and then those of the parent. */
export class EventMulticaster {
  errorHandler: ListenerErrorHandler | undefined;
  readonly #parent: EventMulticaster | undefined;
  readonly #listeners: Set<Listener> = new Set();
  #byEventClass: WeakMap<Class, readonly Listener[]> = new WeakMap();
  /** What was published before the listeners were known. */
  #held: NonNullable<unknown>[] | undefined = [];

  constructor(parent?: EventMulticaster) {
    this.#parent = parent;
  }

  /** Gives a function that removes the listener. */
  add(listener: Listener): () => void {
    this.#listeners.add(listener);
    this.#byEventClass = new WeakMap();
    return () => {
      this.#listeners.delete(listener);
      this.#byEventClass = new WeakMap();
    };
  }

  /** Delivers the events held so far. Later ones are delivered as they are published. */
  async release(): Promise<void> {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const event of held) await this.publish(event);
  }

  /** Forgets the listeners, so that a child that outlives this context does not reach destroyed beans. */
  clear(): void {
    this.#listeners.clear();
    this.#byEventClass = new WeakMap();
    this.#held = undefined;
  }

  /** Synchronous until a listener returns a promise. A failure ends the delivery, unless `onError` takes it. */
  publish(event: NonNullable<unknown>, onError?: (error: unknown) => void): Promise<void> | undefined {
    if (this.#held !== undefined) return void this.#held.push(event);
    const listeners = this.#listenersFor(classOf(event));
    const deliverFrom = (start: number): Promise<void> | undefined => {
      for (let index = start; index < listeners.length; index++) {
        try {
          const result = this.#call(listeners[index]!, event);
          if (isPromise(result)) return result.catch(onError).then(() => deliverFrom(index + 1));
        } catch (error) {
          if (onError === undefined) throw error;
          onError(error);
        }
      }
      return this.#parent?.publish(event, onError);
    };
    return deliverFrom(0);
  }

  #call(listener: Listener, event: NonNullable<unknown>): unknown {
    const { errorHandler } = this;
    if (errorHandler === undefined) return finishing(listener.call(event));
    const handle = (error: unknown): unknown => finishing(errorHandler.handleError(error, event));
    try {
      const result = finishing(listener.call(event));
      return isPromise(result) ? result.catch(handle) : undefined;
    } catch (error) {
      return handle(error);
    }
  }

  #listenersFor(eventClass: Class): readonly Listener[] {
    let listeners = this.#byEventClass.get(eventClass);
    if (listeners === undefined) {
      listeners = [...this.#listeners]
        .filter(({ types }) => types.some((type) => isSubtype(eventClass, type)))
        .toSorted((a, b) => compareRanks(a.rank, b.rank));
      this.#byEventClass.set(eventClass, listeners);
    }
    return listeners;
  }
}
