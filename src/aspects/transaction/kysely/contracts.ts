// What is used of Kysely's own interfaces. It is not a dependency.

export interface CompiledQuery {
  readonly sql: string;
  readonly parameters: readonly unknown[];
}

export interface KyselyConnection {
  executeQuery(query: CompiledQuery, ...rest: unknown[]): Promise<unknown>;
  streamQuery(query: CompiledQuery, ...rest: unknown[]): AsyncIterator<unknown>;
  collectSessionInfo?(): Promise<void>;
  cancelQuery?(...args: unknown[]): Promise<void>;
  killSession?(...args: unknown[]): Promise<void>;
}

export interface KyselyDriver {
  init(): Promise<void>;
  acquireConnection(): Promise<KyselyConnection>;
  releaseConnection(connection: KyselyConnection): Promise<void>;
  beginTransaction(connection: object, settings: KyselySettings): Promise<void>;
  commitTransaction(connection: object): Promise<void>;
  rollbackTransaction(connection: object): Promise<void>;
}

export interface KyselySettings {
  readonly isolationLevel?: string;
  readonly accessMode?: string;
}
