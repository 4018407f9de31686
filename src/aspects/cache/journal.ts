import { messageOf } from '../../metadata/index.js';
import type { Participant, TransactionStatus, Unit } from '../transaction/unit.js';
import type { Claim, Entry, Lookup, Packed, Place, Slot, Store } from './store.js';

/** A place that a call evicts or puts. */
export interface Change extends Place {
  /** For a put, while its call runs. */
  claim?: Claim | undefined;
}

/** A result that only its transaction may see so far. */
interface Uncommitted {
  readonly packed: Packed;
  readonly unit: Unit;
  /** The transaction had sent statements before, and may have made it from an old snapshot. */
  readonly isLate: boolean;
}

interface Changed {
  readonly place: Change;
  put?: Uncommitted & { readonly claim: Claim };
}

interface Loaded extends Uncommitted {
  readonly cache: string;
  readonly key: string;
  readonly lookup: Lookup;
}

const idOf = (...parts: (string | undefined)[]): string => JSON.stringify(parts);

/** What one transaction has done to the caches of one store. Others learn of it when it commits. */
export class Journal implements Participant {
  readonly #store: Store;
  readonly #root: Unit;
  readonly #changed: Map<string, Changed> = new Map();
  readonly #loaded: Map<string, Loaded> = new Map();
  #isPrepared: boolean = false;

  private constructor(store: Store, root: Unit) {
    this.#root = root;
    this.#store = store;
  }

  static of(store: Store, { root }: Unit): Journal {
    const journal = Journal.existing(store, root) ?? new Journal(store, root);
    (root.participants ??= new Map()).set(store, journal);
    return journal;
  }

  static existing(store: Store, { root }: Unit): Journal | undefined {
    return root.participants?.get(store) as Journal | undefined;
  }

  /** From here on the store's entries are out of date for the transaction, and they will be for all at its commit. */
  change(place: Change, put?: Changed['put']): void {
    if (place.key === undefined)
      for (const other of this.#changed.values()) if (other.place.cache === place.cache) other.put = undefined;
    this.#changed.set(idOf(place.cache, place.key), { place, put });
  }

  hasChanged(cache: string, key: string): boolean {
    return this.#changed.has(idOf(cache, key)) || this.#changed.has(idOf(cache, undefined));
  }

  load(slot: Slot, loaded: Loaded): void {
    this.#loaded.set(idOf(loaded.cache, loaded.key, slot.name), loaded);
    if (this.#loaded.size > this.#store.max) this.#loaded.delete(this.#loaded.keys().next().value!);
  }

  /** What the transaction has loaded, unless someone has evicted it since. */
  loaded(cache: string, key: string, slot: Slot, from: Unit, { version }: Lookup): Entry | undefined {
    const loaded = this.#loaded.get(idOf(cache, key, slot.name));
    return version !== undefined && loaded?.lookup.version === version ? visible(loaded, from) : undefined;
  }

  dropResults(): void {
    this.#loaded.clear();
    for (const changed of this.#changed.values()) changed.put = undefined;
  }

  /** Evicting ahead of the commit is what lets a store's failure fail the call, with nothing committed. */
  async prepare(): Promise<void> {
    await this.#dropWhatMayBeOld();
    if (this.#root.isUndone) return;
    this.#isPrepared = true;
    const own = this.#claims();
    const failures = await this.#forEachChange(({ place }) => this.#store.evict(place, { own, holds: true }));
    if (failures.length > 0) throw failures[0];
  }

  async complete(status: TransactionStatus): Promise<void> {
    if (!this.#isPrepared) return;
    const own = this.#claims();
    const failures = await this.#forEachChange(({ place, put }) =>
      put && !put.unit.isUndone
        ? this.#store.put(place, put.claim, put.packed)
        : this.#store.evict({ ...place, isInDoubt: status === 'UNKNOWN' }, { own }),
    );
    if (failures.length > 0 && status !== 'ROLLED_BACK') warnAfterWrite(this.#store, failures[0]);
    const kept = [...this.#loaded.values()].filter(
      ({ cache, key, unit }) => !unit.isUndone && !this.hasChanged(cache, key),
    );
    await Promise.all(kept.map(({ lookup, packed }) => lookup.save(packed)));
  }

  async #dropWhatMayBeOld(): Promise<void> {
    const loads = [...this.#loaded].filter(([, { isLate }]) => isLate);
    const puts = [...this.#changed.values()].filter(({ put }) => put?.isLate);
    const isSnapshot = loads.length + puts.length > 0 && (await this.#root.readsSnapshot());
    if (isSnapshot) for (const changed of puts) changed.put = undefined;
    for (const [id, { lookup }] of loads)
      if (isSnapshot ?? lookup.evictedAt > this.#root.reads!.since) this.#loaded.delete(id);
  }

  #claims(): Claim[] {
    return [...this.#changed.values()].flatMap(({ place, put }) =>
      put && !put.unit.isUndone ? put.claim : (place.claim ?? []),
    );
  }

  /** Whole caches come first, since a put is saved under its cache's new stamp. Gives what failed. */
  async #forEachChange(work: (changed: Changed) => unknown): Promise<unknown[]> {
    const failures: unknown[] = [];
    for (const isWhole of [true, false]) {
      const changes = [...this.#changed.values()].filter(({ place }) => (place.key === undefined) === isWhole);
      await Promise.all(
        changes.map((changed) => (async () => work(changed))().catch((error: unknown) => failures.push(error))),
      );
    }
    return failures;
  }
}

/** It differs after a call if the call's result may tell of work that is gone. */
export function dropsIn(units: readonly Unit[]): number {
  return units.reduce((sum, { root }) => sum + root.drops, 0);
}

/** A savepoint that is still open may yet be rolled back, and only its own work may rely on it. */
function visible(result: Uncommitted | undefined, from: Unit): Entry | undefined {
  if (result === undefined || result.unit.isUndone || result.packed.expires <= Date.now()) return undefined;
  return from.isWithin(result.unit.holder) ? result.packed.unpack() : undefined;
}

/** Throwing would tell the caller that nothing was written. */
export function warnAfterWrite({ voice }: Store, error: unknown): void {
  voice.warn('cache-eviction-failed', `After a write to the database: ${messageOf(error)}`, error);
}
