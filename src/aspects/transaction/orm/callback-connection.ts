import {
  queryResult,
  savepointSql,
  type QueryResult,
  type SavepointAction,
  type TransactionSettings,
} from '../driver.js';
import { swallowedFailure, TransactionError } from '../errors.js';
import { LEVELS, type CallbackSettings } from './callback-settings.js';
import { illegal, wasRefused, wasUnanswered } from './failures.js';
import { holdCallback, type HeldCallback } from './held-callback.js';
import type { StatementRunner } from './statement-runner.js';

export interface CallbackClient {
  readonly client: object;
  run(work: (tx: object) => Promise<void>, settings: CallbackSettings): unknown;
  query?(client: object, sql: string, params: readonly unknown[]): PromiseLike<unknown>;
}

function lacking(what: string): TransactionError {
  return new TransactionError(
    'UNSUPPORTED_BY_CLIENT',
    `${what} needs a way to send SQL. Give the CallbackTransactionManager a 'query' function.`,
  );
}

/** What stands for a connection where a library shows none, and only runs a callback in a transaction. */
export class CallbackConnection implements StatementRunner {
  readonly dialect: undefined;
  settings: TransactionSettings | undefined;
  readonly #passOn: () => void;
  readonly #library: CallbackClient;
  #held: HeldCallback | undefined;
  /** The savepoints that are nested callbacks, innermost last. */
  readonly #nested: Map<string, HeldCallback> = new Map();
  /** The error after which the transaction is not known to be sound. */
  #loss: { readonly cause: unknown } | undefined;
  #hasSentCommit: boolean = false;
  #isReleased: boolean = false;

  constructor(library: CallbackClient, passOn: () => void) {
    this.#library = library;
    this.#passOn = passOn;
  }

  get raw(): object {
    return ([...this.#nested.values()].at(-1) ?? this.#held)?.tx ?? this.#library.client;
  }

  get isSound(): boolean {
    return this.#loss === undefined && this.#held?.isCutShort !== true;
  }

  suspect(): void {}

  /** Throws if nothing more may be sent, since it might be committed by itself. */
  check(): void {
    if (this.#loss) throw swallowedFailure(this.#loss);
    if (this.#held?.isCutShort)
      throw illegal(
        'The client ended the transaction before its work was done. It must await its callback, and its own time limit must be long enough.',
      );
  }

  async run<T>(_sql: string, send: () => T | PromiseLike<T>): Promise<T> {
    try {
      return await send();
    } catch (cause) {
      if (this.#held && !this.#loss && (wasUnanswered(cause) || !(await this.#survives()))) this.#loss = { cause };
      throw cause;
    }
  }

  async query(sql: string, params: readonly unknown[] = []): Promise<QueryResult> {
    const { query } = this.#library;
    if (query === undefined) throw lacking('query()');
    this.check();
    const raw = await this.run(sql, () => query(this.raw, sql, params));
    const { rows = Array.isArray(raw) ? raw : [], rowCount = typeof raw === 'number' ? raw : rows.length } = Object(
      raw,
    ) as Partial<QueryResult>;
    return queryResult(rows, rowCount, raw);
  }

  async begin({ isolation, readOnly, timeout }: TransactionSettings): Promise<void> {
    const read = new Set<string | symbol>();
    const asked = {
      isolation,
      isolationLevel: isolation && LEVELS[isolation],
      readOnly: readOnly || undefined,
      timeout,
    };
    const given = Object.fromEntries(Object.entries(asked).filter(([, value]) => value !== undefined));
    const watched = new Proxy(given, { get: (_given, name) => (read.add(name), Reflect.get(given, name)) });
    this.settings = { isolation, readOnly };
    this.#held = await holdCallback((work) => this.#library.run(work, watched));
    // The deadline passed while the library waited for a connection.
    if (this.#isReleased) return this.rollback();
    this.check();
    if (isolation && !read.has('isolation') && !read.has('isolationLevel'))
      throw illegal("The function that runs a transaction passed over 'isolation'. Have it read its second argument.");
    if (!readOnly || read.has('readOnly')) return;
    if (this.#library.query === undefined) throw lacking("'readOnly', which the client passes over,");
    await this.query('SET TRANSACTION READ ONLY');
  }

  async commit(): Promise<boolean> {
    if (this.#loss) return false;
    this.check();
    this.#hasSentCommit = true;
    await this.#held!.end(true);
    return true;
  }

  async rollback(): Promise<void> {
    for (const nested of [...this.#nested.values()].reverse()) await nested.end(false).catch(() => {});
    this.#nested.clear();
    if (!this.#hasSentCommit) await this.#held?.end(false);
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    if (action !== 'rollback') this.check();
    await this.#savepoint(action, name);
    if (action === 'rollback') this.#loss = undefined;
  }

  /** The library has the connection, so one in doubt can only be told to roll back, and left to it. */
  async release(): Promise<void> {
    this.#isReleased = true;
    await this.rollback().catch(() => {});
    this.#passOn();
  }

  isRefusal(error: unknown): boolean {
    return this.#hasSentCommit ? wasRefused(error) : !wasUnanswered(error);
  }

  async #savepoint(action: SavepointAction, name: string): Promise<void> {
    const { query } = this.#library;
    if (query !== undefined) return void (await query(this.raw, savepointSql(action, name), []));
    if (action !== 'set') {
      const nested = this.#nested.get(name);
      this.#nested.delete(name);
      // A release that failed has rolled back, or else the rollback that follows it must not pass for done.
      if (nested === undefined && action === 'rollback' && !(await this.#survives())) throw swallowedFailure();
      return nested?.end(action === 'release');
    }
    const tx = this.raw as { transaction?(work: unknown): unknown };
    if (typeof tx.transaction !== 'function') throw lacking('NESTED');
    this.#nested.set(name, await holdCallback((work) => tx.transaction!(work)));
  }

  /** No database takes a savepoint and its release in a transaction that it has aborted or, but for SQLite, ended. */
  #survives(): Promise<boolean> {
    const probe = this.#savepoint('set', 'beanweave_probe').then(() => this.#savepoint('release', 'beanweave_probe'));
    return probe.then(
      () => true,
      () => false,
    );
  }
}
