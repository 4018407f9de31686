import { TransactionError } from './errors.js';
import type { TransactionManager } from './transaction-manager.js';

/** Gives a Kysely dialect whose queries go through a manager, and so join its current transaction. */
export function transactionalDialect<Dialect extends { createDriver(): unknown }>(
  manager: TransactionManager,
  dialect: Dialect,
): Dialect {
  const done = async (): Promise<void> => {};
  const refuse = (what: string) => (): never => {
    throw new TransactionError(
      'UNSUPPORTED_BY_DIALECT',
      `This Kysely instance has no ${what}. Use @Transactional and plain queries.`,
    );
  };
  const connection = {
    async executeQuery({ sql, parameters }: { sql: string; parameters: readonly unknown[] }) {
      const { rows, rowCount } = await manager.query(sql, parameters);
      return { rows, numAffectedRows: BigInt(rowCount) };
    },
    streamQuery: refuse('streams'),
  };
  const driver = {
    init: done,
    acquireConnection: async () => connection,
    beginTransaction: refuse('transactions of its own'),
    commitTransaction: done,
    rollbackTransaction: done,
    releaseConnection: done,
    destroy: done,
  };
  return new Proxy(dialect, {
    get(_dialect, name): unknown {
      const value: unknown = name === 'createDriver' ? () => driver : Reflect.get(dialect, name);
      return typeof value === 'function' ? value.bind(dialect) : value;
    },
  });
}
