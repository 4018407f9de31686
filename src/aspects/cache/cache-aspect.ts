import {
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
  type Signature,
} from '../../index.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { andThen, isPromise } from '../../runtime/promises.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { checkOptions, COUNT, FLAG, FUNCTION, POSITIVE, TEXT } from '../option-checks.js';
import { declareAspect, enabler, needs, perMethod, type Enabler } from '../stock-aspect.js';
import { keyText } from './cache-key.js';
import { MemoryStore, SharedStore, type KeyvStore, type Lookup, type Store } from './stores.js';

interface KeyOptions {
  /** `'default'` unless given. */
  readonly cache?: string;
  /** Makes the key from the arguments. Methods that have one share their cache's entries. */
  key?(...args: unknown[]): unknown;
  /** The annotation applies only to calls that pass. */
  condition?(...args: unknown[]): boolean;
}

export interface CacheableOptions extends KeyOptions {
  /** In milliseconds. */
  readonly ttl?: number;
  /** A result that passes is not cached. */
  unless?(result: unknown, ...args: unknown[]): boolean;
}

export interface CacheEvictOptions extends KeyOptions {
  readonly allEntries?: boolean;
  /** Evict ahead of the method, and so even if it fails. */
  readonly beforeInvocation?: boolean;
}

const KEY_RULES = { cache: TEXT, key: FUNCTION, condition: FUNCTION };

function cacheAnnotation<Options extends KeyOptions>(
  name: string,
  rules: object,
): Annotation<Options, [options?: Options]> {
  return createAnnotation<Options, [options?: Options]>(`beanweave.${name}`, {
    targets: ['class', 'method', 'field'],
    check: (options) => checkOptions(options, { ...KEY_RULES, ...rules }),
    requires: needs((): Class => CacheAspect, 'EnableCaching'),
  });
}

/** Answers from the cache, and otherwise calls the method and keeps its result. */
export const Cacheable: Annotation<CacheableOptions> = cacheAnnotation<CacheableOptions>('Cacheable', {
  ttl: POSITIVE,
  unless: FUNCTION,
});

/** Always calls the method, and puts its result in place of what the cache had under the key. */
export const CachePut: Annotation<CacheableOptions> = cacheAnnotation<CacheableOptions>('CachePut', {
  ttl: POSITIVE,
  unless: FUNCTION,
});

/** Removes a key, or all of a cache, once the method has returned. */
export const CacheEvict: Annotation<CacheEvictOptions> = cacheAnnotation<CacheEvictOptions>('CacheEvict', {
  allEntries: FLAG,
  beforeInvocation: FLAG,
});

export interface CacheAspectOptions {
  /** A Keyv instance, for a cache that several machines share. */
  readonly store?: KeyvStore;
  /** How many keys each cache in memory holds. 1,000 by default. */
  readonly max?: number;
}

/** The slot of every method that makes its own keys, and of all that is put. */
const SHARED = '';

function inTurn<T>(items: readonly T[], work: (item: T) => unknown): unknown {
  return items.reduce<unknown>((before, item) => andThen(before, () => work(item)), undefined);
}

/** The aspect behind `@Cacheable`, `@CachePut` and `@CacheEvict`. */
export class CacheAspect {
  readonly #store: Store;
  /** The calls in flight, by cache and key, and then by slot. */
  readonly #loads: Map<string, Map<string, Map<string, Promise<unknown>>>> = new Map();
  readonly #slotCounts: Map<string, number> = new Map();

  constructor(given: KeyvStore | CacheAspectOptions = {}) {
    const options =
      typeof (given as KeyvStore)?.get === 'function' ? { store: given as KeyvStore } : (given as CacheAspectOptions);
    checkOptions(options, {
      max: COUNT,
      store: ['a Keyv instance', (store) => typeof (store as KeyvStore)?.set === 'function'],
    });
    this.#store = options.store ? new SharedStore(options.store) : new MemoryStore(options.max ?? 1000);
  }

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    const { signature, args } = jp;
    if (this.#store.isAsync && !signature.isAsync) {
      throw new BeanweaveError(
        'ASYNC_CACHE_ON_SYNC_METHOD',
        `${signature} would have to wait for the cache's store. Declare it async.`,
      );
    }
    const applies = (options: KeyOptions): boolean => options.condition?.(...args) ?? true;
    const keyOf = (options: KeyOptions): string =>
      keyText(options.key ? [options.key(...args)] : args, String(signature));
    // Keys are made first, since the method may change its arguments.
    const evictions = signature
      .annotations(CacheEvict)
      .filter(applies)
      .map((each) => ({ ...each, key: each.allEntries ? undefined : keyOf(each) }));
    const puts = signature
      .annotations(CachePut)
      .filter(applies)
      .map((each) => ({ ...each, key: keyOf(each) }));
    const evict = (isEarly: boolean): unknown =>
      inTurn(
        evictions.filter(({ beforeInvocation = false }) => beforeInvocation === isEarly),
        ({ cache, key }) => this.#evict(cache, key),
      );
    const call = (): unknown => {
      const options = puts.length === 0 ? signature.annotations(Cacheable).find(applies) : undefined;
      const result = options ? this.#cached(jp, options, keyOf(options)) : jp.proceed();
      if (puts.length + evictions.length === 0) return result;
      return andThen(result, (value) => {
        const put = ({ cache = 'default', key, ttl, unless }: (typeof puts)[number]): unknown =>
          andThen(
            this.#evict(cache, key),
            () =>
              unless?.(value, ...args) ||
              andThen(this.#store.look(cache, key, SHARED), ({ save }) =>
                save({ value, isPromised: isPromise(result) }, ttl),
              ),
          );
        return andThen(evict(false), () => andThen(inTurn(puts, put), () => value));
      });
    };
    return andThen(evict(true), call);
  }

  #cached(jp: ProceedingJoinPoint, options: CacheableOptions, key: string): unknown {
    const { cache = 'default', ttl, unless } = options;
    const slot = options.key ? SHARED : this.#slotOf(jp.signature);
    const loads = this.#loads.get(cache) ?? this.#loads.set(cache, new Map()).get(cache)!;
    const inFlight = loads.get(key)?.get(slot);
    if (inFlight !== undefined) return inFlight;
    const outcome = andThen(this.#store.look(cache, key, slot), ({ entry, save }: Lookup) => {
      if (entry !== undefined) return entry.isPromised ? Promise.resolve(entry.value) : entry.value;
      const result = jp.proceed();
      return andThen(result, (value) =>
        unless?.(value, ...jp.args) ? value : andThen(save({ value, isPromised: isPromise(result) }, ttl), () => value),
      );
    });
    if (!isPromise(outcome)) return outcome;
    const slots = loads.get(key) ?? new Map<string, Promise<unknown>>();
    const shared = outcome.finally(() => {
      slots.delete(slot);
      if (slots.size === 0 && loads.get(key) === slots) loads.delete(key);
    });
    loads.set(key, slots.set(slot, shared));
    return shared;
  }

  // A call that comes after an eviction must not join a load from before it.
  #evict(cache: string = 'default', key: string | undefined): unknown {
    if (key === undefined) this.#loads.delete(cache);
    else this.#loads.get(cache)?.delete(key);
    return this.#store.evict(cache, key);
  }

  /** Named alike on every machine, and counted where two classes have one name. */
  readonly #slotOf: (signature: Signature) => string = perMethod(({ targetType, name }) => {
    const slot = `${qualifiedName(targetType)}.${String(name)}`;
    const count = this.#slotCounts.get(slot) ?? 0;
    this.#slotCounts.set(slot, count + 1);
    return `${slot}#${count}`;
  });
}
declareAspect(CacheAspect, ASPECT_ORDER.cache, Cacheable, CachePut, CacheEvict);

/** Turns the cache annotations on, with caches in memory unless there is a `CacheAspect` bean. */
export const EnableCaching: Enabler = enabler('EnableCaching', CacheAspect);
