import type { ProceedingJoinPoint, Signature } from '../../index.js';
import { adopted, andThen, asAnyResult, isAnyResult, isPromise } from '../../runtime/index.js';
import { inherited, witnessedBy } from '../inheritance/inherited.js';
import { openOwnTransactions } from '../inheritance/own-transaction.js';
import { liveUnits } from '../transaction/frame.js';
import type { Unit } from '../transaction/unit.js';
import { ChangingCall } from './changing-call.js';
import { dropsIn, Journal } from './journal.js';
import { Load, Loads } from './loads.js';
import { pack, readOnceKind } from './packing.js';
import type { Entry, Lookup, Slot, Store } from './store.js';

/** One call of a `@Cacheable` method, and where its result belongs. */
export interface Reading {
  readonly jp: ProceedingJoinPoint;
  readonly cache: string;
  readonly key: string;
  readonly slot: Slot;
  readonly ttl: number | undefined;
  unless?(result: unknown, ...args: unknown[]): boolean;
}

/** Answers from a store, or from the caller's own transaction, and otherwise loads. */
export class CacheReader {
  readonly #store: Store;
  readonly #loads: Loads = new Loads();
  /** For a method that is not `async`, whether it last gave a promise. */
  readonly #promises: WeakMap<Signature, boolean> = new WeakMap();
  /** The methods whose promise may stand for an Observable or a generator. */
  readonly #delayed: WeakSet<Signature> = new WeakSet();

  constructor(store: Store) {
    this.#store = store;
  }

  read(reading: Reading): unknown {
    const result = this.#read(reading);
    return isPromise(result) && this.#delayed.has(reading.jp.signature) ? asAnyResult(result) : result;
  }

  #read(reading: Reading): unknown {
    const { jp, cache, key, slot, ttl } = reading;
    const context = inherited();
    const live = liveUnits(context.frame);
    const own = openOwnTransactions();
    const hasChanged =
      own.some(({ evictions }) => evictions.length > 0) ||
      live.some((unit) => Journal.existing(this.#store, unit)?.hasChanged(cache, key));
    if (hasChanged || ChangingCall.hasOutdated(this.#store, cache, key, context)) return jp.proceed();

    const looking = this.#store.look(cache, key, slot, ttl);
    if (!isPromise(looking) && this.#fits(looking.entry, jp)) return this.#answer(looking.entry, jp);
    const seeker = this.#loads.seek(JSON.stringify([cache, key, slot.name]));
    return andThen(looking, (lookup) => {
      this.#loads.leave(seeker);
      const entry =
        lookup.entry ?? (live[0] && Journal.existing(this.#store, live[0])?.loaded(cache, key, slot, live[0], lookup));
      if (this.#fits(entry, jp)) return this.#answer(entry, jp);
      if (own.length > 0) return jp.proceed();
      const shared = this.#givesPromise(jp) ? this.#loads.join(seeker, context, lookup.version) : undefined;
      if (shared !== undefined)
        return shared.share(
          () => jp.proceed(),
          () => this.read(reading),
        );
      const load = new Load(jp.signature, context, lookup.version);
      const outcome = this.#load(reading, load, lookup, live);
      return isPromise(outcome) ? this.#loads.offer(seeker.id, load, outcome) : (load.end(), outcome);
    });
  }

  #load({ jp, cache, key, slot, ttl, unless }: Reading, load: Load, lookup: Lookup, units: readonly Unit[]): unknown {
    const { deadline } = load.context;
    const wasInTime = !deadline?.isDue;
    const isLate = units.some(({ root }) => root.reads !== undefined && root.status === undefined);
    const drops = dropsIn(units);
    const result = witnessedBy(load, () => adopted(jp.proceed()), { loads: [...load.awaitedBy, load] });
    const isPromised = isPromise(result);
    if (isPromised && isAnyResult(result)) this.#delayed.add(jp.signature);
    this.#promises.set(jp.signature, isPromised);
    return andThen(result, (value) => {
      if (dropsIn(units) !== drops || units.some(({ root }) => root.hasOldCopies))
        load.isUnreliable = load.isPrivate = true;
      load.isPrivate ||= readOnceKind(value) !== undefined;
      // Past its deadline, a method may have given up and answered with a stand-in.
      if (unless?.(value, ...jp.args) || load.isUnreliable || (wasInTime && deadline?.isDue)) return value;
      const open = units.filter((unit) => unit.root.status !== 'COMMITTED' || unit.isUndone);
      const [unit] = open;
      // With two transactions, neither's commit says that the result will last.
      if (open.length > 1 || unit?.isOver) return value;
      const packed = pack(this.#store, { value, isPromised }, ttl, jp.signature);

      if (packed === undefined) return value;
      if (unit === undefined) return isLate ? value : andThen(lookup.save(packed), () => value);
      Journal.of(this.#store, unit).load(slot, { cache, key, lookup, packed, unit, isLate });
      return value;
    });
  }

  #givesPromise({ signature }: ProceedingJoinPoint): boolean | undefined {
    return signature.isAsync || this.#promises.get(signature);
  }

  /** Methods that share entries need not all be async. Until one has run, nobody knows that it can give a promise. */
  #fits(entry: Entry | undefined, jp: ProceedingJoinPoint): entry is Entry {
    return entry !== undefined && (!entry.isPromised || this.#givesPromise(jp) !== undefined);
  }

  #answer({ value }: Entry, jp: ProceedingJoinPoint): unknown {
    return this.#givesPromise(jp) ? Promise.resolve(value) : value;
  }
}
