import { LRUCache } from 'lru-cache';
import type { KeyvLink } from './keyv-link.js';
import { marksEviction, stampId } from './stamps.js';
import type { Entry, Place } from './store.js';

/**
 * Reads the entries of version 1 of the shared format. Such an entry takes the lack of a stamp to mean that there was
 * no eviction, so one that the store has dropped would bring it back. Evictions are therefore remembered here too,
 * and delete the entries that they can name.
 */
export class FirstFormat {
  readonly #link: KeyvLink;
  readonly #clearedCaches: Set<string> = new Set();
  readonly #evictedKeys: LRUCache<string, true> = new LRUCache({ max: 10_000 });
  /** By cache, the slots in which entries were found. */
  readonly #slots: Map<string, Set<string>> = new Map();

  constructor(link: KeyvLink) {
    this.#link = link;
  }

  /** `stamps` are the cache's and the key's. */
  async read(
    cache: string,
    key: string,
    slot: string,
    stamps: readonly (string | undefined)[],
  ): Promise<Entry | undefined> {
    if (marksEviction(stamps[0])) this.#clearedCaches.add(cache);
    const stored = (await this.#link.get(entryId(cache, key, slot))) as
      { value?: unknown; stamps?: unknown } | undefined;
    if (typeof stored?.stamps !== 'string') return undefined;
    this.#slots.set(cache, (this.#slots.get(cache) ?? new Set<string>()).add(slot));
    const wasEvicted = [
      this.#clearedCaches.has(cache),
      marksEviction(stamps[1]) || this.#evictedKeys.has(stampId({ cache, key })),
    ];
    const counts = stored.stamps
      .split(',')
      .every((stamp, at) => (stamp === '' ? !wasEvicted[at] : stamp === stamps[at]));
    if (!counts) return void (await this.#link.delete(entryId(cache, key, slot)).catch(() => {}));
    // Classes of one name were numbered in the order of their first calls.
    if (slot !== '' && (await this.#link.get(entryId(cache, key, slot.replace(/0$/, '1')))) !== undefined)
      return undefined;
    return { value: stored.value, isPromised: true };
  }

  /** Takes note of an eviction, and gives the entries to delete. */
  evicting({ cache, key, oldSlots = [] }: Place): string[] {
    if (key === undefined) return (this.#clearedCaches.add(cache), []);
    this.#evictedKeys.set(stampId({ cache, key }), true);
    return [...new Set(['', ...oldSlots, ...(this.#slots.get(cache) ?? [])])].map((slot) => entryId(cache, key, slot));
  }
}

function entryId(cache: string, key: string, slot: string): string {
  return JSON.stringify([cache, key, slot]);
}
