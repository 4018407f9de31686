export const ISOLATIONS = ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const;

export interface QueryResult<Row = Record<string, unknown>> {
  readonly rows: Row[];
  /** How many rows the statement changed or gave. */
  readonly rowCount: number;
}

/** How a transaction is to begin. */
export interface TransactionSettings {
  readonly isolation?: (typeof ISOLATIONS)[number];
  readonly readOnly?: boolean;
  /** In milliseconds. */
  readonly timeout?: number;
}

/** One borrowed connection. It runs statements in the order in which it was given them. */
export interface DriverConnection {
  query(sql: string, params?: readonly unknown[]): Promise<QueryResult>;
  begin(settings: TransactionSettings): Promise<unknown>;
  /** False means that the database rolled back instead. */
  commit(): Promise<boolean>;
  /** Gives it back. A `spoilt` one may be inside a transaction or a statement, and must be reset or closed. */
  release(spoilt: boolean): void;
}

/** What a `TransactionManager` needs of a database. Rollbacks and savepoints are sent as standard SQL. */
export interface TransactionDriver {
  /** How many connections there can be, by which the manager sees a deadlock coming. */
  readonly capacity: number;
  connect(): Promise<DriverConnection>;
}
