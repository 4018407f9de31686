import type { TransactionSettings } from './driver.js';

export function isolationSql(isolation: TransactionSettings['isolation']): string {
  return isolation ? ` ISOLATION LEVEL ${isolation.replace('_', ' ')}` : '';
}

/** The statements that begin a transaction on PostgreSQL, as one text. */
export function pgBeginSql({ isolation, readOnly, timeout }: TransactionSettings): string {
  // The manager's own timer comes first. This makes the server let go of its locks soon after.
  const limit =
    timeout === undefined ? '' : `; SET LOCAL statement_timeout = ${Math.min(Math.ceil(timeout) + 100, 2 ** 31 - 1)}`;
  return `BEGIN${isolationSql(isolation)}${readOnly ? ' READ ONLY' : ''}${limit}`;
}
