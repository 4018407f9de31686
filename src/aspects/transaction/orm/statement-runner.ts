import type { DriverConnection, TransactionSettings } from '../driver.js';
import type { Lease } from '../lease.js';
import type { Dialect } from './link.js';

/** A connection on which an ORM sends its own statements. */
export interface StatementRunner<Raw extends object = object> extends DriverConnection {
  readonly dialect: Dialect | undefined;
  readonly raw: Raw;
  /** Present while a transaction of the manager's is open. */
  readonly settings: TransactionSettings | undefined;
  /** Has the ORM send a statement, and takes note of what that does to the transaction. */
  run<T>(sql: string, send: () => T | PromiseLike<T>): Promise<T>;
  /** Takes note of statements that go past `run`, as those of a stream do. */
  suspect(): void;
}

export function runnerOf<Raw extends object = object>({ connection }: Lease): StatementRunner<Raw> {
  return connection as StatementRunner<Raw>;
}
