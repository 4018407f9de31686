import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys } from '../metadata/description-checks.js';
import { classOf } from '../metadata/prototype-chain.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { isObject, type Class } from '../metadata/types.js';
import { isPromise } from '../runtime/promises.js';
import { isInstance } from '../runtime/realms.js';
import type { TargetSource } from './target-source.js';

/** Refuses what cannot stand behind a proxy. */
export function checkTarget<T>(target: T): T & object {
  if (isObject(target)) return target;
  throw new BeanweaveError(
    'INVALID_TARGET',
    `Cannot proxy ${describeValue(target)}: a target must be an object or a function. Pass the object that has the methods.`,
  );
}

function checkInstance<T extends object>(type: Class<T>, target: T): T {
  if (isInstance(checkTarget(target), type) || (type as Class) === Object) return target;
  const remedy = isPromise(target) ? 'Await it first: a target source is synchronous.' : `Supply a ${type.name}.`;
  throw new BeanweaveError(
    'INVALID_TARGET',
    `The target source of ${type.name} was given an instance of ${classOf(target).name}. ${remedy}`,
  );
}

function maker<T extends object>(type: Class<T>, create: (() => T) | undefined): () => T {
  return create === undefined ? () => new (type as new () => T)() : () => checkInstance(type, create());
}

/** Always the same target. This is what `new ProxyFactory(target)` uses. */
export class SingletonTargetSource<T extends object> implements TargetSource<T> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'SingletonTargetSource');

  readonly #target: T;

  constructor(target: T) {
    this.#target = checkTarget(target);
  }

  get type(): Class<T> {
    return classOf(this.#target) as Class<T>;
  }

  getTarget(): T {
    return this.#target;
  }
}

/** Makes the target on first use, and keeps it. */
export class LazyTargetSource<T extends object> implements TargetSource<T> {
  readonly type: Class<T>;
  readonly #create: () => T;
  #target: T | undefined;

  constructor(type: Class<T>, create?: () => T) {
    this.type = type;
    this.#create = maker(type, create);
  }

  getTarget(): T {
    return (this.#target ??= this.#create());
  }
}

/** Makes a new target for each call. */
export class PrototypeTargetSource<T extends object> implements TargetSource<T> {
  readonly type: Class<T>;
  readonly #create: () => T;

  constructor(type: Class<T>, create?: () => T) {
    this.type = type;
    this.#create = maker(type, create);
  }

  getTarget(): T {
    return this.#create();
  }
}

/** A target that can be replaced while its proxy is in use. A call in flight keeps the one it began with. */
export class HotSwappableTargetSource<T extends object> implements TargetSource<T> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'HotSwappableTargetSource');

  readonly type: Class<T>;
  #target: T;

  /** Pointcuts see `type`, which is the first target's class unless given. */
  constructor(target: T, type?: Class<T>) {
    this.type = type ?? (classOf(checkTarget(target)) as Class<T>);
    this.#target = checkTarget(target);
  }

  getTarget(): T {
    return this.#target;
  }

  /** Installs a new target and returns the old one. */
  swap(target: T): T {
    const old = this.#target;
    this.#target = checkTarget(target);
    return old;
  }
}

/** Whether a swap has put in a target that is no instance of the source's type. */
export function hasLeftType(source: TargetSource): boolean {
  return source instanceof HotSwappableTargetSource && !isInstance(source.getTarget(), source.type);
}

export interface PoolOptions {
  /** How many targets there may be. 8 by default. */
  readonly max?: number;
}

/** Gives each call a target to itself. When all are in use, an `async` method waits and any other throws. */
export class PooledTargetSource<T extends object> implements TargetSource<T> {
  readonly type: Class<T>;
  readonly #create: () => T;
  readonly #max: number;
  readonly #idle: T[] = [];
  readonly #waiting: Set<(target: T) => void> = new Set();
  #size: number = 0;

  constructor(type: Class<T>, create?: () => T, options: PoolOptions = {}) {
    checkKeys("A pool's options", options, ['max']);
    const { max = 8 } = options;
    if (!(max >= 1))
      throw new BeanweaveError('INVALID_OPTION', `A pool's max must be 1 or more, not ${describeValue(max)}.`);
    this.type = type;
    this.#create = maker(type, create);
    this.#max = max;
  }

  /** How many targets are in use. */
  get activeCount(): number {
    return this.#size - this.#idle.length;
  }

  get idleCount(): number {
    return this.#idle.length;
  }

  getTarget(): T {
    if (this.#idle.length > 0) return this.#idle.pop()!;
    if (this.#size >= this.#max) {
      throw new BeanweaveError(
        'POOL_EXHAUSTED',
        `All ${this.#max} pooled targets of ${this.type.name} are in use. Raise 'max', or declare the method async so that it can wait.`,
      );
    }
    const target = this.#create();
    this.#size++;
    return target;
  }

  getTargetAsync(): T | Promise<T> {
    return this.activeCount < this.#max ? this.getTarget() : new Promise((resolve) => this.#waiting.add(resolve));
  }

  releaseTarget(target: T): void {
    const [first] = this.#waiting;
    if (first === undefined) return void this.#idle.push(target);
    this.#waiting.delete(first);
    first(target);
  }
}

/** Whether the targets of a source are functions. A proxy must know that before it has seen one. */
export function givesFunctions(source: TargetSource | undefined): boolean {
  return source !== undefined && ((source.type as Class) === Function || source.type.prototype instanceof Function);
}
