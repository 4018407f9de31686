import { recogniseInCopies } from '../../metadata/type-identity.js';
import type { Creation, Steps } from '../creation/creation.js';
import type { FactoryState } from '../factory-state.js';
import type { Wanted } from './wanted.js';

type Resolve = (wanted: Wanted, from: Creation | undefined, args?: readonly unknown[]) => Steps;

/** Looks a bean up each time it is asked: for prototypes, scoped beans and beans that may not exist. */
export class ObjectProvider<T = unknown> implements Iterable<T> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ObjectProvider');

  readonly #home: FactoryState;
  readonly #wanted: Wanted;
  readonly #resolve: Resolve;

  /** @internal */
  constructor(home: FactoryState, wanted: Wanted, resolve: Resolve) {
    this.#home = home;
    this.#wanted = { ...wanted, shape: undefined, lazy: false, optional: false };
    this.#resolve = resolve;
  }

  /** The bean. Arguments, if it has to be made, take the place of its definition's. */
  getObject(...args: unknown[]): T {
    return this.#get(this.#wanted, args.length > 0 ? args : undefined) as T;
  }

  /** Like `getObject`, for a bean whose start is async. */
  getObjectAsync(...args: unknown[]): Promise<T> {
    const given = args.length > 0 ? args : undefined;
    return this.#home.scheduler.run((from) => this.#resolve(this.#wanted, from, given)) as Promise<T>;
  }

  /** The bean, or `undefined` if there is none. */
  getIfAvailable(): T | undefined {
    return this.#get({ ...this.#wanted, optional: true }) as T | undefined;
  }

  /** The bean, or `undefined` if there is none, or several without a primary one. */
  getIfUnique(): T | undefined {
    return this.#get({ ...this.#wanted, optional: true, toleratesSeveral: true }) as T | undefined;
  }

  /** Every matching bean, in `@Order`. */
  [Symbol.iterator](): Iterator<T> {
    return (this.#get({ ...this.#wanted, shape: 'array' }) as T[]).values();
  }

  #get(wanted: Wanted, args?: readonly unknown[]): unknown {
    return this.#home.scheduler.runNow((from) => this.#resolve(wanted, from, args));
  }
}
