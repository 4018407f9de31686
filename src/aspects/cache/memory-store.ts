import { LRUCache } from 'lru-cache';
import {
  COMMON,
  covers,
  type Claim,
  type Entry,
  type EvictOptions,
  type Lookup,
  type Packed,
  type Place,
  type Slot,
  type Store,
} from './store.js';

/** By owner, so that the entries of a short-lived bean go with it. */
type Slots = WeakMap<object, Map<string, Packed>>;

interface Cache {
  readonly keys: LRUCache<string, Slots>;
  evictedAt: number;
}

interface MemoryClaim extends Claim {
  slots: Slots;
}

/** An eviction drops the slots that a load in flight holds, so its result is saved where nobody looks. */
export class MemoryStore implements Store {
  readonly isAsync: boolean = false;
  readonly #max: number;
  readonly #caches: Map<string, Cache> = new Map();

  constructor(max: number) {
    this.#max = max;
  }

  look(cache: string, key: string, slot: Slot): Lookup {
    const slots = this.#slots(cache, key);
    const found = slots.get(slot.owner ?? COMMON)?.get(slot.name);
    return {
      entry: found && found.expires > Date.now() ? found.unpack() : undefined,
      version: slots,
      evictedAt: this.#cache(cache).evictedAt,
      save: (packed) => this.#save(slots, slot, packed),
    };
  }

  pack(entry: Entry, ttl: number = Infinity): Packed {
    return { expires: Date.now() + ttl, unpack: () => entry };
  }

  claim(cache: string, key: string): MemoryClaim {
    return { cache, key, slots: this.#slots(cache, key) };
  }

  evict(place: Place, { own }: EvictOptions): void {
    const spared = (own as MemoryClaim[]).filter(
      (claim) => covers(place, claim.cache, claim.key) && this.#stands(claim),
    );
    const cache = this.#cache(place.cache);
    cache.evictedAt = Date.now();
    if (place.key === undefined) cache.keys.clear();
    else cache.keys.delete(place.key);
    for (const claim of spared) claim.slots = this.#slots(claim.cache, claim.key);
  }

  put(place: Place, claim: MemoryClaim, packed: Packed): void {
    this.evict(place, { own: [claim] });
    this.#save(claim.slots, COMMON, packed);
  }

  #stands({ cache, key, slots }: MemoryClaim): boolean {
    return this.#cache(cache).keys.peek(key) === slots;
  }

  #save(slots: Slots, { owner = COMMON, name }: Slot, packed: Packed): void {
    const entries = slots.get(owner) ?? slots.set(owner, new Map()).get(owner)!;
    // One key has as many slots as its arguments have orders of properties.
    if (entries.set(name, packed).size > Math.max(this.#max, 100)) entries.delete(entries.keys().next().value!);
  }

  #cache(name: string): Cache {
    if (!this.#caches.has(name)) this.#caches.set(name, { keys: new LRUCache({ max: this.#max }), evictedAt: 0 });
    return this.#caches.get(name)!;
  }

  #slots(cache: string, key: string): Slots {
    const { keys } = this.#cache(cache);
    let slots = keys.get(key);
    if (slots === undefined) keys.set(key, (slots = new WeakMap()));
    return slots;
  }
}
