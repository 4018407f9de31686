import { queryResult } from '../driver.js';
import { resultOf, type Dialect, type Link, type LinkSource } from './link.js';
import { overlay } from './overlay.js';
import type { Sequelize } from './sequelize-contracts.js';

/** A Sequelize whose queries all get one connection. */
export function onConnection(sequelize: Sequelize, raw: object): Sequelize {
  const pool = { getConnection: async () => raw, releaseConnection(): void {} };
  return overlay(sequelize, { connectionManager: overlay(sequelize.connectionManager, pool) });
}

export function sequelizeLinks(sequelize: Sequelize, dialect: Dialect): LinkSource {
  const { query, connectionManager: pool } = sequelize;
  return {
    pool: sequelize,
    capacity: pool.config.pool.max,
    async open(): Promise<Link> {
      const raw = await pool.getConnection();
      return {
        dialect,
        raw,
        isolation: sequelize.options.isolationLevel,
        async query(sql, params, isControl) {
          // An aborted transaction would refuse the SET that `prependSearchPath` puts ahead of a rollback.
          const options = {
            bind: params?.length ? params : undefined,
            transaction: null,
            type: 'RAW',
            supportsSearchPath: !isControl,
          };
          const [rows, details] = (await query.call(onConnection(sequelize, raw), sql, options)) as unknown[];
          // An insert on MySQL gives its id and its count.
          if (typeof rows === 'number') return queryResult([], details as number, [rows, details]);
          if (!Array.isArray(rows)) return resultOf(dialect, rows);
          const count = typeof details === 'number' ? details : (Object(details) as { rowCount?: number }).rowCount;
          return queryResult(rows, count ?? rows.length, details);
        },
        release(spoilt) {
          raw.uuid = undefined;
          if (!spoilt) return pool.releaseConnection(raw);
          // Sequelize would wait for the statement that is under way.
          if (dialect === 'mysql') (raw as { destroy(): void }).destroy();
          return pool.destroyConnection(raw);
        },
      };
    },
  };
}
