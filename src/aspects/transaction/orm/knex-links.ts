import type { Knex, KnexConnection } from './knex-contracts.js';
import { resultOf, type Dialect, type Link, type LinkSource } from './link.js';

let transactions = 0;

/** `log` is told of each statement of the manager's own. */
export function knexLinks(knex: () => Knex, dialect: Dialect, log?: (sql: string) => void): LinkSource {
  return {
    pool: knex().client,
    get capacity() {
      const { pool, config } = knex().client;
      return pool?.max ?? config.connectionPool?.options?.max ?? Infinity;
    },
    async open(): Promise<Link<KnexConnection>> {
      const { client } = knex();
      const raw = await client.acquireConnection();
      return {
        dialect,
        raw,
        // Listeners tell transactions apart by it.
        onBegin: () => (raw.__knexTxId = `beanweave${++transactions}`),
        async query(sql, bindings = []) {
          log?.(sql);
          const query = { sql, bindings: [...bindings], method: 'raw' };
          return resultOf(dialect, (await client.query(raw, query)).response);
        },
        isBroken: () => Boolean(raw.__knex__disposed),
        release(spoilt) {
          delete raw.__knexTxId;
          if (spoilt) {
            raw.__knex__disposed ||= 'its state was in doubt, so it was closed';
            // The pool would close it only when it is next asked for, and the server would keep its locks until then.
            if (dialect === 'mysql') raw.destroy!();
            else client.destroyRawConnection(raw).catch(() => {});
          }
          return client.releaseConnection(raw);
        },
      };
    },
  };
}
