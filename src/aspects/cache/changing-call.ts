import type { ProceedingJoinPoint } from '../../index.js';
import { andThen, isPromise } from '../../runtime/index.js';
import { inherited, witnessedBy, type Inherited, type Witness } from '../inheritance/inherited.js';
import { openOwnTransactions } from '../inheritance/own-transaction.js';
import { onOutcome, rethrow } from '../outcome.js';
import { currentUnits, liveUnits, type Frame } from '../transaction/frame.js';
import type { Unit } from '../transaction/unit.js';
import { dropsIn, Journal, warnAfterWrite, type Change } from './journal.js';
import { pack } from './packing.js';
import { covers, type Claim, type Entry, type Packed, type Store } from './store.js';

export interface Eviction extends Change {
  readonly beforeInvocation: boolean;
}

export interface Put extends Change {
  readonly key: string;
  readonly ttl: number | undefined;
  unless?(result: unknown, ...args: unknown[]): boolean;
}

function inTurn<T>(items: readonly T[], work: (item: T) => unknown): unknown {
  return items.reduce<unknown>((before, item) => andThen(before, () => work(item)), undefined);
}

/** One call of a method that evicts or puts. Whatever it writes, and whenever that comes to last, its keys follow. */
export class ChangingCall implements Witness {
  readonly method: object;
  isOver: boolean = false;
  readonly #store: Store;
  readonly #evictions: readonly Eviction[];
  readonly #puts: readonly Put[];
  #context: Omit<Inherited, 'loads' | 'ownTransactions'> = inherited();
  readonly #drops: number = dropsIn(currentUnits(this.#context.frame));
  #hasWrittenAlone: boolean = false;
  #isInDoubt: boolean = false;
  /** Its transaction had sent statements before its claims were made. */
  #isLate: boolean = false;
  #hasCommitted: boolean = false;
  /** Its result may tell of work that is gone. */
  #isUnreliable: boolean = false;

  constructor(method: object, store: Store, evictions: readonly Eviction[], puts: readonly Put[]) {
    this.method = method;
    this.#store = store;
    this.#evictions = evictions;
    this.#puts = puts;
  }

  /** Whether the caller is inside a call that has already written what an entry was made from. */
  static hasOutdated(store: Store, cache: string, key: string, { witnesses }: Inherited): boolean {
    return ChangingCall.#among(witnesses, store).some(
      (call) => call.#hasWrittenAlone && call.#changes.some((place) => covers(place, cache, key)),
    );
  }

  static #among(witnesses: readonly Witness[], store: Store): ChangingCall[] {
    return witnesses.filter(
      (each): each is ChangingCall => each instanceof ChangingCall && each.#store === store && !each.isOver,
    );
  }

  run(jp: ProceedingJoinPoint, proceed: () => unknown): unknown {
    for (const { evictions } of openOwnTransactions()) {
      this.#isUnreliable = true;
      evictions.push({
        hold: () => (this.#store.isAsync ? this.#changes.map(async (place) => this.#evict(place, true)) : []),
        repeat: () => this.evictQuietly(),
      });
    }
    const early = this.#evictions.filter(({ beforeInvocation }) => beforeInvocation);
    const ready = andThen(
      inTurn(early, (place) => this.#evict(place)),
      () => inTurn(this.#puts, (put) => this.#claim(put)),
    );
    return andThen(ready, () => {
      for (const unit of liveUnits(this.#context.frame)) {
        this.#enter(unit);
        this.#isLate ||= unit.root.reads !== undefined;
      }
      let isPromised = false;
      const call = (): unknown => {
        const result = witnessedBy(this, proceed);
        isPromised = isPromise(result);
        return result;
      };
      return onOutcome(
        call,
        (value) =>
          andThen(
            this.#finish(() => this.#returned({ value, isPromised }, jp)),
            () => value,
          ),
        (error) =>
          andThen(
            this.#finish(() => this.#failed()),
            () => rethrow(error),
          ),
      );
    });
  }

  began({ unit, options }: Frame): void {
    if (unit === unit!.root && !options.readOnly) this.#enter(unit);
  }

  ended(frame: Frame): void {
    this.#hasCommitted ||= frame.isRoot && frame.status !== 'ROLLED_BACK';
    this.#isUnreliable ||= frame.mayMislead || frame.unit?.root.hasOldCopies === true;
  }

  borrowed({ unit }: Frame): void {
    this.#isUnreliable = true;
    this.#enter(unit!);
  }

  misled(): void {
    this.#isUnreliable = true;
  }

  wroteAlone(isInDoubt: boolean): unknown {
    this.#hasWrittenAlone = true;
    this.#isInDoubt ||= isInDoubt;
    this.#isUnreliable ||= isInDoubt;
    // After a timeout, say.
    return this.isOver ? this.evictQuietly() : undefined;
  }

  get #changes(): Change[] {
    return [...this.#evictions, ...this.#puts];
  }

  #enter(unit: Unit): void {
    for (const change of this.#changes) Journal.of(this.#store, unit).change(change);
  }

  #ownClaims(): Claim[] {
    return [this, ...ChangingCall.#among(this.#context.witnesses, this.#store)].flatMap((call) =>
      call.#puts.flatMap(({ claim }) => claim ?? []),
    );
  }

  #claim(put: Put): unknown {
    const outer = this.#ownClaims().find(({ cache, key }) => covers(put, cache, key));
    return andThen(outer ?? this.#store.claim(put.cache, put.key), (claim) => (put.claim = claim));
  }

  #evict(place: Change, holds: boolean = false): unknown {
    return this.#store.evict({ ...place, isInDoubt: this.#isInDoubt }, { own: this.#ownClaims(), holds });
  }

  /** The store's time does not count against the caller's deadline, since the method has done its work. */
  #finish(work: () => unknown): unknown {
    this.isOver = true;
    const letGo = this.#context.deadline?.hold();
    const end = (): void => {
      for (const put of this.#puts) put.claim = undefined;
      letGo?.();
      // What it started may keep it for long.
      this.#context = { frame: undefined, deadline: undefined, witnesses: [] };
    };
    return onOutcome(work, end, (error) => (end(), rethrow(error)));
  }

  #returned(entry: Entry, jp: ProceedingJoinPoint): unknown {
    const units = currentUnits(this.#context.frame);
    const live = units.filter(({ isOver }) => !isOver);
    // With two transactions, neither's commit says that the result will last.
    const mayPut =
      !this.#isUnreliable &&
      dropsIn(units) === this.#drops &&
      !units.some(({ root }) => root.hasOldCopies) &&
      live.length <= 1 &&
      units.every(({ isOver, root, isUndone }) => !isOver || (root.status && !isUndone));
    const failures: unknown[] = [];
    const attempt = (work: () => unknown): unknown =>
      onOutcome(
        work,
        () => {},
        (error) => failures.push(error),
      );
    const evict = (place: Eviction): unknown => {
      for (const unit of live) Journal.of(this.#store, unit).change(place);
      return attempt(() => this.#evict(place));
    };
    const mistakes: unknown[] = [];
    const put = (place: Put): unknown => {
      let packed: Packed | undefined;
      try {
        if (mayPut && !place.unless?.(entry.value, ...jp.args))
          packed = pack(this.#store, entry, place.ttl, jp.signature);
      } catch (error) {
        mistakes.push(error);
      }
      const claim = place.claim!;
      if (packed === undefined) place.claim = undefined;
      for (const unit of live)
        Journal.of(this.#store, unit).change(place, packed && { packed, unit, claim, isLate: this.#isLate });
      return attempt(() => (packed && live.length === 0 ? this.#store.put(place, claim, packed) : this.#evict(place)));
    };
    const late = this.#evictions.filter(({ beforeInvocation }) => !beforeInvocation || this.#hasWrittenAlone);
    const all = [...late, ...this.#puts];
    // Between two evictions, a reader could fill the first key again from the second.
    const holding =
      this.#store.isAsync && live.length === 0 && all.length > 1
        ? Promise.allSettled(all.map((place) => this.#evict(place, true)))
        : undefined;
    return andThen(
      andThen(
        andThen(holding, () => inTurn(late, evict)),
        () => inTurn(this.#puts, put),
      ),
      () => {
        // Inside a transaction it is the commit that fails, unless the store is back by then.
        if (failures.length > 0 && live.length === 0 && !this.#hasCommitted) {
          for (const witness of this.#context.witnesses) witness.failingAfter?.(this.method);
          throw failures[0];
        }
        if (failures.length > 0) warnAfterWrite(this.#store, failures[0]);
        if (mistakes.length > 0) throw mistakes[0];
      },
    );
  }

  #failed(): unknown {
    // Its caller may go on and commit.
    const used = currentUnits(this.#context.frame).filter(({ root }) => root.reads !== undefined);
    for (const unit of used) if (!unit.root.isOver) this.#enter(unit);
    return this.#hasWrittenAlone || this.#hasCommitted || used.length > 0 ? this.evictQuietly() : undefined;
  }

  evictQuietly(): unknown {
    for (const put of this.#puts) put.claim = undefined;
    return inTurn(this.#changes, (place) =>
      onOutcome(
        () => this.#evict(place),
        () => {},
        (error) => warnAfterWrite(this.#store, error),
      ),
    );
  }
}
