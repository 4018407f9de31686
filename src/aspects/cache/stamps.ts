import { randomUUID } from 'node:crypto';
import type { KeyvLink } from './keyv-link.js';
import { LONGEST_DOUBT, type Place } from './store.js';

export const LONGEST_TTL = 30 * 24 * 3_600_000;

// No entry of version 1 outlives the stamp that would make it stale.
const STAMP_TTL = 2 * LONGEST_TTL;

/** `new` is for a key or a cache that had no stamp. A stamp of version 1 is a bare UUID, and marks an eviction. */
type Kind = 'new' | 'evicted' | 'held';

function stampOf(kind: Kind): string {
  return `2:${kind}:${kind === 'new' ? 0 : Date.now()}:${randomUUID()}`;
}

export function stampId({ cache, key }: Place): string {
  return JSON.stringify(key === undefined ? [cache] : [cache, key]);
}

export function evictionTime(stamp: string): number {
  return Number(stamp.split(':')[2] ?? 0);
}

export function isHeld(stamp: string | undefined): boolean {
  return stamp?.startsWith('2:held:') === true && Date.now() < evictionTime(stamp) + LONGEST_DOUBT;
}

export function isOfFirstVersion(stamp: string | undefined): boolean {
  return stamp?.startsWith('2:') === false;
}

export function marksEviction(stamp: string | undefined): boolean {
  return stamp !== undefined && !stamp.startsWith('2:new:');
}

/**
 * The stamps of a store, one for each cache and one for each key. No value is ever written twice, and an entry counts
 * only while both stamps are those that its load began under. So a stamp that the store drops takes its entries along.
 */
export class Stamps {
  readonly #link: KeyvLink;
  readonly #making: Map<string, Promise<string | undefined>> = new Map();

  constructor(link: KeyvLink) {
    this.#link = link;
  }

  async read(place: Place): Promise<string | undefined> {
    const stamp = await this.#link.get(stampId(place));
    return typeof stamp === 'string' ? stamp : undefined;
  }

  /** The stamp, made if there is none. Callers share the making, since each new stamp would void the last one's loads. */
  establish(place: Place, ttl: number = STAMP_TTL): Promise<string | undefined> {
    const id = stampId(place);
    const make = async (): Promise<string | undefined> => {
      const found = await this.read(place);
      if (found !== undefined) return found;
      await this.#link.set(id, stampOf('new'), Math.min(ttl, STAMP_TTL));
      return this.read(place);
    };
    if (!this.#making.has(id))
      this.#making.set(
        id,
        make().finally(() => this.#making.delete(id)),
      );
    return this.#making.get(id)!;
  }

  /** Writes a new stamp, and gives it unless another's came right after. Reading it back is the only proof of a write. */
  async replace(place: Place, holds: boolean): Promise<string | undefined> {
    let previous: string | undefined;
    for (let tries = 0; tries < 3; tries++) {
      const stamp = stampOf(holds ? 'held' : 'evicted');
      await this.#link.set(stampId(place), stamp, STAMP_TTL);
      const found = await this.read(place);
      if (found === stamp) return stamp;
      // It has changed since this began, which is all that an eviction needs.
      if (found !== undefined && previous !== undefined && found !== previous) return undefined;
      previous = found ?? previous;
    }
    throw new Error('it did not keep a write');
  }
}
