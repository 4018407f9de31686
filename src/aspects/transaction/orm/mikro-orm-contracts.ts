// What is used of MikroORM's own classes. It is not a dependency.

import type { Knex } from './knex-contracts.js';

export interface ForkOptions {
  readonly clear?: boolean;
  readonly flushMode?: unknown;
  readonly loggerContext?: unknown;
}

export interface MikroOptions extends ForkOptions {
  readonly propagation?: string;
  readonly isolationLevel?: string;
  readonly readOnly?: boolean;
  readonly ignoreNestedTransactions?: boolean;
  readonly ctx?: unknown;
}

export interface UnitOfWork {
  getIdentityMap(): Iterable<object>;
  merge(entity: object, visited?: Set<object>): void;
  unsetIdentity(entity: object): void;
}

export interface EntityManager {
  readonly name: string;
  readonly global: boolean;
  readonly disableTransactions?: boolean;
  getContext(validate?: boolean): EntityManager;
  getConnection(type: 'write'): { getKnex?(): Knex; logQuery(sql: string): void };
  getUnitOfWork(useContext: false): UnitOfWork;
  getEventManager(): { dispatchEvent(event: string, args: object): unknown };
  getComparator(): { prepareEntity(entity: object): object };
  setTransactionContext(context: unknown): void;
  resetTransactionContext(): void;
  fork(options: ForkOptions & Record<string, unknown>): EntityManager;
  transactional(work: (em: EntityManager) => unknown, options?: MikroOptions): Promise<unknown>;
  flush(): Promise<void>;
  refresh(entity: object): Promise<unknown>;
  clear(): void;
}

export type ContextFinder = (name: string) => EntityManager | undefined;

export interface MikroOrm {
  readonly em: EntityManager;
  readonly config: {
    get(key: 'context'): ContextFinder;
    get(key: 'allowGlobalContext'): boolean;
    set(key: 'context', finder: ContextFinder): void;
  };
}
