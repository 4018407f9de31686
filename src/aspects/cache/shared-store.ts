import { createHash, randomUUID } from 'node:crypto';
import { BeanweaveError } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import type { Voice } from '../voice.js';
import { FirstFormat } from './first-format.js';
import { KeyvLink, type KeyvStore } from './keyv-link.js';
import { OwedEvictions } from './owed-evictions.js';
import { evictionTime, isHeld, isOfFirstVersion, LONGEST_TTL, Stamps } from './stamps.js';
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
  /** The key's, when the claim was made. */
  readonly keyStamp: string | undefined;
}

/** A store in an SQL table takes keys of 255 characters, its namespace included. */
function idOf(...parts: unknown[]): string {
  const id = JSON.stringify([VERSION, ...parts]);
  return id.length <= 200 ? id : JSON.stringify([VERSION, createHash('sha256').update(id).digest('base64url')]);
}

const entryId = (cache: string, key: string, { name }: Slot): string => idOf(cache, key, name);
const claimId = (cache: string, key: string): string => idOf(cache, key);
const doubtId = (cache: string, key: string | undefined): string => idOf([cache, key ?? null]);

/** A Keyv store that several machines share. docs/caching.md describes its format. */
export class SharedStore implements Store {
  readonly isAsync: boolean = true;
  readonly max: number;
  readonly voice: Voice;
  readonly #link: KeyvLink;
  readonly #stamps: Stamps;
  readonly #first: FirstFormat;
  readonly #owed: OwedEvictions = new OwedEvictions((place) => this.#evict(place, { own: [] }));
  #warnedAt: number = -Infinity;

  constructor(keyv: KeyvStore, timeout: number, max: number, voice: Voice) {
    this.max = max;
    this.voice = voice;
    this.#link = new KeyvLink(keyv, timeout);
    this.#stamps = new Stamps(this.#link);
    this.#first = new FirstFormat(this.#link);
    this.#link.onDisconnect(() => this.#owed.pause());
  }

  async look(cache: string, key: string, slot: Slot, ttl: number | undefined): Promise<Lookup> {
    this.#owed.resume();
    if (this.#owed.has(cache, key) || this.#link.isToBeSkipped()) return NO_LOOKUP;
    return this.#link
      .inTime(() => this.#look(cache, key, slot, ttl))
      .catch((error: unknown) => (this.#doWithout(error), NO_LOOKUP));
  }

  pack({ value }: Entry, ttl: number = LONGEST_TTL): PackedText {
    const text = toText(value);
    return {
      text,
      expires: Date.now() + Math.min(ttl, LONGEST_TTL),
      unpack: () => ({ value: fromText(text), isPromised: true }),
    };
  }

  async claim(cache: string, key: string): Promise<SharedClaim> {
    const token = randomUUID();
    const [cacheStamp, keyStamp] = await this.#link
      .inTurn(() =>
        Promise.all([
          this.#stamps.establish({ cache, key: undefined }),
          this.#stamps.read({ cache, key }),
          this.#link.set(claimId(cache, key), token, HOUR),
        ]),
      )
      .catch(() => []);
    return { cache, key, token, cacheStamp, keyStamp };
  }

  async evict(place: Place, options: EvictOptions): Promise<void> {
    this.#owed.resume();
    await this.#evict(place, options);
  }

  async put(place: Place, claim: SharedClaim, packed: PackedText): Promise<void> {
    const { cache, key } = claim;
    const stamp = await this.#evict(place, { own: [claim] });
    // In this order: whoever takes the claim after this read has yet to write its stamp, which voids the entry.
    const [token, isInDoubt] = await this.#link
      .inTurn(() => Promise.all([this.#link.get(claimId(cache, key)), this.#isInDoubt(cache, key)]))
      .catch(() => []);
    if (token !== claim.token) await this.#evict(place, { own: [] });
    else if (stamp !== undefined && claim.cacheStamp !== undefined && !isInDoubt)
      await this.#save(cache, key, COMMON, [claim.cacheStamp, stamp].join(), packed);
  }

  /** To be asked after the stamps are read, since a doubt is written ahead of its stamp. */
  async #isInDoubt(cache: string, key: string): Promise<boolean> {
    return (await Promise.all([key, undefined].map((each) => this.#link.get(doubtId(cache, each))))).includes(true);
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
      found[1] ?? this.#stamps.establish(one, Math.min(LONGEST_TTL, Math.max(60_000, 10 * lifetime(slot, ttl)))),
    ]);
    if (stamps.includes(undefined)) throw new Error('it did not keep a write');
    if (stamps.some(isHeld) || (await this.#isInDoubt(cache, key))) return NO_LOOKUP;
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
      await this.#link
        .inTime(() => this.#link.set(entryId(cache, key, slot), stored, ttl))
        .catch((error: unknown) => this.#doWithout(error));
  }

  /** Gives the new stamp, if it is ours. */
  async #evict(place: Place, { own, holds = false }: EvictOptions): Promise<string | undefined> {
    const { cache, key } = place;
    const spared = (own as SharedClaim[]).filter((claim) => covers(place, claim.cache, claim.key));
    const doomed = this.#first.evicting(place);
    const evict = async (): Promise<string | undefined> => {
      // The stamp alone decides whether the eviction was taken.
      const deleting = Promise.allSettled(doomed.map((id) => this.#link.delete(id)));
      const [old] = await Promise.all([
        spared.length > 0 ? this.#stamps.read(place) : undefined,
        key !== undefined && this.#cancelClaim(cache, key, spared).catch(() => {}),
        place.isInDoubt && this.#link.set(doubtId(cache, key), true, LONGEST_DOUBT),
      ]);
      const [stamp] = await Promise.all([this.#stamps.replace(place, holds), deleting]);
      for (const claim of spared) {
        if (key === undefined) claim.cacheStamp = old !== undefined && claim.cacheStamp === old ? stamp : undefined;
        // Version 1 knows nothing of claims.
        else if (isOfFirstVersion(old) && old !== claim.keyStamp) claim.cacheStamp = undefined;
      }
      return stamp;
    };
    return this.#owed
      .attempt(place, () => this.#link.inTurn(evict))
      .catch((cause: unknown) => {
        throw new BeanweaveError(
          'CACHE_EVICTION_FAILED',
          `The store did not take an eviction from '${cache}': ${messageOf(cause)}. Other machines may answer with stale entries until it does. ` +
            'Check its connection and its memory.',
          { cause },
        );
      });
  }

  async #cancelClaim(cache: string, key: string, spared: readonly SharedClaim[]): Promise<void> {
    const token = spared.length > 0 && (await this.#link.get(claimId(cache, key)));
    if (!spared.some((claim) => claim.token === token)) await this.#link.delete(claimId(cache, key));
  }

  #doWithout(error: unknown): void {
    if (Date.now() < this.#warnedAt + WARNING_PAUSE) return;
    this.#warnedAt = Date.now();
    this.voice.warn(
      'cache-store-failed',
      `Cached methods are being called without the cache, since its store failed: ${messageOf(error)}.`,
      error,
    );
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
