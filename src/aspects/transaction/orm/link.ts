import { BeanweaveError } from '../../../index.js';
import { describeValue } from '../../../metadata/index.js';
import { queryResult, type QueryResult, type TransactionSettings } from '../driver.js';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

/** One connection out of an ORM's pool. All that differs from ORM to ORM below the level of a statement is here. */
export interface Link<Raw extends object = object> {
  readonly dialect: Dialect;
  /** The driver's own connection. */
  readonly raw: Raw;
  /** The level that the ORM is configured to begin with. */
  readonly isolation?: string | null;
  /** Sends by the ORM's own means, so that its logger and its listeners hear of it. `isControl` marks the manager's own. */
  query(sql: string, params?: readonly unknown[], isControl?: boolean): Promise<QueryResult>;
  onBegin?(): unknown;
  /** For a client that does not take BEGIN, COMMIT and ROLLBACK as statements. */
  readonly control?: {
    begin(settings: TransactionSettings): Promise<unknown>;
    end(commits: boolean): Promise<unknown>;
  };
  /** Whether the ORM has given up on a statement, or on the connection. */
  isBroken?(): boolean;
  /** Gives it back, or closes a spoilt one. SQLite's is never spoilt, since it may be the database itself. */
  release(spoilt: boolean): unknown;
}

/** Where links come from. */
export interface LinkSource {
  readonly capacity: number;
  /** What other managers of the same connections would name too. */
  readonly pool: object;
  open(): Promise<Link>;
}

const DIALECTS: Record<string, Dialect | undefined> = {
  postgres: 'postgres',
  postgresql: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqlite: 'sqlite',
  sqlite3: 'sqlite',
  'better-sqlite3': 'sqlite',
};

/** Takes an ORM's name for a database. */
export function dialectOf(manager: string, name: string, refused?: Dialect): Dialect {
  const dialect = DIALECTS[name];
  if (dialect === undefined || dialect === refused) throw unsupported(manager, `'${name}'`);
  return dialect;
}

export function unsupported(manager: string, what: string): BeanweaveError {
  return new BeanweaveError(
    'INVALID_OPTION',
    `A ${manager} cannot keep its guarantees on ${what}. Use a CallbackTransactionManager.`,
  );
}

export function wrongArgument(manager: string, expected: string, given: unknown): BeanweaveError {
  return new BeanweaveError('INVALID_OPTION', `A ${manager} takes ${expected}, not ${describeValue(given)}.`);
}

/** Reads what `pg`, `mysql2` or a SQLite driver gives. */
export function resultOf(dialect: Dialect, raw: unknown): QueryResult {
  const result = Array.isArray(raw) && dialect !== 'sqlite' ? raw.at(dialect === 'mysql' ? 0 : -1) : raw;
  if (Array.isArray(result)) return queryResult(result, result.length, raw);
  const fields = Object(result) as { rows?: unknown[] } & Record<
    'rowCount' | 'affectedRows' | 'changes',
    number | undefined
  >;
  return queryResult(fields.rows ?? [], fields.rowCount ?? fields.affectedRows ?? fields.changes ?? 0, raw);
}

/** Takes an ORM's name for an isolation level, such as 'read committed' or 'ReadCommitted'. */
export function isolationOf(level: string | null | undefined): TransactionSettings['isolation'] {
  return level?.replace(/ |(?<=[a-z])(?=[A-Z])/, '_').toUpperCase() as TransactionSettings['isolation'];
}
