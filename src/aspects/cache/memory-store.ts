import { LRUCache } from 'lru-cache';
import type { Voice } from '../voice.js';
import {
  COMMON,
  covers,
  LONGEST_DOUBT,
  NO_LOOKUP,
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
  /** Until when each key, or all of them, is in doubt. */
  readonly doubts: Map<string | undefined, number>;
}

interface MemoryClaim extends Claim {
  slots: Slots;
}

/** An eviction drops the slots that a load in flight holds, so its result is saved where nobody looks. */
export class MemoryStore implements Store {
  readonly isAsync: boolean = false;
  readonly voice: Voice;
  readonly max: number;
  readonly #caches: Map<string, Cache> = new Map();

  constructor(max: number, voice: Voice) {
    this.voice = voice;
    this.max = max;
  }

  look(cache: string, key: string, slot: Slot): Lookup {
    if (this.#isInDoubt(cache, key)) return NO_LOOKUP;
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
    if (place.isInDoubt) cache.doubts.set(place.key, Date.now() + LONGEST_DOUBT);
    if (place.key === undefined) cache.keys.clear();
    else cache.keys.delete(place.key);
    for (const claim of spared) claim.slots = this.#slots(claim.cache, claim.key);
  }

  put(place: Place, claim: MemoryClaim, packed: Packed): void {
    this.evict(place, { own: [claim] });
    if (!this.#isInDoubt(claim.cache, claim.key)) this.#save(claim.slots, COMMON, packed);
  }

  #isInDoubt(cache: string, key: string): boolean {
    const { doubts } = this.#cache(cache);
    if (doubts.size === 0) return false;
    for (const [each, until] of doubts) if (until <= Date.now()) doubts.delete(each);
    return doubts.has(key) || doubts.has(undefined);
  }

  #stands({ cache, key, slots }: MemoryClaim): boolean {
    return this.#cache(cache).keys.peek(key) === slots;
  }

  #save(slots: Slots, { owner = COMMON, name }: Slot, packed: Packed): void {
    const entries = slots.get(owner) ?? slots.set(owner, new Map()).get(owner)!;
    // One key has as many slots as its arguments have orders of properties.
    if (entries.set(name, packed).size > Math.max(this.max, 100)) entries.delete(entries.keys().next().value!);
  }

  #cache(name: string): Cache {
    if (!this.#caches.has(name))
      this.#caches.set(name, { keys: new LRUCache({ max: this.max }), evictedAt: 0, doubts: new Map() });
    return this.#caches.get(name)!;
  }

  #slots(cache: string, key: string): Slots {
    const { keys } = this.#cache(cache);
    let slots = keys.get(key);
    if (slots === undefined) keys.set(key, (slots = new WeakMap()));
    return slots;
  }
}
