import { argumentsSeen, ON_ADVISEE, signatureOf, type Advisee } from '../../aop/index.js';
import type { AspectHost } from '../../auto-proxy/index.js';
import {
  BeanFactory,
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
  type Signature,
} from '../../index.js';
import { membersOf, messageOf, recogniseInCopies } from '../../metadata/index.js';
import { andThen, likeResult, type Work } from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { checkGenerators, covering, type LazyRules } from '../lazy-results.js';
import { checkOptions, COUNT, DURATION, FLAG, FUNCTION, POSITIVE, TEXT } from '../option-checks.js';
import { declareAspect, enabler, needs, perMethod, type Enabler } from '../stock-aspect.js';
import { Voiced } from '../voice.js';
import { keyDetail, keyText } from './cache-key.js';
import { CacheReader } from './cache-reader.js';
import { ChangingCall } from './changing-call.js';
import type { KeyvStore } from './keyv-link.js';
import { MemoryStore } from './memory-store.js';
import { withOrigin } from './namesakes.js';
import { oldSlotName, overridesOf, Owners } from './owners.js';
import { SharedStore } from './shared-store.js';
import { COMMON, type Slot, type Store } from './store.js';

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

const COLLECT = 'Return what it gives as an array.';
const LAZY_READ: LazyRules = { annotation: () => Cacheable, covers: [], remedy: COLLECT };
const LAZY_PUT: LazyRules = { annotation: () => CachePut, covers: [], remedy: COLLECT };
const LAZY_EVICT: LazyRules = {
  annotation: () => CacheEvict,
  holdsLast: true,
  covers: ['thenable', 'async generator', 'stream', 'Observable'],
  remedy: 'Make the method an async generator, or do its work before it returns.',
};

function cacheAnnotation<Options extends KeyOptions>(
  name: string,
  rules: object,
  lazy: LazyRules,
): Annotation<Options, [options?: Options]> {
  return createAnnotation<Options, [options?: Options]>(`beanweave.${name}`, {
    targets: ['class', 'method', 'field'],
    maxArguments: 1,
    options: (options) => withOrigin(options ?? ({} as Options)),
    check(options, site) {
      checkOptions(options, { ...KEY_RULES, ...rules });
      checkGenerators(lazy, site);
    },
    requires: needs((): Class => CacheAspect, 'EnableCaching'),
  });
}

/** Answers from the cache, and otherwise calls the method and keeps its result. */
export const Cacheable: Annotation<CacheableOptions> = cacheAnnotation<CacheableOptions>(
  'Cacheable',
  { ttl: POSITIVE, unless: FUNCTION },
  LAZY_READ,
);

/** Always calls the method, and puts its result in place of what the cache had under the key. */
export const CachePut: Annotation<CacheableOptions> = cacheAnnotation<CacheableOptions>(
  'CachePut',
  { ttl: POSITIVE, unless: FUNCTION },
  LAZY_PUT,
);

/** Removes a key, or all of a cache, once the method has returned. */
export const CacheEvict: Annotation<CacheEvictOptions> = cacheAnnotation<CacheEvictOptions>(
  'CacheEvict',
  {
    allEntries: FLAG,
    beforeInvocation: FLAG,
  },
  LAZY_EVICT,
);

export interface CacheAspectOptions {
  /** A Keyv instance, for a cache that several machines share. */
  readonly store?: KeyvStore;
  /** How many keys each cache in memory holds. 1,000 by default. */
  readonly max?: number;
  /** How many milliseconds the store may take over a request. 1,000 by default. */
  readonly storeTimeout?: number;
}

/** The aspect behind `@Cacheable`, `@CachePut` and `@CacheEvict`. */
export class CacheAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'CacheAspect');

  readonly #store: Store;
  readonly #reader: CacheReader;
  readonly #owners: Owners;

  constructor(given: KeyvStore | CacheAspectOptions = {}) {
    super();
    this.takesOnly(1, arguments);
    const options =
      typeof (given as KeyvStore)?.get === 'function' ? { store: given as KeyvStore } : (given as CacheAspectOptions);
    checkOptions(options, {
      max: COUNT,
      store: ['a Keyv instance', (store) => typeof (store as KeyvStore)?.set === 'function'],
      storeTimeout: DURATION,
    });
    const { store, max = 1000, storeTimeout = 1000 }: CacheAspectOptions = options;
    this.#store = store ? new SharedStore(store, storeTimeout, max, this.voice) : new MemoryStore(max, this.voice);
    this.#reader = new CacheReader(this.#store);
    this.#owners = new Owners(store !== undefined, this.voice);
  }

  /** @internal */
  override setBeanFactory(factory: AspectHost): void {
    super.setBeanFactory(factory);
    // Nest tells of a provider with many instances as it makes the first.
    if (factory instanceof BeanFactory) this.#owners.factory = factory;
  }

  /** @internal */
  [ON_ADVISEE](advisee: Advisee): void {
    if (this.#store.isAsync || advisee.target === undefined) this.#owners.enlist(advisee);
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
    const keyOf = (options: KeyOptions): string => this.#keyOf(options, jp);
    const placeOf = ({ cache = 'default' }: KeyOptions): { cache: string; oldSlots: string[] | undefined } => ({
      cache,
      oldSlots: this.#store.isAsync ? oldSlotsBeside(signature).get(cache) : undefined,
    });
    // Keys are made first, since the method may change its arguments.
    const evictions = signature
      .annotations(CacheEvict)
      .filter(applies)
      .map((each) => ({
        ...placeOf(each),
        key: each.allEntries ? undefined : keyOf(each),
        beforeInvocation: each.beforeInvocation === true,
      }));
    const puts = signature
      .annotations(CachePut)
      .filter(applies)
      .map((each) => ({ ...placeOf(each), key: keyOf(each), ttl: each.ttl, unless: each.unless }));
    const proceed = (): unknown => {
      const options = puts.length === 0 ? signature.annotations(Cacheable).find(applies) : undefined;
      if (options === undefined) return jp.proceed();
      const { cache = 'default', ttl, unless } = options;
      const key = keyOf(options);
      const slot = !options.key ? this.#slotOf(jp) : isUnderCachedOverride(jp) ? undefined : COMMON;
      return slot === undefined ? jp.proceed() : this.#reader.read({ jp, cache, key, slot, ttl, unless });
    };
    if (puts.length + evictions.length === 0) return proceed();
    const change = (work: Work): unknown => {
      const call: ChangingCall = new ChangingCall(signature, this.#store, evictions, puts);
      return call.run(jp, () => {
        const result = work();
        // The method may have written already, and its result may be run in a way that nobody sees, or never be read.
        const early = work.isLazy ? call.evictQuietly() : undefined;
        const end = (value: unknown): unknown => (
          work.consumer?.isAbsent && this.#warnOfNoReader(signature),
          andThen(early, () => value)
        );
        return andThen(result, end);
      });
    };
    const isDoneAhead = puts.length === 0 && evictions.every(({ beforeInvocation }) => beforeInvocation);
    if (!isDoneAhead) return covering(this.voice, puts.length > 0 ? LAZY_PUT : LAZY_EVICT, jp, change, proceed);
    let result: unknown;
    const changed = change(() => (result = proceed()));
    return likeResult(result, changed);
  }

  #warnOfNoReader(signature: Signature): void {
    const message = `Nobody read the result of ${signature} where it was called, so its eviction may have come ahead of its work. Await it there.`;
    this.voice.warnOnce(signature, 'result-not-read', message);
  }

  #keyOf(options: KeyOptions, jp: ProceedingJoinPoint): string {
    const { signature, args } = jp;
    if (options.key === undefined) return keyText(argumentsSeen(jp), String(signature));
    const key = options.key(...args);
    if (key === undefined && args[0] !== undefined)
      this.voice.warnOnce(
        options,
        'cache-key-undefined',
        `The cache 'key' of ${signature} gave undefined, and all such calls share one entry. Check what it returns.`,
      );
    return keyText([key], String(signature));
  }

  #slotOf(jp: ProceedingJoinPoint): Slot | undefined {
    let detail: string;
    try {
      detail = keyDetail(argumentsSeen(jp), String(jp.signature));
    } catch (error) {
      return void this.voice.warnOnce(jp.signature, 'not-cached', `A call was not cached. ${messageOf(error)}`);
    }
    return this.#owners.slotOf(jp, detail);
  }
}
declareAspect(CacheAspect, ASPECT_ORDER.cache, Cacheable, CachePut, CacheEvict);

/** The base's value must not stand for what the override makes of it. */
function isUnderCachedOverride(jp: ProceedingJoinPoint): boolean {
  return overridesOf(jp).some((each) => each.annotations(Cacheable).length + each.annotations(CachePut).length > 0);
}

/** By cache, the slots that version 1 of the shared format gave the methods of the same class. */
const oldSlotsBeside: (signature: Signature) => Map<string, string[]> = perMethod(({ targetType }) => {
  const slots = new Map<string, string[]>();
  for (const member of membersOf(targetType)) {
    for (const { cache = 'default', key } of signatureOf(targetType, member).annotations(Cacheable)) {
      if (key === undefined) slots.set(cache, [...(slots.get(cache) ?? []), oldSlotName(targetType, member.name)]);
    }
  }
  return slots;
});

/** Turns the cache annotations on, with caches in memory unless there is a `CacheAspect` bean. */
export const EnableCaching: Enabler = enabler('EnableCaching', CacheAspect);
