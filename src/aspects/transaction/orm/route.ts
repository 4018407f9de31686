import { AsyncLocalStorage } from 'node:async_hooks';
import { inherited, inheriting } from '../../inheritance/inherited.js';
import type { Database, Pin } from '../database.js';
import { alreadyOver } from '../errors.js';
import { Frame } from '../frame.js';
import type { Lease } from '../lease.js';
import { hostFrame, type HeldTransaction } from './held-transaction.js';
import { noteStatement, type OpenSavepoint } from './open-savepoint.js';
import { runnerOf, type StatementRunner } from './statement-runner.js';
import { inTurn, leaseInStep } from './step.js';

/** The pin of a SQLite transaction that a statement began, for the hooks that run inside it. */
const holders = new AsyncLocalStorage<Pin>();

/** Runs work outside a manager's current transaction. */
export function suspended<T>(database: Database, work: () => T): T {
  return inheriting({ frame: new Frame(database, inherited().frame, undefined) }, work);
}

/** Takes the statements of one of an ORM's objects, such as a query runner or a `trx`, to their connection. */
export class Route<Raw extends object = object> {
  readonly database: Database;
  /** The call whose transaction it belongs to. Without one, it follows its caller's. */
  frame: Frame | undefined;
  /** The innermost savepoint that was set through it, and is open. */
  savepoint: OpenSavepoint | undefined;
  /** The transaction that was begun through it on SQLite, and has not been ended. */
  held: HeldTransaction | undefined;
  readonly #pin: Pin = { lease: undefined };
  /** Whether it keeps one connection from statement to statement, outside the manager's transactions. */
  #isSession: boolean;
  #isExclusive: boolean = false;
  #pinning: Promise<unknown> | undefined;
  #setIdle: ((isIdle: boolean) => void) | undefined;
  #sending: number = 0;

  constructor(database: Database, frame?: Frame, isSession: boolean = false) {
    this.database = database;
    this.frame = frame?.unit && frame;
    this.#isSession = isSession;
  }

  /** A session that keeps even SQLite's connection until it is closed, for an ORM that sends on it unseen. */
  static exclusive(database: Database): Route {
    const route = new Route(database, undefined, true);
    route.#isExclusive = true;
    return route;
  }

  /** The call whose transaction its next statement would go to. */
  get target(): Frame | undefined {
    if (this.#pinning !== undefined) return undefined;
    const { frame } = this;
    const current = hostFrame(this.database) ?? this.database.frame;
    if (current?.unit === undefined) return frame;
    return frame === undefined || current.unit.isWithin(frame.unit!) ? current : frame;
  }

  /** Whether the transaction or savepoint that it belongs to has ended. */
  get isOver(): boolean {
    return this.savepoint?.status !== undefined || this.frame?.unit!.isOver === true;
  }

  /** Whether its statements go to a SQLite transaction that another object of the ORM's began. */
  get isGuest(): boolean {
    return this.#host()?.connection.isLeftOpen === true;
  }

  /** Whether SQLite's connection is had outside the manager's transactions, by it or by one whose hook the caller is. */
  get isHosted(): boolean {
    return this.#setIdle !== undefined || this.#host() !== undefined;
  }

  send<T>(sql: string, send: (runner: StatementRunner<Raw>) => T | PromiseLike<T>): Promise<T> {
    const statement = (lease: Lease): Promise<T> =>
      inTurn(lease, () => {
        const runner = runnerOf<Raw>(lease);
        const { savepoint } = this;
        noteStatement(lease, sql, savepoint);
        return runner.run(sql, () => (savepoint ? savepoint.owning(() => send(runner)) : send(runner)));
      });
    const { database, target } = this;
    if (this.savepoint?.status !== undefined) return Promise.reject(alreadyOver());
    if (target !== undefined && target === this.held?.frame)
      return this.held.send((asCaller) =>
        database.send(sql, (lease) => asCaller(() => statement(lease)), undefined, target),
      );
    if (target !== undefined)
      return database.send(
        sql,
        statement,
        undefined,
        target === this.frame || target !== database.frame ? target : undefined,
      );
    const host = this.#host();
    if (host !== undefined) return database.send(sql, statement, { lease: host });
    return this.#isSession ? this.#sendInSession(sql, statement) : database.send(sql, statement);
  }

  /** A route that leads where this one does now, whoever sends by it. */
  tied(): Route<Raw> {
    return Object.assign(new Route<Raw>(this.database, this.target), { savepoint: this.savepoint });
  }

  /** Gives the connection that its next statement would go to. */
  async reserve(): Promise<Raw> {
    const unit = this.target?.unit;
    return unit === undefined ? this.expose() : unit.whenFree(async () => runnerOf<Raw>(unit.lease).raw);
  }

  /** Gives the driver's own connection, for statements that the manager does not see. */
  expose(): Promise<Raw> {
    return this.send('', (runner) => (runner.suspect(), [runner.raw] as const)).then(([raw]) => raw);
  }

  /** Runs the user's hooks as a part of its savepoint and, on SQLite, of the transaction that it has begun. */
  hosting<T>(hooks: () => T): T {
    const { savepoint } = this;
    const owned = savepoint === undefined ? hooks : (): T => savepoint.owning(hooks);
    if (this.held !== undefined) return this.held.hosting(owned);
    return this.#setIdle === undefined ? owned() : holders.run(this.#pin, owned);
  }

  /** Gives its connection back. It throws if that was left inside a transaction. */
  close(): void {
    this.#isSession = false;
    if (this.#sending === 0) this.#unpin();
  }

  /** As `close`, where the ORM has stopped waiting for its statement. */
  abandon(): void {
    this.#isSession = false;
    this.#unpin();
  }

  /** SQLite's one connection, if the caller is a hook of whoever has it. To wait for it would be to wait for ever. */
  #host(): Lease | undefined {
    if (this.#pinning !== undefined) return undefined;
    const lease = leaseInStep() ?? holders.getStore()?.lease;
    return lease?.ledger === this.database.ledger && runnerOf(lease).dialect === 'sqlite' ? lease : undefined;
  }

  async #sendInSession<T>(sql: string, statement: (lease: Lease) => Promise<T>): Promise<T> {
    const { database } = this;
    const pin = this.#pin;
    this.#sending++;
    this.#setIdle?.(false);
    try {
      await (this.#pinning ??= database.borrow({ frame: inherited().frame }).then((lease) => (pin.lease = lease)));
      return await suspended(database, () => database.send(sql, statement, pin));
    } finally {
      if (--this.#sending === 0) this.#rest();
    }
  }

  #rest(): void {
    const { lease } = this.#pin;
    if (lease === undefined || !this.#isSession) return this.#unpin();
    if (this.#isExclusive || runnerOf(lease).dialect !== 'sqlite') return;
    // To keep SQLite's one connection for longer than a transaction would hold up all other work.
    if (!lease.connection.isLeftOpen) return this.#unpin();
    // Its owner may be waiting for a statement that is waiting for it.
    (this.#setIdle ??= this.database.ledger.idleness(lease))(true);
  }

  #unpin(): void {
    this.#setIdle?.(false);
    this.#pinning = this.#setIdle = undefined;
    this.database.unpin(this.#pin);
  }
}
