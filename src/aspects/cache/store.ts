import type { Voice } from '../voice.js';

/** For how many milliseconds a write whose end nobody has heard of stops caching. */
export const LONGEST_DOUBT = 30_000;

export type Eventually<T> = T | Promise<T>;

/** A key of a cache or, without one, all of it. */
export interface Place {
  readonly cache: string;
  readonly key: string | undefined;
  /** The slots under which version 1 of the shared format may have kept the key. */
  readonly oldSlots?: readonly string[] | undefined;
  /** A write got no answer, and may yet land. For a while, nothing is to be cached there. */
  readonly isInDoubt?: boolean;
}

/** Several methods may each have a slot under one key. An eviction empties them all. */
export interface Slot {
  readonly name: string;
  /** The one object that can ever ask for it, if there is such. */
  readonly owner?: object | undefined;
  /** Its name in version 1 of the shared format, unless that could be another's too. */
  readonly oldName?: string | undefined;
}

/** The slot of every method that makes its own keys, and of all that is put. */
export const COMMON: Slot = { name: '', oldName: '' };

export interface Entry {
  readonly value: unknown;
  /** The method gave a promise of the value. */
  readonly isPromised: boolean;
}

/** A result as a store keeps it. */
export interface Packed {
  readonly expires: number;
  unpack(): Entry;
}

export interface Lookup {
  readonly entry: Entry | undefined;
  /** The same for two look-ups with no eviction between them. Absent where that cannot be known. */
  readonly version: unknown;
  /** No later than this was the key last evicted. */
  readonly evictedAt: number;
  /** What it saves counts only if the key has not been evicted since the look-up. It never fails. */
  save(packed: Packed): Eventually<void>;
}

/** A put's word that it has begun. It lapses when someone else changes the key, whose write may be the later one. */
export interface Claim {
  readonly cache: string;
  readonly key: string;
}

export interface EvictOptions {
  /** The claims of the very work that evicts, which do not lapse. */
  readonly own: readonly Claim[];
  /** Another eviction is about to follow. Until then, nothing is to be cached. */
  readonly holds?: boolean;
}

export interface Store {
  readonly voice: Voice;
  readonly isAsync: boolean;
  /** How many results may be kept in memory, in a cache or for a transaction. */
  readonly max: number;
  /** It never fails. `ttl` is that of what may be saved. */
  look(cache: string, key: string, slot: Slot, ttl: number | undefined): Eventually<Lookup>;
  /** Takes a result as it is now. It throws, saying what is wrong, for one that would not come back the same. */
  pack(entry: Entry, ttl: number | undefined): Packed;
  /** It never fails. */
  claim(cache: string, key: string): Eventually<Claim>;
  evict(place: Place, options: EvictOptions): Eventually<void>;
  /** Evicts the key, and saves the result unless the claim has lapsed. */
  put(place: Place, claim: Claim, packed: Packed): Eventually<void>;
}

/** For a call that is to do without the cache. */
export const NO_LOOKUP: Lookup = { entry: undefined, version: undefined, evictedAt: Infinity, save() {} };

export function covers(place: Place, cache: string, key: string): boolean {
  return place.cache === cache && (place.key ?? key) === key;
}
