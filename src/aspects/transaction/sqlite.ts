import type { DriverConnection, QueryResult } from './driver.js';
import { UnexpectedRollbackError } from './errors.js';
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

// By database, so that two managers of one connection queue up together.
const queues = new WeakMap<SqliteDatabase, Promise<void>>();

async function borrow(db: SqliteDatabase): Promise<DriverConnection> {
  let passOn!: () => void;
  const ahead = queues.get(db);
  queues.set(db, new Promise((resolve) => (passOn = resolve)));
  await ahead;
  let hasBegun = false;
  let isReadOnly = false;
  return {
    async query(sql, params = []): Promise<QueryResult> {
      // After some errors SQLite rolls back by itself, and would then commit each further statement.
      if (hasBegun && !db.inTransaction) throw new UnexpectedRollbackError('a statement failed and the method went on');
      const statement = db.prepare(sql);
      if (!statement.reader) return { rows: [], rowCount: statement.run([...params]).changes };
      const rows = statement.all([...params]) as Record<string, unknown>[];
      return { rows, rowCount: rows.length };
    },
    async begin({ readOnly = false }) {
      isReadOnly = readOnly;
      db.exec(readOnly ? 'PRAGMA query_only = ON; BEGIN' : 'BEGIN IMMEDIATE');
      hasBegun = true;
    },
    async commit() {
      if (!db.inTransaction) return false;
      db.exec('COMMIT');
      return true;
    },
    release(spoilt) {
      try {
        if (spoilt && hasBegun && db.inTransaction) db.exec('ROLLBACK');
        if (isReadOnly) db.exec('PRAGMA query_only = OFF');
      } finally {
        passOn();
      }
    },
  };
}

/** Transactions on SQLite's single connection, one after the other. They are always serializable. */
export class SqliteTransactionManager extends TransactionManager {
  constructor(db: SqliteDatabase) {
    super({ capacity: 1, connect: () => borrow(db) });
  }
}
