import { queryResult } from '../driver.js';
import type { Dialect, Link, LinkSource } from './link.js';
import { turnOn } from './turns.js';
import type { DataSource, QueryRunner } from './typeorm-contracts.js';

/** The size of a pool of `pg` or `mysql2` that was given none. */
const DEFAULT_POOL = 10;

/** A query runner that nobody else has. For SQLite, TypeORM hands the same one to all. */
export function freshRunner({ driver }: DataSource, dialect: Dialect, mode: string): QueryRunner {
  const runner = driver.createQueryRunner(mode);
  if (dialect !== 'sqlite') return runner;
  const fresh = Reflect.construct(runner.constructor, [driver]) as QueryRunner;
  return Object.assign(fresh, { stmtCache: runner.stmtCache });
}

export function typeOrmLinks(dataSource: DataSource, dialect: Dialect): LinkSource {
  return {
    pool: dataSource,
    get capacity() {
      const { extra, poolSize } = dataSource.options;
      return dialect === 'sqlite' ? 1 : (extra?.max ?? extra?.connectionLimit ?? poolSize ?? DEFAULT_POOL);
    },
    async open(): Promise<Link> {
      const runner = freshRunner(dataSource, dialect, 'master');
      dataSource.createEntityManager(runner);
      const raw = await runner.connect();
      if (raw === undefined) throw new Error('The DataSource is not initialized.');
      const passOn = dialect === 'sqlite' ? await turnOn(dataSource) : undefined;
      return {
        dialect,
        raw,
        isolation: dataSource.options.isolationLevel,
        async query(sql, params) {
          const result = (await runner.query(sql, params, true)) as {
            records?: unknown[];
            affected?: number;
            raw: unknown;
          };
          const rows = result.records ?? [];
          return queryResult(rows, result.affected ?? rows.length, result.raw);
        },
        release(spoilt) {
          passOn?.();
          if (!spoilt) return runner.release();
          if (dialect === 'mysql') return (raw as { destroy(): void }).destroy();
          return runner.releasePostgresConnection!(new Error('The state of this connection is in doubt.'));
        },
      };
    },
  };
}
