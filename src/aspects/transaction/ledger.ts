import { ultimateTarget } from '../../aop/index.js';
import { promiseOf } from '../../runtime/index.js';
import { before } from '../inheritance/deadline.js';
import type { Inherited } from '../inheritance/inherited.js';
import type { Voice } from '../voice.js';
import type { DriverConnection, TransactionDriver } from './driver.js';
import { TransactionError } from './errors.js';
import { enclosingTransactions } from './frame.js';
import { Lease } from './lease.js';
import type { Unit } from './unit.js';

interface Wait {
  /** The transactions, on any pool, that cannot end until the wait is over. */
  readonly held: readonly Unit[];
  refuse(error: Error): void;
}

const LONGEST_IDLENESS = 2000;
const KEEPERS = "a scheduler's lock, a generator that is waiting for its reader, or a query runner's idle transaction";

const ledgers = new WeakMap<object, Ledger>();
/** Those that a transaction is waiting for. */
const awaited = new Set<Ledger>();

/** Lends the connections of one pool, and refuses a wait that could never end. */
export class Ledger {
  readonly #driver: TransactionDriver;
  /** Those that could be a part of a deadlock, oldest first. */
  readonly #waits: Set<Wait> = new Set();
  /** Connections that do not come back by themselves. */
  readonly #kept: Set<Lease> = new Set();
  /** For each stream that holds a connection, the function that has it read into memory. */
  readonly #streams: Set<() => void> = new Set();
  /** How many leases are out. They keep the count. */
  lent: number = 0;
  #waiting: number = 0;
  #deadlocks: number = 0;
  #idle: number = 0;

  private constructor(driver: TransactionDriver) {
    this.#driver = driver;
  }

  /** Whatever uses one pool shares one ledger. */
  static of(driver: TransactionDriver): Ledger {
    const pool = ultimateTarget(driver.pool ?? driver);
    return ledgers.get(pool) ?? ledgers.set(pool, new Ledger(driver)).get(pool)!;
  }

  /** Whether anybody is waiting for a connection that the pool does not have. */
  get isAwaited(): boolean {
    return this.#waiting > 0 && this.#waiting + this.lent > this.#driver.capacity;
  }

  /** Waits for a connection, but not past the deadline if one is given. */
  borrow(driver: TransactionDriver, { frame, deadline }: Partial<Inherited>, voice: Voice): Promise<Lease> {
    const held = enclosingTransactions(frame);
    // With a connection to spare beyond the next lock's, a caller that holds none can only be kept waiting for a while.
    if (
      held.length === 0 &&
      deadline === undefined &&
      this.#idle === 0 &&
      this.#keptCount() + 1 < this.#driver.capacity
    )
      return this.#connect(driver, voice, false);
    let wait!: Wait;
    let connecting: Promise<Lease> | undefined;
    const granted = new Promise<Lease>((resolve, refuse) => {
      this.#waits.add((wait = { held, refuse }));
      if (held.length > 0) awaited.add(this);
      if (held.length + this.#kept.size > 0) this.#breakDeadlock();
      if (this.#waits.has(wait)) (connecting = this.#connect(driver, voice, held.length > 0)).then(resolve, refuse);
    });
    return before(deadline, granted).then(
      (lease) => (this.#forget(wait), lease),
      (error: unknown) => {
        this.#forget(wait);
        // No pool takes a request back.
        connecting?.then(
          (lease) => lease.release(),
          () => {},
        );
        throw error;
      },
    );
  }

  /** Takes note of a connection that is held until further notice. */
  keep(lease: Lease): void {
    this.#kept.add(lease);
    this.#breakDeadlock();
  }

  /** For a generator's or a query runner's transaction. Its user may be waiting for a connection, so one that stays idle counts as kept. */
  idleness(lease: Lease): (isIdle: boolean) => void {
    let timer: ReturnType<typeof setTimeout> | undefined;
    return (isIdle) => {
      this.#idle += Number(isIdle) - Number(timer !== undefined);
      clearTimeout(timer);
      this.#kept.delete(lease);
      timer = isIdle ? setTimeout(() => this.keep(lease), LONGEST_IDLENESS) : undefined;
    };
  }

  /** Takes note of a stream, whose reader may be waiting for a connection too. Gives the function to call at its end. */
  addStream(giveWay: () => void): () => void {
    this.#streams.add(giveWay);
    this.#relieve();
    return () => void this.#streams.delete(giveWay);
  }

  // Not an async function, which would cost a second promise.
  #connect(driver: TransactionDriver, voice: Voice, holdsOne: boolean): Promise<Lease> {
    this.#waiting++;
    this.#relieve();
    const deadlocks = this.#deadlocks;
    return promiseOf(connectTo, driver).then(
      (connection) => {
        this.#waiting--;
        const lease = new Lease(connection, this, voice);
        // The connection that a deadlock's victim frees is for those who are stuck. A newcomer would be the next victim.
        if (holdsOne || deadlocks === this.#deadlocks || this.#stuckCount() === this.#kept.size) return lease;
        lease.release();
        return this.#connect(driver, voice, holdsOne);
      },
      (error: unknown) => (this.#waiting--, Promise.reject(error)),
    );
  }

  #keptCount(): number {
    if (this.#kept.size > 0) for (const lease of this.#kept) if (lease.isReleased) this.#kept.delete(lease);
    return this.#kept.size;
  }

  #forget(wait: Wait): void {
    this.#waits.delete(wait);
    if (this.#waits.size === 0) awaited.delete(this);
  }

  /** How many connections do not come back for as long as some pools have none to lend. */
  #stuckCount(pools: Iterable<Ledger> = [this]): number {
    const held = [...pools].flatMap((pool) => [...pool.#waits].flatMap((wait) => wait.held));
    return new Set(held.filter(({ isOver, lease }) => !isOver && lease?.ledger === this)).size + this.#keptCount();
  }

  // Two pools can wait for each other. Whichever has a connection that will come back frees those who wait for it.
  #isDeadlocked(): boolean {
    const drained = new Set([this, ...awaited]);
    for (let size = -1; size !== drained.size;) {
      size = drained.size;
      for (const pool of drained) if (pool.#stuckCount(drained) < pool.#driver.capacity) drained.delete(pool);
    }
    return drained.has(this);
  }

  #relieve(): void {
    if (this.#streams.size === 0 || this.#waiting === 0) return;
    if (this.#stuckCount() + this.#streams.size < this.#driver.capacity) return;
    const [oldest] = this.#streams;
    this.#streams.delete(oldest!);
    oldest!();
  }

  #breakDeadlock(): void {
    const { capacity } = this.#driver;
    if (!this.#isDeadlocked()) return this.#relieve();
    this.#deadlocks++;
    const kept = this.#kept.size;
    const waits = [...this.#waits];
    const victims = kept >= capacity ? waits : waits.filter(({ held }) => held.some(({ isOver }) => !isOver)).slice(-1);
    for (const wait of victims) {
      this.#forget(wait);
      wait.refuse(deadlock(capacity, kept));
    }
  }
}

function connectTo(driver: TransactionDriver): Promise<DriverConnection> {
  return driver.connect();
}

function deadlock(capacity: number, kept: number): TransactionError {
  const every = `every connection of the pool (${capacity}) is held by`;
  const remedy =
    capacity === 1 ? 'Use NESTED, or afterCommit().' : 'Enlarge the pool, run fewer of these at once, or use NESTED.';
  return new TransactionError(
    'POOL_DEADLOCK',
    kept >= capacity
      ? `No connection would ever come: ${every} ${KEEPERS}. Enlarge the pool, read the generator inside a transaction, or send through the query runner.`
      : `REQUIRES_NEW, NOT_SUPPORTED or a second manager would deadlock: ${every} ${kept > 0 ? `${KEEPERS}, or ` : ''}a transaction that is waiting for another. ${remedy}`,
  );
}
