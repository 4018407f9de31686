import { ultimateTarget } from '../../aop/index.js';
import { BeanweaveError } from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';
import { shared } from '../../runtime/index.js';
import {
  isDatabaseRefusal,
  NativeConnection,
  queryResult,
  type DriverConnection,
  type QueryResult,
  type TransactionSettings,
} from './driver.js';
import { swallowedFailure, TransactionError } from './errors.js';
import { mayWrite, statementsOf, type SqlDialect } from './sql-text.js';
import { TransactionManager } from './transaction-manager.js';

/** What is used of a better-sqlite3 or libsql database. */
export interface SqliteDatabase {
  readonly inTransaction: boolean;
  exec(sql: string): unknown;
  prepare(sql: string): {
    readonly reader: boolean;
    all(params: unknown[]): unknown[];
    run(params: unknown[]): { changes: number };
  };
}

/** What the borrowers of one database hand on to each other. */
interface Turns {
  last: Promise<void> | undefined;
  /** What is still to be undone, since a connection that is the database cannot be thrown away. */
  mustRollBack: boolean;
  isReadOnly: boolean;
}

const CHANGES_DATA = /^(?:INSERT|UPDATE|DELETE|REPLACE|WITH|CREATE|DROP|ALTER)\b/;

// By database, so that two managers of one connection queue up together.
const turnsOf = shared('sqliteTurns', () => new WeakMap<SqliteDatabase, Turns>());

function reset(db: SqliteDatabase, turns: Turns): void {
  if (turns.mustRollBack && isInTransaction(db)) db.exec('ROLLBACK');
  turns.mustRollBack = false;
  if (turns.isReadOnly) db.exec('PRAGMA query_only = OFF');
  turns.isReadOnly = false;
}

class SqliteConnection extends NativeConnection implements DriverConnection {
  readonly dialect: SqlDialect = 'sqlite';
  readonly isInDoubt: boolean = false;
  readonly client: SqliteDatabase;
  readonly pool: SqliteDatabase;
  readonly #turns: Turns;
  readonly #passOn: () => void;
  /** A transaction that the user began on the database itself is not ours to end. */
  readonly #wasInTransaction: boolean;
  #isInOurs: boolean = false;

  constructor(db: SqliteDatabase, turns: Turns, passOn: () => void) {
    super();
    this.client = this.pool = db;
    this.#turns = turns;
    this.#passOn = passOn;
    this.#wasInTransaction = isInTransaction(db);
  }

  get isLeftOpen(): boolean {
    return !this.#wasInTransaction && isInTransaction(this.client);
  }

  async run<T>(sql: string, send: () => T | Promise<T>): Promise<T> {
    // After some errors SQLite rolls back by itself, and would then commit each further statement.
    if (this.#isInOurs && !this.isLeftOpen) throw swallowedFailure();
    // libsql would run the first and drop the rest.
    if (/;\s*\S/.test(sql) && statementsOf(sql, this.dialect).length > 1) {
      throw new TransactionError(
        'MULTIPLE_STATEMENTS',
        'SQLite takes one statement at a time, and this text has several, so none was run. Send each by itself.',
      );
    }
    const result = await (this.#needsLockFirst(sql) ? this.#sendLocked(send) : send());
    if (sql === 'ROLLBACK') this.#isInOurs = false;
    return result;
  }

  // libsql never resets a statement that found the file locked, and nothing after it would be committed.
  #needsLockFirst(sql: string): boolean {
    const isLibsqlFile = 'syncUntil' in this.client && (this.client as { memory?: unknown }).memory !== true;
    return (
      isLibsqlFile &&
      !isInTransaction(this.client) &&
      mayWrite(sql) &&
      CHANGES_DATA.test(statementsOf(sql, this.dialect)[0] ?? '')
    );
  }

  async #sendLocked<T>(send: () => T | Promise<T>): Promise<T> {
    this.client.exec('BEGIN IMMEDIATE');
    try {
      return await send();
    } finally {
      // After a failure too, since SQLite itself has decided what is left of the statement.
      this.#endLock();
    }
  }

  #endLock(): void {
    try {
      if (this.isLeftOpen) this.client.exec('COMMIT');
    } finally {
      if (this.isLeftOpen) this.client.exec('ROLLBACK');
    }
  }

  query(sql: string, params: readonly unknown[] = []): Promise<QueryResult> {
    return this.run(sql, () => {
      const statement = this.client.prepare(sql);
      if (statement.reader) {
        const rows = statement.all([...params]);
        return queryResult(rows, rows.length, rows);
      }
      const raw = statement.run([...params]);
      return queryResult([], raw.changes, raw);
    });
  }

  async begin({ readOnly = false }: TransactionSettings): Promise<void> {
    this.#turns.isReadOnly = readOnly;
    this.#isInOurs = true;
    this.client.exec(readOnly ? 'PRAGMA query_only = ON; BEGIN' : 'BEGIN IMMEDIATE');
  }

  async commit(): Promise<boolean> {
    if (!this.isLeftOpen) return false;
    this.client.exec('COMMIT');
    this.#isInOurs = false;
    return true;
  }

  async readsSnapshot(): Promise<boolean> {
    // Any other transaction keeps all writers out.
    return (
      this.#turns.isReadOnly &&
      this.client
        .prepare('PRAGMA journal_mode')
        .all([])
        .some((row) => Object.values(row as object).includes('wal'))
    );
  }

  isRefusal(error: unknown): boolean {
    return this.isLeftOpen || isDatabaseRefusal(error);
  }

  release(): void {
    try {
      this.#turns.mustRollBack = this.isLeftOpen;
      reset(this.client, this.#turns);
    } finally {
      this.#passOn();
    }
  }
}

// Asking a closed libsql database ends the process.
function isInTransaction(db: SqliteDatabase): boolean {
  return (db as { open?: unknown }).open !== false && db.inTransaction;
}

async function borrow(db: SqliteDatabase, turns: Turns): Promise<DriverConnection> {
  let passOn!: () => void;
  const ahead = turns.last;
  turns.last = new Promise((resolve) => (passOn = resolve));
  await ahead;
  try {
    reset(db, turns);
    return new SqliteConnection(db, turns, passOn);
  } catch (error) {
    passOn();
    throw error;
  }
}

/** Transactions on SQLite's single connection, one after the other. They are always serializable. */
export class SqliteTransactionManager extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'SqliteTransactionManager');

  constructor(db: SqliteDatabase) {
    // It has `exec` and `prepare` too, and its transactions would be left open.
    if (Symbol.for('sqlite-type') in Object(db) && !('inTransaction' in db))
      throw new BeanweaveError(
        'INVALID_OPTION',
        'SqliteTransactionManager cannot drive node:sqlite. Give it a database of better-sqlite3 or libsql.',
      );
    const turns = turnsOf.get(ultimateTarget(db)) ?? { last: undefined, mustRollBack: false, isReadOnly: false };
    turnsOf.set(ultimateTarget(db), turns);
    super({ capacity: 1, pool: db, connect: () => borrow(db, turns) });
    this.takesOnly(1, arguments);
  }
}
