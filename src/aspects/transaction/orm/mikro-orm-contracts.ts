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

/** An entity's `__helper`. */
export interface EntityHelper {
  readonly __meta: {
    readonly className: string;
    readonly root: { readonly className: string };
    readonly embeddable?: boolean;
    readonly props: readonly { readonly name: string; readonly persist?: boolean }[];
    readonly relations: readonly { readonly name: string }[];
    readonly properties: Record<string, { readonly kind: string }>;
  };
  getSerializedPrimaryKey(): string;
  readonly __schema?: string;
  readonly hydrator: { isRunning(): boolean };
  readonly __managed?: boolean;
  readonly __processing?: boolean;
  readonly __originalEntityData?: object;
  readonly __loadedProperties: Set<string>;
  __data: Record<string, unknown>;
  __em?: EntityManager;
  __touched: boolean;
}

export interface Collection {
  readonly owner: object;
  readonly property: { readonly kind: string };
  isDirty(): boolean;
}

type Queueing = (entity: object | undefined, visited?: Set<object>, options?: object) => void;

export interface UnitOfWork {
  persist: Queueing;
  remove: Queueing;
  scheduleOrphanRemoval: Queueing;
  cancelOrphanRemoval: Queueing;
  commit(): Promise<void>;
  computeChangeSets(): void;
  getChangeSets(): { readonly entity: object }[];
  getCollectionUpdates(): Collection[];
  getPersistStack(): Set<object>;
  getRemoveStack(): Set<object>;
  getOrphanRemoveStack(): Set<object>;
  register(entity: object): unknown;
  clear(): void;
  getIdentityMap(): Iterable<object> & { store(entity: object): void; delete(entity: object): void };
  merge(entity: object, visited?: Set<object>): void;
  unsetIdentity(entity: object): void;
}

export interface EntityManager {
  readonly name: string;
  readonly global: boolean;
  readonly useContext: boolean;
  readonly disableTransactions?: boolean;
  getContext(validate?: boolean): EntityManager;
  getConnection(type: 'write'): {
    getKnex?(): Knex;
    transactional(...args: unknown[]): Promise<unknown>;
    logQuery(sql: string): void;
  };
  getUnitOfWork(useContext: false): UnitOfWork;
  getComparator(): {
    prepareEntity(entity: object): object;
    diffEntities(name: string, before: object, after: object): object;
  };
  getEventManager(): { dispatchEvent(event: string, args: object): unknown };
  getTransactionContext(): unknown;
  setTransactionContext(context: unknown): void;
  resetTransactionContext(): void;
  fork(options: ForkOptions & Record<string, unknown>): EntityManager;
  transactional(work: (em: EntityManager) => unknown, options?: MikroOptions): Promise<unknown>;
  flush(): Promise<void>;
  begin(options?: object): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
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
