// What is used of Sequelize's own classes. It is not a dependency.

export interface SequelizeOptions {
  readonly transaction?: Transaction | null;
  readonly isolationLevel?: string | null;
  readonly readOnly?: boolean;
  readonly deferrable?: unknown;
}

export interface Transaction {
  readonly id: string;
  connection: object;
  finished?: 'commit' | 'rollback';
  commit(): Promise<void>;
  rollback(): Promise<void>;
  afterCommit(hook: (transaction: Transaction) => unknown): void;
  setDeferrable(): Promise<unknown>;
}

export interface Namespace {
  get(key: string): unknown;
  set(key: string, value: unknown): unknown;
}

export type SequelizeQuery = string | { readonly query: string };

export interface Sequelize {
  readonly constructor: {
    readonly Transaction: new (sequelize: Sequelize, options?: SequelizeOptions) => Transaction;
    readonly _cls?: Namespace;
  };
  readonly options: {
    readonly dialect: string;
    readonly isolationLevel?: string | null;
    readonly replication?: unknown;
  };
  readonly connectionManager: {
    /** Unlike the Sequelize's own, it has the defaults filled in. */
    readonly config: { readonly pool: { readonly max: number } };
    getConnection(options?: object): Promise<{ uuid?: string }>;
    releaseConnection(connection: object): unknown;
    destroyConnection(connection: object): Promise<unknown>;
  };
  query(sql: SequelizeQuery, options?: SequelizeOptions & Record<string, unknown>): Promise<unknown>;
  transaction(...args: unknown[]): Promise<unknown>;
}
