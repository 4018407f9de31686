import { randomUUID } from 'node:crypto';
import type { Signature } from '../../aop/join-point.js';
import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { onceForEach } from '../stock-aspect.js';
import { FirstFormat } from './first-format.js';
import { KeyvLink, type KeyvStore } from './keyv-link.js';
import { OwedEvictions } from './owed-evictions.js';
import { evictionTime, isHeld, LONGEST_TTL, Stamps } from './stamps.js';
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
import { fromText, toText } from './value-text.js';

const VERSION = 2;
const HOUR = 3_600_000;
const WARNING_PAUSE = 60_000;

interface Stored {
  readonly version: typeof VERSION;
  readonly stamps: string;
  readonly value: string;
}

interface PackedText extends Packed {
  readonly text: string;
}

interface SharedClaim extends Claim {
  readonly token: string;
  /** The cache's stamp. Absent once the claim has lapsed. */
  cacheStamp: string | undefined;
}

/** For a call that is to do without the cache. */
const NO_LOOKUP: Lookup = { entry: undefined, version: undefined, evictedAt: Infinity, save() {} };

const entryId = (cache: string, key: string, { name }: Slot): string => JSON.stringify([VERSION, cache, key, name]);
const claimId = (cache: string, key: string): string => JSON.stringify([VERSION, cache, key]);

/** A Keyv store that several machines share. docs/caching.md describes its format. */
export class SharedStore implements Store {
  readonly isAsync: boolean = true;
  readonly #link: KeyvLink;
  readonly #stamps: Stamps;
  readonly #first: FirstFormat;
  readonly #owed: OwedEvictions = new OwedEvictions((place) => this.evict(place, { own: [] }));
  readonly #warn: (about: object, message: string) => void = onceForEach();
  #warnedAt: number = -Infinity;

  constructor(keyv: KeyvStore, timeout: number) {
    this.#link = new KeyvLink(keyv, timeout);
    this.#stamps = new Stamps(this.#link);
    this.#first = new FirstFormat(this.#link);
  }

  async look(cache: string, key: string, slot: Slot, ttl: number | undefined): Promise<Lookup> {
    if (this.#owed.has(cache, key) || this.#link.isToBeSkipped()) return NO_LOOKUP;
    return this.#look(cache, key, slot, ttl).catch((error: unknown) => (this.#doWithout(error), NO_LOOKUP));
  }

  pack({ value }: Entry, ttl: number = LONGEST_TTL, method: Signature): PackedText | undefined {
    try {
      const text = toText(value);
      return {
        text,
        expires: Date.now() + Math.min(ttl, LONGEST_TTL),
        unpack: () => ({ value: fromText(text), isPromised: true }),
      };
    } catch (error) {
      const what = messageOf(error).replace(/^Cannot stringify /, '');
      this.#warn(
        method,
        `A result of ${method} was not cached, since ${what} would not come back from the store as it went in. Return plain data, or cache in memory.`,
      );
      return undefined;
    }
  }

  async claim(cache: string, key: string): Promise<SharedClaim> {
    const token = randomUUID();
    const cacheStamp = await Promise.all([
      this.#stamps.establish({ cache, key: undefined }),
      this.#link.set(claimId(cache, key), token, HOUR),
    ]).then(
      ([stamp]) => stamp,
      () => undefined,
    );
    return { cache, key, token, cacheStamp };
  }

  async evict(place: Place, options: EvictOptions): Promise<void> {
    await this.#evict(place, options);
  }

  async put(place: Place, claim: SharedClaim, packed: PackedText): Promise<void> {
    const { cache, key } = claim;
    const stamp = await this.#evict(place, { own: [claim] });
    // In this order: whoever takes the claim after this read has yet to write its stamp, which voids the entry.
    const token = await this.#link.get(claimId(cache, key)).catch(() => undefined);
    if (token !== claim.token) await this.#evict(place, { own: [] });
    else if (stamp !== undefined && claim.cacheStamp !== undefined)
      await this.#save(cache, key, COMMON, [claim.cacheStamp, stamp].join(), packed);
  }

  async #look(cache: string, key: string, slot: Slot, ttl: number = LONGEST_TTL): Promise<Lookup> {
    const [whole, one] = [
      { cache, key: undefined },
      { cache, key },
    ];
    const [stored, ...found] = await Promise.all([
      this.#link.get(entryId(cache, key, slot)) as Promise<Stored | undefined>,
      this.#stamps.read(whole),
      this.#stamps.read(one),
    ]);
    if (found.some(isHeld)) return NO_LOOKUP;
    let entry = stored?.version === VERSION && stored.stamps === found.join() ? unpacked(stored.value) : undefined;
    if (entry === undefined && slot.oldName !== undefined)
      entry = await this.#first.read(cache, key, slot.oldName, found);
    if (entry !== undefined) return { ...NO_LOOKUP, entry };
    const stamps = await Promise.all([
      found[0] ?? this.#stamps.establish(whole),
      // Long enough to serve many entries in a row, without outliving brief ones by weeks.
      found[1] ?? this.#stamps.establish(one, Math.max(HOUR, 10 * lifetime(slot, ttl))),
    ]);
    if (stamps.includes(undefined)) throw new Error('it did not keep a write');
    if (stamps.some(isHeld)) return NO_LOOKUP;
    const version = stamps.join();
    return {
      entry,
      version,
      evictedAt: Math.max(...stamps.map((stamp) => evictionTime(stamp!))),
      save: (packed) => this.#save(cache, key, slot, version, packed as PackedText),
    };
  }

  async #save(cache: string, key: string, slot: Slot, stamps: string, { text, expires }: PackedText): Promise<void> {
    const stored: Stored = { version: VERSION, stamps, value: text };
    const ttl = lifetime(slot, expires - Date.now());
    if (ttl > 0)
      await this.#link.set(entryId(cache, key, slot), stored, ttl).catch((error: unknown) => this.#doWithout(error));
  }

  /** Gives the new stamp, if it is ours. */
  async #evict(place: Place, { own, holds = false }: EvictOptions): Promise<string | undefined> {
    const { cache, key } = place;
    const spared = (own as SharedClaim[]).filter((claim) => covers(place, claim.cache, claim.key));
    const doomed = this.#first.evicting(place);
    if (key !== undefined)
      doomed.push(entryId(cache, key, COMMON), ...(spared.length > 0 ? [] : [claimId(cache, key)]));
    const evict = async (): Promise<string | undefined> => {
      // The stamp alone decides whether the eviction was taken.
      const deleting = Promise.allSettled(doomed.map((id) => this.#link.delete(id)));
      const old = key === undefined && spared.length > 0 ? await this.#stamps.read(place) : undefined;
      const [stamp] = await Promise.all([this.#stamps.replace(place, holds), deleting]);
      if (key === undefined)
        for (const claim of spared)
          claim.cacheStamp = old !== undefined && claim.cacheStamp === old ? stamp : undefined;
      return stamp;
    };
    return this.#owed.attempt(place, evict).catch((cause: unknown) => {
      throw new BeanweaveError(
        'CACHE_EVICTION_FAILED',
        `The store did not take an eviction from '${cache}': ${messageOf(cause)}. Other machines may answer with stale entries until it does. ` +
          'Check its connection and its memory.',
        { cause },
      );
    });
  }

  #doWithout(error: unknown): void {
    if (Date.now() < this.#warnedAt + WARNING_PAUSE) return;
    this.#warnedAt = Date.now();
    console.warn(`Cached methods are being called without the cache, since its store failed: ${messageOf(error)}.`);
  }
}

/** An entry that only one object can find is of no use once that is gone. */
function lifetime({ owner }: Slot, ttl: number): number {
  return owner === undefined ? ttl : Math.min(ttl, HOUR);
}

/** What cannot be read is a miss, and is then overwritten. */
function unpacked(text: string): Entry | undefined {
  try {
    return { value: fromText(text), isPromised: true };
  } catch {
    return undefined;
  }
}
