import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { BeanweaveError } from '../../metadata/beanweave-error.js';

export interface Entry {
  readonly value: unknown;
  /** The method gave a promise of the value, and so must the cache. */
  readonly isPromised: boolean;
}

/** What a look-up found, and how to save a result unless the key has been evicted since. */
export interface Lookup {
  readonly entry: Entry | undefined;
  save(entry: Entry, ttl: number | undefined): void | Promise<void>;
}

export interface Store {
  readonly isAsync: boolean;
  /** Several methods may each have a `slot` under one key. An eviction empties them all. */
  look(cache: string, key: string, slot: string): Lookup | Promise<Lookup>;
  /** Without a key, the whole cache. */
  evict(cache: string, key?: string): void | Promise<void>;
}

type Slots = Map<string, Entry & { readonly expires: number }>;

export class MemoryStore implements Store {
  readonly isAsync: boolean = false;
  readonly #max: number;
  readonly #caches: Map<string, LRUCache<string, Slots>> = new Map();

  constructor(max: number) {
    this.#max = max;
  }

  // An eviction drops the slots that a load in flight holds, so its result is saved where nobody looks.
  look(name: string, key: string, slot: string): Lookup {
    if (!this.#caches.has(name)) this.#caches.set(name, new LRUCache({ max: this.#max }));
    const cache = this.#caches.get(name)!;
    const slots: Slots = cache.get(key) ?? new Map();
    if (slots.size === 0) cache.set(key, slots);
    const found = slots.get(slot);
    return {
      entry: found && found.expires > Date.now() ? found : undefined,
      save: (entry, ttl = Infinity) => void slots.set(slot, { ...entry, expires: Date.now() + ttl }),
    };
  }

  evict(name: string, key?: string): void {
    if (key === undefined) this.#caches.delete(name);
    else this.#caches.get(name)?.delete(key);
  }
}

/** What is used of a Keyv instance. */
export interface KeyvStore {
  get(key: string): Promise<unknown>;
  set(key: string, value: unknown, ttl?: number): Promise<unknown>;
}

// No entry outlives the stamp that would make it stale, so a stamp can expire too.
const LONGEST_TTL = 30 * 24 * 3_600_000;

/** An eviction writes a new stamp, and an entry counts only with the stamps that its load began under, on any machine. */
export class SharedStore implements Store {
  readonly isAsync: boolean = true;
  readonly #keyv: KeyvStore;

  constructor(keyv: KeyvStore) {
    this.#keyv = keyv;
  }

  async look(cache: string, key: string, slot: string): Promise<Lookup> {
    const id = JSON.stringify([cache, key, slot]);
    const [found, ...current] = await Promise.all(
      [id, stampId(cache), stampId(cache, key)].map((each) => this.#keyv.get(each)),
    );
    const stamps = current.join();
    const stored = found as { value: unknown; stamps: string } | undefined;
    return {
      entry: stored?.stamps === stamps ? { value: stored.value, isPromised: true } : undefined,
      save: async ({ value }, ttl = LONGEST_TTL) =>
        void (await this.#keyv.set(id, { value, stamps }, Math.min(ttl, LONGEST_TTL))),
    };
  }

  async evict(cache: string, key?: string): Promise<void> {
    if ((await this.#keyv.set(stampId(cache, key), randomUUID(), 2 * LONGEST_TTL)) !== false) return;
    throw new BeanweaveError(
      'CACHE_EVICTION_FAILED',
      `The store refused an eviction from '${cache}', which may now be stale. Check its connection.`,
    );
  }
}

function stampId(cache: string, key?: string): string {
  return JSON.stringify(key === undefined ? [cache] : [cache, key]);
}
