import { describeClass, ProxyFactory } from 'beanweave';
import { PgTransactionManager, SqliteTransactionManager } from 'beanweave/aspects';
import Database from 'libsql';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, beforeEach, vi } from 'vitest';
import { startPostgres } from '../support/postgres.mjs';

export const failure = new Error('failed');
export const fail = () => Promise.reject(failure);
export const errorOf = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

/** A promise that the test settles. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** A proxy of an object whose async methods are given as `{ name: [annotations, work] }`. */
export function serviceOf(methods, ...aspects) {
  class Service {}
  const described = {};
  for (const [name, [annotations, work]] of Object.entries(methods)) {
    Object.defineProperty(Service.prototype, name, { value: async (...args) => work(...args), writable: true });
    described[name] = { annotations };
  }
  describeClass(Service, { methods: described });
  return aspects.reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new Service())).getProxy();
}

export let pool, sqlite, manager;
let postgres;
const pools = [];
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

/** A pool that lasts as long as the test, which fails if a connection is not given back. */
export function newPool(options = {}) {
  pools.push(new pg.Pool({ ...postgres.connection, max: 10, ...options }).on('error', () => {}));
  return pools.at(-1);
}

export const insert = (id) => manager.query(`insert into item values (${id})`);
export const ids = async () => (await manager.query('select id from item order by id')).rows.map(({ id }) => id);
export const inTx = (work, options?) => manager.execute(work, options);
export const NESTED = { propagation: 'NESTED' };

/** Gives each test a `manager` on a database with an empty table `item`. */
export function use(database) {
  beforeEach(async () => {
    pool = newPool();
    sqlite = new Database(':memory:');
    manager = database === 'SQLite' ? new SqliteTransactionManager(sqlite) : new PgTransactionManager(pool);
    await manager.query('drop table if exists item');
    await manager.query('create table item (id int primary key)');
  });
  afterEach(async () => {
    for (const each of pools.splice(0)) {
      await vi.waitUntil(() => each.totalCount === each.idleCount, { timeout: 5000 });
      await each.end();
    }
  });
}
