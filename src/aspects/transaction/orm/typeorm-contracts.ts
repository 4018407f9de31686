// What is used of TypeORM's own classes. It is not a dependency.

export type TransactionEvent = `${'Before' | 'After'}Transaction${'Start' | 'Commit' | 'Rollback'}`;

export interface Broadcaster {
  broadcast(event: TransactionEvent): Promise<void>;
}

export interface EntityManager {
  readonly dataSource?: object;
  /** The data source, in 0.3. */
  readonly connection?: object;
  readonly queryRunner?: QueryRunner;
  transaction(...args: unknown[]): Promise<unknown>;
}

export interface QueryRunner {
  broadcaster: Broadcaster;
  manager: EntityManager;
  data: unknown;
  isTransactionActive: boolean;
  transactionDepth: number;
  stmtCache?: unknown;
  connect(): Promise<object>;
  release(): Promise<void>;
  releasePostgresConnection?(error: Error): Promise<void>;
  query(sql: string, ...rest: unknown[]): Promise<unknown>;
  stream(sql: string, ...rest: unknown[]): Promise<unknown>;
  startTransaction(isolation?: string): Promise<void>;
  commitTransaction(): Promise<void>;
  rollbackTransaction(): Promise<void>;
}

export interface DataSource {
  readonly options: {
    readonly type: string;
    readonly isolationLevel?: string;
    readonly poolSize?: number;
    readonly extra?: { readonly max?: number; readonly connectionLimit?: number };
  };
  readonly driver: { readonly isReplicated?: boolean; createQueryRunner(mode: string): QueryRunner };
  readonly manager: EntityManager;
  readonly relationLoader: {
    load(relation: unknown, entities: unknown, runner?: QueryRunner, ...rest: unknown[]): Promise<unknown>;
  };
  createQueryRunner(mode?: string): QueryRunner;
  createEntityManager(runner?: QueryRunner): EntityManager;
}
