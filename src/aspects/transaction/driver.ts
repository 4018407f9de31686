import { recogniseInCopies } from '../../metadata/index.js';
import type { SqlDialect } from './sql-text.js';

export const ISOLATIONS = ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const;

export interface QueryResult<Row = Record<string, unknown>> {
  readonly rows: Row[];
  /** How many rows the statement changed or gave. */
  readonly rowCount: number;
  /** What the driver itself gave, with every field. It is not enumerable. */
  readonly raw?: unknown;
}

/** How a transaction is to begin. */
export interface TransactionSettings {
  readonly isolation?: (typeof ISOLATIONS)[number];
  readonly readOnly?: boolean;
  /** In milliseconds. */
  readonly timeout?: number;
}

export type SavepointAction = 'set' | 'release' | 'rollback';

export function savepointSql(action: SavepointAction, name: string): string {
  return `${{ set: '', release: 'RELEASE ', rollback: 'ROLLBACK TO ' }[action]}SAVEPOINT ${name}`;
}

/** One borrowed connection. It runs statements in the order in which it was given them. */
export interface DriverConnection {
  query(sql: string, params?: readonly unknown[]): Promise<QueryResult>;
  begin(settings: TransactionSettings): Promise<unknown>;
  /** Only `false` means that the database rolled back instead. */
  commit(): Promise<unknown>;
  /** Without it, `ROLLBACK` goes to `query`. */
  rollback?(): Promise<unknown>;
  /** Without it, `SAVEPOINT`, `RELEASE SAVEPOINT` and `ROLLBACK TO SAVEPOINT` go to `query`. A rollback is followed by a release. */
  savepoint?(action: SavepointAction, name: string): Promise<unknown>;
  /** @internal Is told of its lease. */
  lentAs?(lease: object): void;
  /** @internal Whether a statement of the user's has begun a transaction that none has ended. */
  readonly isLeftOpen?: boolean;
  /**
   * Whether an error says for certain that the statement or the commit did not take effect. By default that is told
   * from its SQLSTATE, or its SQLite or MySQL code.
   */
  isRefusal?(error: unknown): boolean;
  /** Gives it back. A `spoilt` one may be inside a transaction or a statement, and must be reset or closed. */
  release(spoilt: boolean): void;
}

/** What a `TransactionManager` needs of a database. */
export interface TransactionDriver {
  /** How many connections there can be, by which the manager sees a deadlock coming. */
  readonly capacity: number;
  /** @internal What the connections come from, where other drivers may draw on it too. */
  readonly pool?: object;
  connect(): Promise<DriverConnection>;
}

// Not the classes for a lost connection (08), a server that is going or broken (57P, 58, XX), or "completion unknown".
const REFUSING_SQLSTATE = /^(?!08|57P|58|40003)(?:\d[\dA-Z]|F0|HV|P0)[\dA-Z]{3}$/;
const REFUSING_CODE =
  /^(?:ERR_SQLITE_ERROR|SQLITE_(?!IOERR)|ER_(?!SERVER_SHUTDOWN|CONNECTION_KILLED|ERROR_DURING_COMMIT|NET_))/;

/** Whether an error is a database's own answer, as opposed to the lack of one. */
export function isDatabaseRefusal(error: unknown): boolean {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' && (REFUSING_SQLSTATE.test(code) || REFUSING_CODE.test(code));
}

/** Whether an error tells of a connection that broke or a driver that stopped waiting. */
export function isLackOfAnswer(error: unknown): boolean {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  const signs =
    /\bE(?:CONN|PIPE|TIMEDOUT)|PROTOCOL_|timed out|(?:read|query|request) timeout|timeout (?:exceeded|expired)|connection (?:was )?(?:closed|lost|reset|terminated)/i;
  return !isDatabaseRefusal(error) && signs.test(`${String(code)} ${String(message)}`);
}

export function queryResult(rows: unknown[], rowCount: number, raw: unknown): QueryResult {
  return Object.defineProperty({ rows: rows as QueryResult['rows'], rowCount }, 'raw', { value: raw });
}

/** A connection of one of our own adapters. A library such as Kysely can work on what it wraps. */
export abstract class NativeConnection {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'NativeConnection');

  abstract readonly dialect: SqlDialect;
  /** The `pg` client, or the SQLite database. */
  abstract readonly client: object;
  /** The `pg` pool, or that database again. */
  abstract readonly pool: object;
  /** Whether a statement of the user's has begun a transaction that none has ended. */
  abstract get isLeftOpen(): boolean;
  /** Whether a statement got no answer. */
  abstract readonly isInDoubt: boolean;
  /** Whether the open transaction is blind to what others have committed since its first statement. */
  abstract readsSnapshot(): Promise<boolean>;
  /** Has `listener` called as `pending` settles, if that is its own latest statement, and says whether it is. That saves a promise. */
  tellsEndOf?(pending: Promise<unknown>, listener: () => void): boolean;
  /** Runs a statement by other means than `query`, and takes note of what it does to the connection. */
  abstract run<T>(sql: string, send: () => T | Promise<T>): Promise<T>;
}
