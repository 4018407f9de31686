// What is used of Knex's own objects. It is not a dependency.

export interface KnexConnection {
  __knexTxId?: string;
  __knex__disposed?: unknown;
  destroy?(): void;
}

export type KnexQuery = string | { readonly sql: string };

export interface KnexClient {
  readonly dialect: string;
  readonly transacting?: boolean;
  readonly pool?: { readonly max?: number };
  readonly config: { readonly connectionPool?: { readonly options?: { readonly max?: number } } };
  emit(name: string, ...args: unknown[]): boolean;
  initializePool(config?: unknown): void;
  destroy(callback?: unknown): Promise<void>;
  acquireConnection(): Promise<KnexConnection>;
  releaseConnection(connection: KnexConnection): Promise<unknown>;
  destroyRawConnection(connection: KnexConnection): Promise<unknown>;
  query(connection: KnexConnection, query: KnexQuery): Promise<{ response: unknown; context?: unknown }>;
  stream(connection: KnexConnection, query: KnexQuery, ...rest: unknown[]): Promise<unknown>;
}

export interface KnexSettings {
  readonly isolationLevel?: string;
  readonly readOnly?: boolean;
  readonly doNotRejectOnRollback?: boolean;
  readonly connection?: object;
}

export type KnexContainer = (trx: Knex) => unknown;

export interface Knex {
  readonly client: KnexClient;
  readonly context: {
    queryBuilder(): { table(...args: unknown[]): unknown };
    withUserParams(params: unknown): Knex;
    _transaction(container: KnexContainer | null | undefined, settings: KnexSettings): unknown;
  };
}
