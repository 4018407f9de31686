import { DrizzleTransactionManager, TypeOrmTransactionManager } from 'beanweave/aspects';
import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import Keyv from 'keyv';
import Database from 'libsql';
import { DataSource, EntitySchema } from 'typeorm';
import { afterAll, beforeAll, describe } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { faultySqlite } from '../model/faults.js';
import { modelTest, onPostgres } from '../model/suite.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

async function throughTypeOrm(faults) {
  const db = new Database(':memory:');
  const Entry = new EntitySchema({
    name: 'entry',
    columns: { id: { type: 'int', primary: true }, account: { type: 'int' } },
  });
  function driver() {
    const faulty = faultySqlite(db, faults);
    const prepare = (sql) => {
      const { reader, all, run } = faulty.prepare(sql);
      return { reader, all: (...params) => all(params), run: (...params) => run(params) };
    };
    return Object.assign(Object.create(faulty), { prepare, pragma() {} });
  }
  const source = new DataSource({ type: 'better-sqlite3', database: ':memory:', driver, entities: [Entry] });
  db.exec('create table entry (id int primary key, account int)');
  const repository = (await source.initialize()).getRepository(Entry);
  return {
    manager: new TypeOrmTransactionManager(source),
    entries: {
      add: (id, account) => repository.insert({ id, account }),
      of: (account) => repository.find({ where: { account }, order: { id: 'ASC' } }),
    },
    rows: () => db.prepare('select * from entry order by id').all(),
    isIdle: () => !db.inTransaction,
    close() {},
  };
}

function throughDrizzle(pool) {
  const entry = pgTable('entry', { id: integer(), account: integer() });
  const manager = new DrizzleTransactionManager(drizzle({ client: { ...pool, totalCount: 0 } }));
  const { client } = manager;
  const entries = {
    add: (id, account) => client.insert(entry).values({ id, account }),
    of: (account) => client.select().from(entry).where(eq(entry.account, account)).orderBy(entry.id),
  };
  return { manager, entries };
}

describe.each([
  ['TypeORM on SQLite, with caches in memory', throughTypeOrm, () => undefined],
  [
    'Drizzle on PostgreSQL, with a Keyv store',
    (faults) => onPostgres(postgres.connection, faults, throughDrizzle),
    () => new Keyv(),
  ],
])('through %s', (_name, openDatabase, newStore) => {
  modelTest(openDatabase, newStore);
});
