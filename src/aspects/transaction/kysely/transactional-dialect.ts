import { followPromises } from '../../inheritance/inherited.js';
import type { TransactionManager } from '../transaction-manager.js';
import type { KyselyDriver, KyselySettings } from './contracts.js';
import { DialectConnections } from './dialect-connections.js';
import { ManagedConnection } from './managed-connection.js';

/** Gives a Kysely dialect whose queries go through a manager, and so join its current transaction. */
export function transactionalDialect<Dialect extends { createDriver(): unknown }>(
  manager: TransactionManager,
  dialect: Dialect,
): Dialect {
  const { createAdapter } = dialect as { createAdapter?(): object };
  return overriding(dialect, {
    createDriver: () => managedDriver(manager, dialect.createDriver() as KyselyDriver),
    createAdapter: createAdapter && (() => managedAdapter(manager, createAdapter.call(dialect))),
  });
}

const migrations = new WeakMap<object, Promise<void>>();

function managedAdapter(manager: TransactionManager, adapter: object): object {
  const { ledger } = manager.transactionalDatabase;
  const own = adapter as Record<'acquireMigrationLock' | 'releaseMigrationLock', (...args: unknown[]) => Promise<void>>;
  let unlock: (() => void) | undefined;
  return overriding(adapter, {
    // Else Kysely has a query queue behind one that is itself waiting for the transaction's connection.
    supportsMultipleConnections: true,
    // On SQLite its only lock is to keep the connection, which ours does not.
    async acquireMigrationLock(...args: unknown[]): Promise<void> {
      const ahead = migrations.get(ledger);
      let passOn!: () => void;
      migrations.set(ledger, new Promise((resolve) => (passOn = resolve)));
      await ahead;
      unlock = passOn;
      await own.acquireMigrationLock(...args).catch((error: unknown) => (passOn(), Promise.reject(error)));
    },
    releaseMigrationLock: (...args: unknown[]) => own.releaseMigrationLock(...args).finally(unlock),
  });
}

function managedDriver(manager: TransactionManager, driver: KyselyDriver): object {
  followPromises();
  const connections = new DialectConnections(manager.transactionalDatabase, driver);
  return overriding(Object(driver) as object, {
    init: async () => {},
    acquireConnection: async () => new ManagedConnection(manager, connections),
    beginTransaction: (connection: ManagedConnection, settings: KyselySettings) =>
      connection.begin(settings, () => driver.beginTransaction(connection, settings)),
    commitTransaction: (connection: ManagedConnection) =>
      connection.end(true, () => driver.commitTransaction(connection)),
    rollbackTransaction: (connection: ManagedConnection) =>
      connection.end(false, () => driver.rollbackTransaction(connection)),
    releaseConnection: (connection: ManagedConnection) => connection.release(),
    // The pool is the manager's too, so closing it is left to whoever made it.
    destroy: async () => connections.close(),
  });
}

function overriding<T extends object>(original: T, overrides: Record<string | symbol, unknown>): T {
  return new Proxy(original, {
    get(_original, name): unknown {
      const value: unknown = Reflect.get(Object.hasOwn(overrides, name) ? overrides : original, name);
      return typeof value === 'function' ? value.bind(original) : value;
    },
  });
}
