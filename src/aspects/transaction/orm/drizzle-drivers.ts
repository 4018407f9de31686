import type { EventEmitter } from 'node:events';
import { queryResult } from '../driver.js';
import { routedDatabase, type ClientOf } from './drizzle-async.js';
import type { DrizzleDatabase, DrizzleDriver } from './drizzle-contracts.js';
import { illegal } from './failures.js';
import { resultOf, type Link, type LinkSource } from './link.js';
import type { Route } from './route.js';
import { turnOn } from './turns.js';

interface Queryable extends EventEmitter {
  query(...args: unknown[]): Promise<unknown>;
  release(destroy?: boolean): void;
  destroy(): void;
}

interface Pool {
  readonly options?: { readonly max?: number };
  readonly pool?: { readonly config: { readonly connectionLimit: number } };
  connect(): Promise<Queryable>;
  getConnection(): Promise<Queryable>;
}

interface LibsqlResult {
  readonly rows: unknown[];
  readonly rowsAffected: number;
}

interface LibsqlExecutor {
  execute(statement: { sql: string; args: unknown[] }): Promise<LibsqlResult>;
  batch(statements: unknown[]): Promise<unknown>;
}

interface LibsqlTransaction extends LibsqlExecutor {
  readonly closed: boolean;
  commit(): Promise<void>;
  close(): void;
}

interface LibsqlClient extends LibsqlExecutor {
  transaction(mode: string): Promise<LibsqlTransaction>;
  migrate(statements: unknown[]): Promise<unknown>;
}

function driverOf(db: DrizzleDatabase, links: LinkSource, clientOf: ClientOf, hasSessions: boolean): DrizzleDriver {
  return { links, route: (manager, route) => routedDatabase(manager, db, clientOf, route, hasSessions) };
}

const ignore = (): void => {};

/** For a pool of `pg` or `mysql2`. */
export function pooledDriver(db: DrizzleDatabase, dialect: 'postgres' | 'mysql'): DrizzleDriver {
  const pool = db.session.client as Pool;
  const links: LinkSource = {
    pool,
    capacity: pool.options?.max ?? (pool.pool?.config.connectionLimit || Infinity),
    async open(): Promise<Link> {
      const raw = await (dialect === 'postgres' ? pool.connect() : pool.getConnection());
      // Without a listener, its dying would end the process.
      raw.on('error', ignore);
      return {
        dialect,
        raw,
        async query(sql, params = []) {
          db.session.logger.logQuery(sql, [...params]);
          return resultOf(dialect, await raw.query(sql, params));
        },
        release(spoilt) {
          if (!spoilt) raw.off('error', ignore);
          return spoilt && dialect === 'mysql' ? raw.destroy() : raw.release(spoilt);
        },
      };
    },
  };
  const clientOf: ClientOf = (route) => ({
    query: (query: string | { text?: string; sql?: string }, ...rest: unknown[]) =>
      (route as Route<Queryable>).send(typeof query === 'string' ? query : (query.text ?? query.sql!), ({ raw }) =>
        raw.query(query, ...rest),
      ),
    get connection(): never {
      throw illegal(
        "Drizzle's iterator() would read outside the manager's transactions. Call it on the database itself.",
      );
    },
  });
  return driverOf(db, links, clientOf, true);
}

/** For `@libsql/client`, which has a transaction object in place of a connection. */
export function libsqlDriver(db: DrizzleDatabase): DrizzleDriver {
  const client = db.session.client as LibsqlClient;
  const links: LinkSource = {
    pool: client,
    capacity: 1,
    async open(): Promise<Link> {
      const passOn = await turnOn(client);
      let tx: LibsqlTransaction | undefined;
      const raw = {
        get executor(): LibsqlExecutor {
          return tx ?? client;
        },
        get inTransaction(): boolean {
          return tx?.closed === false;
        },
      };
      return {
        dialect: 'sqlite',
        raw,
        async query(sql, params = []) {
          db.session.logger.logQuery(sql, [...params]);
          const result = await raw.executor.execute({ sql, args: [...params] });
          return queryResult(result.rows, result.rows.length || result.rowsAffected, result);
        },
        control: {
          begin: async ({ readOnly }) => (tx = await client.transaction(readOnly ? 'deferred' : 'write')),
          end: async (commits) => (commits ? tx!.commit() : tx?.close()),
        },
        release: passOn,
      };
    },
  };
  const clientOf: ClientOf = (untyped) => {
    const route = untyped as Route<{ executor: LibsqlExecutor }>;
    const textOf = (statements: { sql: string }[]): string => statements.map(({ sql }) => sql).join(';\n');
    return {
      execute: (statement: { sql: string; args: unknown[] }) =>
        route.send(statement.sql, ({ raw }) => raw.executor.execute(statement)),
      batch: (statements: { sql: string }[]) =>
        route.send(textOf(statements), async (runner) => {
          const { executor } = runner.raw;
          if (executor === client) return client.batch(statements);
          // A batch is all or nothing, which inside a transaction the client does not see to.
          await runner.savepoint!('set', 'beanweave_batch');
          const undo = (error: unknown): Promise<never> =>
            runner.savepoint!('rollback', 'beanweave_batch').then(() => Promise.reject(error));
          return executor.batch(statements).catch(undo);
        }),
      migrate: (statements: { sql: string }[]) =>
        route.target === undefined
          ? route.send(textOf(statements), () => client.migrate(statements))
          : Promise.reject(illegal('Migrations cannot run inside a transaction. Run them outside.')),
    };
  };
  return driverOf(db, links, clientOf, false);
}
