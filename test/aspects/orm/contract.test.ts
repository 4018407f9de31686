import * as olderTypeOrm from 'typeorm-0.3';
import { afterAll, beforeAll, describe } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { ormContract } from './contract.js';
import * as kits from './kits.js';
import { startRelay } from './relay.js';

let postgres, relay, server;
beforeAll(async () => {
  postgres = await startPostgres();
  relay = await startRelay(postgres.connection.port);
  server = { dialect: 'postgres', connection: { ...postgres.connection, port: relay.port } };
});
afterAll(() => (relay.stop(), postgres.stop()));

const olderTypeOrmKit = (where) => kits.typeOrmKit(where, {}, olderTypeOrm);
const OPAQUE = ['open transaction', 'sql text'];

describe.each([
  ['TypeORM', kits.typeOrmKit, []],
  ['TypeORM 0.3', olderTypeOrmKit, []],
  ['Sequelize', kits.sequelizeKit, []],
  ['MikroORM', kits.mikroOrmKit, []],
  ['Drizzle', kits.drizzleKit, ['open transaction']],
  ['Knex', kits.knexKit, []],
  ['a callback, with SQL', (where) => kits.callbackKit(where, true), OPAQUE],
  ['a callback alone', (where) => kits.callbackKit(where, false), [...OPAQUE, 'query']],
  ['a callback with eager queries', kits.eagerCallbackKit, [...OPAQUE, 'query']],
  ['a callback with builders', kits.builderCallbackKit, [...OPAQUE, 'query']],
])('%s on PostgreSQL', (_name, open, lacks) => {
  ormContract('postgres', () => open(server), { relay: () => relay, lacks });
});

describe.each([
  ['TypeORM', kits.typeOrmKit, []],
  ['TypeORM 0.3', olderTypeOrmKit, []],
  ['Drizzle with @libsql/client', kits.drizzleKit, ['open transaction']],
  ['Drizzle with a synchronous driver', kits.synchronousDrizzleKit, ['open transaction', 'async transaction']],
  ['Knex', kits.knexKit, []],
])('%s on SQLite', (_name, open, lacks) => {
  ormContract('sqlite', () => open(kits.SQLITE), { lacks });
});
