import type { DriverConnection } from './driver.js';
import { TransactionManager } from './transaction-manager.js';

interface PgResult {
  readonly command: string;
  readonly rows: unknown[];
  readonly rowCount: number | null;
}

/** What is used of a `pg` client. */
export interface PgClient {
  query(sql: string, params?: unknown[]): Promise<PgResult>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
}

/** What is used of a `pg` pool. */
export interface PgPool {
  readonly options?: { readonly max?: number };
  connect(): Promise<PgClient>;
}

/** Borrows a client. Without a listener, its dying would end the process. */
export async function borrow(pool: PgPool): Promise<DriverConnection> {
  const client = await pool.connect();
  let hasDied = false;
  const onError = (): void => void (hasDied = true);
  client.on('error', onError);
  return {
    async query(sql, params) {
      try {
        // Several statements in one text give a result each.
        const { rows, rowCount } = [await client.query(sql, params as unknown[] | undefined)].flat().at(-1)!;
        return { rows: rows as Record<string, unknown>[], rowCount: rowCount ?? 0 };
      } catch (error) {
        // The server says that it is going a moment before the socket closes.
        if ((error as { severity?: string }).severity === 'FATAL') hasDied = true;
        throw error;
      }
    },
    begin({ isolation, readOnly, timeout }) {
      const level = isolation ? ` ISOLATION LEVEL ${isolation.replace('_', ' ')}` : '';
      // The manager's own timer comes first. This makes the server let go of its locks soon after.
      const limit =
        timeout === undefined
          ? ''
          : `; SET LOCAL statement_timeout = ${Math.min(Math.ceil(timeout) + 100, 2 ** 31 - 1)}`;
      return client.query(`BEGIN${level}${readOnly ? ' READ ONLY' : ''}${limit}`);
    },
    commit: async () => (await client.query('COMMIT')).command === 'COMMIT',
    release(spoilt) {
      if (!spoilt && !hasDied) client.off('error', onError);
      client.release(spoilt || hasDied);
    },
  };
}

/** Transactions on a `pg` pool. */
export class PgTransactionManager extends TransactionManager {
  constructor(pool: PgPool) {
    super({ capacity: pool.options?.max ?? Infinity, connect: () => borrow(pool) });
  }
}
