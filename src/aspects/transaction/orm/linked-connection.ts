import { isolationSql, pgBeginSql } from '../begin-sql.js';
import {
  savepointSql,
  type QueryResult,
  type SavepointAction,
  type TransactionDriver,
  type TransactionSettings,
} from '../driver.js';
import { swallowedFailure } from '../errors.js';
import type { Lease } from '../lease.js';
import { cancelStatement } from '../pg-cancel.js';
import { controlsIn } from '../sql-text.js';
import { illegal, wasRefused, wasUnanswered } from './failures.js';
import { isolationOf, type Dialect, type Link, type LinkSource } from './link.js';
import type { StatementRunner } from './statement-runner.js';
import { asStep, leaseInStep } from './step.js';

const MYSQL_COMMITS =
  /^(?:\s|\/\*[^]*?\*\/|(?:--|#).*\n)*(?:(?:create|drop)(?!\s+(?:or\s+replace\s+)?temporary\b|\s+prepare\b)|alter|rename|truncate|grant|revoke|flush|optimize|repair|(?:lock|analyze|check)\s+tables?|begin(?!\s+not\b)|start\s+transaction|commit)\b/i;

/** SQLite connections that could not be reset when they were given back. */
const unreset = new WeakSet<object>();

/** Runs the manager's transactions on a connection of an ORM's, and knows what an error does to them in each database. */
export class LinkedConnection implements StatementRunner {
  readonly dialect: Dialect;
  readonly raw: object;
  settings: TransactionSettings | undefined;
  readonly #link: Link;
  /** The error after which the database rolled back by itself, and would commit each further statement. */
  #loss: { readonly cause: unknown } | undefined;
  /** The error after which nobody knows what the server has done, or is still doing. */
  #doubt: { readonly cause: unknown } | undefined;
  #lease: Lease | undefined;
  /** From the answer to BEGIN until COMMIT or ROLLBACK is sent. The hooks of those statements are outside. */
  #isInside: boolean = false;
  #mayBeAborted: boolean = false;
  #hasSentCommit: boolean = false;
  #isOpenByHand: boolean = false;
  #isReadOnly: boolean = false;

  constructor(link: Link) {
    this.#link = link;
    this.dialect = link.dialect;
    this.raw = link.raw;
  }

  get isLeftOpen(): boolean {
    return this.#isOpenByHand && this.#doubt === undefined;
  }

  lentAs(lease: object): void {
    this.#lease = lease as Lease;
  }

  suspect(): void {
    this.#mayBeAborted = true;
  }

  async run<T>(sql: string, send: () => T | PromiseLike<T>): Promise<T> {
    this.#admit(sql);
    // A procedure's body, which only MySQL leaves unquoted, would be read as statements.
    const text = this.dialect === 'mysql' ? sql.split(';', 1)[0]! : sql;
    const controls = this.settings ? [] : controlsIn(text, this.dialect === 'postgres' ? 'postgres' : 'sqlite');
    this.#isOpenByHand ||= controls.includes('begin');
    try {
      const result = await send();
      if (controls.at(-1) === 'end') this.#isOpenByHand = false;
      return result;
    } catch (cause) {
      this.#noteFailure(cause);
      if (this.#isOpenByHand && this.#isInSqliteTransaction() === false) this.#isOpenByHand = false;
      if (this.#isInside && !this.#doubt && !this.#loss && !(await this.#survives())) this.#loss = { cause };
      throw cause;
    }
  }

  /** As `run`, for a synchronous SQLite driver. */
  runNow<T>(sql: string, send: () => T): T {
    this.#admit(sql);
    try {
      return send();
    } catch (cause) {
      if (this.settings && this.#isInSqliteTransaction() === false) this.#loss ??= { cause };
      throw cause;
    }
  }

  query(sql: string, params?: readonly unknown[]): Promise<QueryResult> {
    return this.run(sql, () => this.#ask(sql, params));
  }

  savepoint(action: SavepointAction, name: string): Promise<unknown> {
    const sql = savepointSql(action, name);
    return this.run(sql, () => this.#ask(sql, undefined, true));
  }

  async begin({
    isolation = isolationOf(this.#link.isolation),
    readOnly,
    timeout,
  }: TransactionSettings): Promise<void> {
    this.settings = { isolation, readOnly };
    this.#link.onBegin?.();
    if (this.dialect === 'sqlite') {
      await (this.#link.control?.begin(this.settings) ?? this.#send(readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE'));
      if ((this.#isReadOnly = readOnly === true)) await this.#send('PRAGMA query_only = ON');
    } else if (this.dialect === 'mysql') {
      if (isolation) await this.#send(`SET TRANSACTION${isolationSql(isolation)}`);
      await this.#send(`START TRANSACTION${readOnly ? ' READ ONLY' : ''}`);
    } else await this.#send(pgBeginSql({ isolation, readOnly, timeout }));
    this.#isInside = true;
  }

  async commit(): Promise<boolean> {
    if (this.#doubt) throw this.#doubt.cause;
    if (this.#loss || this.#link.isBroken?.() || this.#isInSqliteTransaction() === false) return false;
    // PostgreSQL answers the COMMIT of an aborted transaction with ROLLBACK and no error, and not every ORM shows that.
    if (this.#mayBeAborted && this.dialect === 'postgres' && !(await this.#succeeds('SELECT 1'))) return false;
    await this.#allowWrites();
    this.#hasSentCommit = true;
    this.#isInside = false;
    const answer = await (this.#link.control?.end(true) ?? this.#send('COMMIT').then(({ raw }) => raw));
    this.settings = undefined;
    return (Object(answer) as { command?: unknown }).command !== 'ROLLBACK';
  }

  async rollback(): Promise<void> {
    this.#isInside = false;
    if (this.#doubt) throw this.#doubt.cause;
    await this.#allowWrites();
    if (this.#link.control) await this.#link.control.end(false);
    else if (this.#isInSqliteTransaction() !== false) await this.#send('ROLLBACK').catch(unlessNoneIsOpen);
    this.settings = undefined;
    this.#isOpenByHand = false;
  }

  isRefusal(error: unknown): boolean {
    if (!this.#hasSentCommit) return this.settings !== undefined ? this.#doubt?.cause !== error : !wasUnanswered(error);
    return wasRefused(error) || this.#isInSqliteTransaction() === true;
  }

  async release(spoilt: boolean): Promise<void> {
    const isOpen = this.settings !== undefined || this.#isOpenByHand;
    if (this.dialect !== 'sqlite') {
      // The server does not notice a closed socket while it is at work, and would keep its locks.
      if (spoilt && isOpen && !this.#hasSentCommit && this.dialect === 'postgres') cancelStatement({}, this.raw);
      await this.#link.release(spoilt || isOpen || this.#doubt !== undefined);
      return;
    }
    try {
      if (isOpen) await this.reset();
    } finally {
      await this.#link.release(false);
    }
  }

  /** What takes the place of closing a SQLite connection. */
  async reset(): Promise<void> {
    this.#isReadOnly ||= unreset.has(this.raw);
    unreset.add(this.raw);
    await this.rollback();
    unreset.delete(this.raw);
  }

  #admit(sql: string): void {
    if (this.#doubt) throw this.#doubt.cause;
    if (!this.#isInside) return;
    if (this.#loss || this.#isInSqliteTransaction() === false) throw swallowedFailure(this.#loss);
    if (this.dialect === 'mysql' && MYSQL_COMMITS.test(sql))
      throw illegal('MySQL would commit the transaction ahead of this statement, so it was not sent. Run it outside.');
  }

  #ask(sql: string, params?: readonly unknown[], isControl?: boolean): Promise<QueryResult> {
    const lease = this.#lease;
    const ask = (): Promise<QueryResult> => this.#link.query(sql, params, isControl);
    return lease === undefined || leaseInStep() === lease ? ask() : asStep(lease, ask);
  }

  #send(sql: string): Promise<QueryResult> {
    return this.#ask(sql, undefined, true).catch((cause: unknown) => (this.#noteFailure(cause), Promise.reject(cause)));
  }

  #succeeds(sql: string): Promise<boolean> {
    return this.#send(sql).then(
      () => true,
      (error: unknown) => (this.#doubt ? Promise.reject(error) : false),
    );
  }

  #noteFailure(cause: unknown): void {
    this.#mayBeAborted = true;
    if (this.dialect !== 'sqlite' && wasUnanswered(cause)) this.#doubt ??= { cause };
  }

  /** Whether the transaction is still open after an error. A deadlock ends MySQL's, and a full disk SQLite's. */
  async #survives(): Promise<boolean> {
    if (this.dialect === 'postgres') return true;
    if (this.dialect === 'sqlite') return this.#isInSqliteTransaction() ?? !(await this.#succeeds('BEGIN'));
    const takes = (action: SavepointAction): Promise<boolean> =>
      this.#succeeds(savepointSql(action, 'beanweave_probe')).catch(() => false);
    return (await takes('set')) && takes('release');
  }

  async #allowWrites(): Promise<void> {
    if (this.#isReadOnly) await this.#send('PRAGMA query_only = OFF');
    this.#isReadOnly = false;
  }

  /** Absent for other databases, and for a driver that does not say. */
  #isInSqliteTransaction(): boolean | undefined {
    if (this.dialect !== 'sqlite') return undefined;
    const db = this.raw as { readonly open?: boolean; readonly inTransaction?: boolean };
    // Asking a closed libsql database ends the process.
    return db.open === false ? false : db.inTransaction;
  }
}

function unlessNoneIsOpen(error: unknown): void {
  if (!/no transaction is active/.test(String(error))) throw error;
}

export function linkedDriver(source: LinkSource): TransactionDriver {
  return {
    get capacity() {
      return source.capacity;
    },
    pool: source.pool,
    async connect() {
      const link = await source.open();
      const connection = new LinkedConnection(link);
      try {
        if (unreset.has(link.raw)) await connection.reset();
        return connection;
      } catch (error) {
        await link.release(false);
        throw error;
      }
    },
  };
}
