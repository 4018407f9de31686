import { messageOf } from '../../metadata/index.js';
import { isInstance, promiseOf } from '../../runtime/index.js';
import type { Voice } from '../voice.js';
import {
  isDatabaseRefusal,
  isLackOfAnswer,
  NativeConnection,
  savepointSql,
  type DriverConnection,
  type SavepointAction,
} from './driver.js';
import { alreadyOver } from './errors.js';

/** A stream of rows, which has its connection to itself until it is read to the end. */
export interface Occupant {
  /** Reads the rest into memory. It never rejects. */
  makeWay(): Promise<void>;
}

/** One borrowing of a connection. It sends one thing at a time, and nothing once it has given the connection back. */
export class Lease {
  readonly connection: DriverConnection;
  readonly native: NativeConnection | undefined;
  /** Who lent it. */
  readonly ledger: { lent: number };
  /** Its borrower's. */
  readonly voice: Voice;
  /** The connection's state is in doubt, so it must not be lent again. */
  isSpoilt: boolean = false;
  isReleased: boolean = false;
  /** The failure of a step that may have taken effect, or may yet. */
  unanswered: { readonly cause: unknown } | undefined;
  occupant: Occupant | undefined;
  /** Present while something is under way. */
  #waiting: (() => void)[] | undefined;

  constructor(connection: DriverConnection, ledger: { lent: number }, voice: Voice) {
    ledger.lent++;
    this.ledger = ledger;
    this.voice = voice;
    this.connection = connection;
    this.native = connection instanceof NativeConnection ? connection : undefined;
    if (this.native === undefined) connection.lentAs?.(this);
  }

  get isBusy(): boolean {
    return this.#waiting !== undefined;
  }

  isRefusal(error: unknown): boolean {
    return this.connection.isRefusal?.(error) ?? isDatabaseRefusal(error);
  }

  /** Runs a step when it is its turn. `sender` is the occupant, for its own steps. */
  send<T>(step: (connection: DriverConnection) => T | Promise<T>, sender?: Occupant): Promise<T> {
    const waiting = this.#waiting;
    if (waiting !== undefined)
      return new Promise<void>((wake) => waiting.push(wake)).then(() => this.#run(step, sender));
    this.#waiting = [];
    return this.#run(step, sender);
  }

  query(sql: string): Promise<unknown> {
    return this.send((connection) => connection.query(sql));
  }

  rollback(): Promise<unknown> {
    return this.send((connection) => (connection.rollback ? connection.rollback() : connection.query('ROLLBACK')));
  }

  savepoint(action: SavepointAction, name: string): Promise<unknown> {
    return this.send((connection) =>
      connection.savepoint ? connection.savepoint(action, name) : connection.query(savepointSql(action, name)),
    );
  }

  /** It never throws, since what was done on the connection is settled. */
  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.ledger.lent--;
    const warn = (error: unknown): void =>
      this.voice.warn('release-failed', `A connection could not be given back: ${messageOf(error)}`, error);
    try {
      const returned: unknown = this.connection.release(this.isSpoilt || this.isBusy || this.occupant !== undefined);
      if (isInstance(returned, Promise)) returned.catch(warn);
    } catch (error) {
      warn(error);
    }
  }

  // Not an async function, which on Node 20 costs a second promise, and each of those runs the storage's hooks.
  #run<T>(step: (connection: DriverConnection) => T | Promise<T>, sender: Occupant | undefined): Promise<T> {
    const { occupant } = this;
    if (occupant !== undefined && occupant !== sender && !this.isReleased)
      return occupant.makeWay().then(() => this.#run(step, sender));
    const pending = this.isReleased ? Promise.reject(alreadyOver()) : promiseOf(step, this.connection);
    if (this.native?.tellsEndOf?.(pending, this.#next)) return pending;
    return pending.then(
      (result) => (this.#next(), result),
      (error: unknown) => (this.#next(), this.#noteFailure(error), Promise.reject(error)),
    );
  }

  // Here and not in the sender's handler, which may run after the next step has.
  #noteFailure(cause: unknown): void {
    // Our own adapters know the state of their connection, and refuse to go on by themselves.
    if (this.native || (this.connection.isRefusal?.(cause) ?? !isLackOfAnswer(cause))) return;
    this.isSpoilt = true;
    this.unanswered ??= { cause };
  }

  readonly #next = (): void => {
    const next = this.#waiting!.shift();
    if (next === undefined) this.#waiting = undefined;
    else next();
  };
}
