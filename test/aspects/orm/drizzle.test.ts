import { ApplicationContext, ProxyFactory, describeClass } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { eq } from 'drizzle-orm';
import { BetterSQLiteSession } from 'drizzle-orm/better-sqlite3/session';
import { drizzle } from 'drizzle-orm/libsql';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import * as pgCore from 'drizzle-orm/pg-core';
import * as sqliteCore from 'drizzle-orm/sqlite-core';
import Database from 'libsql';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';

function synchronous() {
  const dialect = new sqliteCore.SQLiteSyncDialect();
  return new sqliteCore.BaseSQLiteDatabase('sync', dialect, new BetterSQLiteSession(new Database(':memory:'), dialect));
}

describe("a column's functions run as often as with Drizzle alone", () => {
  let postgres, pool;
  beforeAll(async () => (pool = new pg.Pool((postgres = await startPostgres()).connection)));
  afterAll(async () => (await pool.end(), postgres.stop()));

  const own = (db) => new aspects.DrizzleTransactionManager(db);
  const callback = (db) => new aspects.CallbackTransactionManager(db, (work) => db.transaction(work));
  test.each([
    ['better-sqlite3', synchronous, own, sqliteCore],
    ['libsql', () => drizzle(':memory:'), own, sqliteCore],
    ['pg', () => drizzleOnPg(pool), own, pgCore],
    ['the callback manager', () => drizzleOnPg(pool), callback, pgCore],
  ])('on %s', async (_name, open, manage, core) => {
    const calls = [];
    const note = (name) => () => (calls.push(name), 1);
    const encoded = core.customType({ dataType: () => 'integer', toDriver: note('encode') });
    const columns = { a: core.integer().$defaultFn(note('default')), b: core.integer().$onUpdate(note('update')) };
    const table = (core.sqliteTable ?? core.pgTable)('t', { ...columns, c: encoded() });
    const use = async (db) => {
      await db.insert(table).values({ c: 1 });
      await db.insert(table).values({ c: 1 }).prepare('').execute();
      await db.update(table).set({ c: 1 }).execute();
      await db.select().from(table).where(eq(table.c, 1));
      await db.delete(table).where(eq(table.c, 1));
      return calls.splice(0);
    };
    const plain = open();
    await plain[plain.run ? 'run' : 'execute']('create table if not exists t (a integer, b integer, c integer)');
    const expected = await use(plain);
    const manager = manage(plain);
    expect(await use(manager.client)).toEqual(expected);
    expect(await manager.execute(() => use(manager.client))).toEqual(expected);
  });
});

describe('a synchronous transaction() inside a transaction', () => {
  const item = sqliteCore.sqliteTable('item', { id: sqliteCore.integer() });
  const failure = new Error('declined');
  let manager, db, told;
  beforeEach(() => {
    manager = new aspects.DrizzleTransactionManager(synchronous());
    db = manager.client;
    db.run('create table item (id integer)');
    told = [];
  });
  const ids = () =>
    db
      .select()
      .from(item)
      .all()
      .map(({ id }) => id);
  function add(id) {
    db.insert(item).values({ id }).run();
    manager.afterCommit(() => told.push(`kept ${id}`));
    manager.afterRollback(() => told.push(`undone ${id}`));
  }
  function fail(): never {
    throw failure;
  }
  const undone = (on, work) => expect(() => on.transaction((tx) => (work(tx), fail()))).toThrow(failure);

  test('tells each callback what became of its own work', async () => {
    await manager.execute(() => {
      undone(db, (tx) => tx.transaction(() => add(1)));
      db.transaction(
        (tx) => (add(2), undone(tx, () => add(3)), tx.transaction((inner) => undone(inner, () => add(4)))),
      );
    });
    expect([ids(), told]).toEqual([[2], ['undone 1', 'kept 2', 'undone 3', 'undone 4']]);
  });

  test('shares the fate of its caller', async () => {
    await expect(manager.execute(() => (db.transaction(() => add(1)), fail()))).rejects.toBe(failure);
    expect([ids(), told]).toEqual([[], ['undone 1']]);
  });

  test('is rolled back alone by setRollbackOnly()', async () => {
    await manager.execute(() => (add(1), db.transaction(() => (add(2), manager.setRollbackOnly()))));
    expect([ids(), told]).toEqual([[1], ['kept 1', 'undone 2']]);
  });

  test('leaves what it began to its caller, or refuses it after a rollback', async () => {
    const later = (id) => Promise.resolve().then(() => add(id));
    await manager.execute(async () => {
      await db.transaction(() => [later(1)])[0];
      let job;
      undone(db, () => (job = later(2)));
      await expect(job).rejects.toMatchObject({ code: 'TRANSACTION_OVER' });
    });
    expect([ids(), told]).toEqual([[1], ['kept 1']]);
  });

  test('does not commit a joined call that failed', async () => {
    const work = () => db.transaction(() => [manager.execute(() => (add(1), fail())).catch(() => {})])[0];
    await expect(manager.execute(work)).rejects.toMatchObject({ code: 'UNEXPECTED_ROLLBACK' });
    expect(ids()).toEqual([]);
  });

  test('holds its events for its own outcome', async () => {
    class Added {
      constructor(readonly id: number) {}
    }
    class Listener {
      kept({ id }) {
        told.push(`kept ${id}`);
      }
      undone({ id }) {
        told.push(`undone ${id}`);
      }
    }
    describeClass(Listener, {
      annotations: [aspects.EnableTransactions],
      methods: {
        kept: { annotations: [aspects.TransactionalEventListener(Added)] },
        undone: { annotations: [aspects.TransactionalEventListener(Added, { phase: 'AFTER_ROLLBACK' })] },
      },
    });
    const context = new ApplicationContext().register(Listener).registerBean('db', { value: manager });
    await context.refresh();
    await manager.execute(async () => {
      const published = [];
      db.transaction(() => published.push(context.publishEvent(new Added(1))));
      undone(db, () => published.push(context.publishEvent(new Added(2))));
      await Promise.all(published);
    });
    await context.close();
    expect(told).toEqual(['kept 1', 'undone 2']);
  });

  test('leaves no cache entry when it rolls back', async () => {
    class Items {
      count() {
        return ids().length;
      }
    }
    describeClass(Items, { annotations: [aspects.Cacheable({ cache: 'items' })] });
    const items = new ProxyFactory(new Items()).addAspect(new aspects.CacheAspect()).getProxy();
    await manager.execute(async () => {
      undone(db, () => (add(1), items.count()));
      expect(await items.count()).toBe(0);
    });
    expect(await items.count()).toBe(0);
  });
});

test('a synchronous write outside a transaction is evicted for, though its method then fails', async () => {
  const db = new aspects.DrizzleTransactionManager(synchronous()).client;
  db.run('create table item (id integer)');
  class Items {
    count() {
      return db.all('select * from item').length;
    }
    async add() {
      db.run('insert into item values (1)');
      throw new Error(`${items.count()} inside`);
    }
  }
  const place = { cache: 'items', key: () => 'all' };
  describeClass(Items, {
    methods: { count: { annotations: [aspects.Cacheable(place)] }, add: { annotations: [aspects.CacheEvict(place)] } },
  });
  const items = new ProxyFactory(new Items()).addAspect(new aspects.CacheAspect()).getProxy();
  expect(items.count()).toBe(0);
  await expect(items.add()).rejects.toThrow('1 inside');
  expect(items.count()).toBe(1);
});
