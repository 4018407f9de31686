import { recogniseInCopies } from '../../metadata/type-identity.js';
import type { BeanFinder, DependencyDescriptor } from './dependency-descriptor.js';

/** Looks a bean up each time it is asked: for prototypes, scoped beans and beans that may not exist. */
export class ObjectProvider<T = unknown> implements Iterable<T> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ObjectProvider');

  readonly #finder: BeanFinder;
  readonly #dependency: DependencyDescriptor;

  /** @internal */
  constructor(finder: BeanFinder, dependency: DependencyDescriptor) {
    this.#finder = finder;
    this.#dependency = { ...dependency, shape: dependency.provides, lazy: false, optional: false };
  }

  /** The bean. Arguments, if it has to be made, take the place of its definition's. */
  getObject(...args: unknown[]): T {
    return this.#finder.find(this.#dependency, args.length > 0 ? args : undefined) as T;
  }

  /** Like `getObject`, for a bean whose start is async. */
  getObjectAsync(...args: unknown[]): Promise<T> {
    return this.#finder.findAsync(this.#dependency, args.length > 0 ? args : undefined) as Promise<T>;
  }

  /** The bean, or `undefined` if there is none. */
  getIfAvailable(): T | undefined {
    return this.#finder.find({ ...this.#dependency, optional: true }) as T | undefined;
  }

  /** The bean, or `undefined` if there is none, or several without a primary one. */
  getIfUnique(): T | undefined {
    return this.#finder.find({ ...this.#dependency, optional: true, toleratesSeveral: true }) as T | undefined;
  }

  /** Every matching bean, in `@Order`. */
  [Symbol.iterator](): Iterator<T> {
    return (this.#finder.find({ ...this.#dependency, shape: 'array' }) as T[]).values();
  }
}
