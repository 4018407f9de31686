import { CallbackTransactionManager } from 'beanweave/aspects';
import { TransactionRollbackError } from 'drizzle-orm';
import { DataSource, EntitySchema } from 'typeorm';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { codesOf, fail, failure, ids, ignore, insert, inTx, kit, NESTED, useKit } from './contract.js';
import * as kits from './kits.js';

const ILLEGAL = 'ILLEGAL_TRANSACTION_STATE';

let postgres, server;
beforeAll(async () => {
  postgres = await startPostgres();
  server = { dialect: 'postgres', connection: postgres.connection };
});
afterAll(() => postgres.stop());

/** Starts work while a NESTED call is open, and then has that call fail. */
async function besideFailingNested(work) {
  let undo, nested;
  await new Promise((opened) => {
    nested = inTx(() => new Promise((_, reject) => ((undo = reject), opened(undefined))), NESTED).catch(ignore);
  });
  const result = (async () => work())();
  result.catch(ignore);
  await new Promise(setImmediate);
  undo(failure);
  await nested;
  return result;
}

describe('a callback manager on TypeORM', () => {
  class Item {
    declare id: number;
    async label() {
      return `item ${this.id}`;
    }
  }
  useKit(async () => {
    const { user: username, ...where } = server.connection;
    const columns = { id: { type: 'int', primary: true } } as const;
    const entities = [new EntitySchema({ name: 'Item', tableName: 'item', target: Item, columns })];
    const source = await new DataSource({ ...where, username, type: 'postgres', entities }).initialize();
    const manager = new CallbackTransactionManager(source.manager, (work, { isolation }) =>
      isolation ? source.transaction('SERIALIZABLE', work) : source.transaction(work),
    );
    return {
      manager,
      raw: (text) => source.query(text),
      ids: async () => (await source.manager.find(Item, { order: { id: 'ASC' } })).map(({ id }) => id),
      isIdle: () => true,
      close: () => source.destroy(),
    };
  });

  test('runs a callback that follows an isolation level, and refuses another level', async () => {
    const work = () => kit.manager.client.transaction('SERIALIZABLE', (tx) => tx.insert(Item, { id: 1 }).then(() => 7));
    expect(await codesOf(inTx(work))).toContain(ILLEGAL);
    expect(await inTx(work, { isolation: 'SERIALIZABLE' })).toBe(7);
    expect(await ids()).toEqual([1]);
  });

  test.each<[string, (items) => unknown]>([
    ['a repository', (items) => items.insert({ id: 1 })],
    ['its manager', (items) => items.manager.insert(Item, { id: 1 })],
    ['its query runner', (items) => items.queryRunner.query('insert into item values (1)')],
    ['its builder', (items) => items.createQueryBuilder().insert().values({ id: 1 }).execute()],
    ['an entity that is created meanwhile', (items) => items.save([items.create({ id: 1 })])],
  ])('keeps a write through %s out of a NESTED call beside it', async (_name, write) => {
    await inTx(() => {
      const items = kit.manager.client.getRepository(Item);
      return besideFailingNested(() => write(items));
    });
    expect(await ids()).toEqual([1]);
  });

  test('gives a builder that has to wait all its clauses before it is sent', async () => {
    await inTx(async () => {
      await kit.manager.client.insert(Item, [{ id: 1 }, { id: 2 }, { id: 3 }]);
      const query = kit.manager.client.createQueryBuilder().delete().from(Item);
      await besideFailingNested(() => (query.where('id > 1').andWhere('id < 3'), query.execute()));
    });
    expect(await ids()).toEqual([1, 3]);
  });

  test('tells late work once, where it awaits its query', async () => {
    const [tx, early] = await inTx(() =>
      kit.manager.client.transaction(async (inner) => [inner, inner.createQueryBuilder(Item, 'item')]),
    );
    for (const query of [early, tx.createQueryBuilder(Item, 'item')]) {
      query.where('id > 1').andWhere('id < 3');
      query.limit(1);
      expect(await codesOf(query.getMany())).toContain('TRANSACTION_OVER');
    }
  });

  test('refuses a change to a result that it does not have yet', async () => {
    const change = () => (kit.manager.client.create(Item).id = 1);
    expect(await codesOf(inTx(() => besideFailingNested(change)))).toContain(ILLEGAL);
  });

  test('sends nothing through the repository of a NESTED call that is over', async () => {
    await inTx(async () => {
      const items = await inTx(() => kit.manager.client.getRepository(Item), NESTED);
      expect(await codesOf(items.insert({ id: 1 }))).toContain('TRANSACTION_OVER');
    });
    expect(await ids()).toEqual([]);
  });

  test('gives entities and their class as they are', async () => {
    const db = kit.manager.client;
    const [item, empty, target] = await inTx(async () => [
      await db.save(db.create(Item, { id: 1 })),
      db.getRepository(Item).create(),
      db.getRepository(Item).target,
    ]);
    expect(await item.label()).toBe('item 1');
    expect(structuredClone([item, empty])).toEqual([{ id: 1 }, {}]);
    expect(target).toBe(Item);
  });

  test.each(['startTransaction', 'commitTransaction', 'rollbackTransaction', 'release'])(
    "refuses the query runner's %s()",
    async (name) => {
      const db = kit.manager.client;
      for (const owner of [() => db, () => db.getRepository(Item)]) {
        const work = () => db.insert(Item, { id: 1 }).then(() => owner().queryRunner[name]());
        expect(await codesOf(inTx(work))).toContain(ILLEGAL);
      }
      expect(await ids()).toEqual([]);
    },
  );
});

describe.each([true, false])('a callback manager on Knex, with a way to send SQL: %s', (hasQuery) => {
  useKit(() => kits.callbackKit(server, hasQuery));

  test.each<[string, (db) => unknown]>([
    ['an inner commit()', (db) => db.transaction(async (trx) => trx.commit())],
    ['an inner rollback()', (db) => db.transaction(async (trx) => trx.rollback())],
    ['commit() in a savepoint()', (db) => db.savepoint(async (trx) => trx.commit())],
    ['an outer commit()', (db) => db.commit()],
    ['commit() on what on() returns', (db) => db.on('query', ignore).commit()],
    ['a callback that returns no promise', (db) => db.transaction(() => {})],
    ['no callback', (db) => db.transaction()],
    ['options and no callback', (db) => db.transaction({ readOnly: false })],
    ['a provider', (db) => db.transactionProvider()],
  ])('refuses %s, and commits nothing', async (_name, work) => {
    expect(await codesOf(inTx(() => insert(1).then(() => work(kit.manager.client))))).toContain(ILLEGAL);
    expect(await ids()).toEqual([]);
  });

  test('keeps the clauses and the subqueries of a query that has to wait', async () => {
    const db = kit.manager.client;
    await inTx(async () => {
      await db('item').insert([{ id: 1 }, { id: 2 }]);
      const query = db('item').delete();
      await besideFailingNested(() => (query.whereIn('id', db('item').min('id')), query));
    });
    expect(await ids()).toEqual([2]);
  });

  test('lets a NESTED call await a query that had to wait for an earlier one', async () => {
    await inTx(() =>
      besideFailingNested(() => {
        const query = kit.build(1);
        return inTx(async () => query, NESTED);
      }),
    );
    expect(await ids()).toEqual([1]);
  });
});

describe('a callback manager on Drizzle', () => {
  useKit(() => kits.builderCallbackKit(server));

  test('lets rollback() undo a nested transaction, and refuses another access mode', async () => {
    const db = kit.manager.client;
    await inTx(async () => {
      await insert(1);
      const undone = db.transaction((tx) => kit.insert(2, tx).then(() => tx.rollback()));
      await expect(undone).rejects.toBeInstanceOf(TransactionRollbackError);
      expect(await codesOf(db.transaction(ignore, { accessMode: 'read only' }))).toContain(ILLEGAL);
    });
    expect(await ids()).toEqual([1]);
  });

  test('keeps execute(), prepared queries and with() out of a NESTED call beside them', async () => {
    const db = kit.manager.client;
    await inTx(() => {
      const all = db.$with('all').as(db.select().from(kit.item));
      const queries = [kit.build(1), kit.build(2).prepare('two'), db.with(all).insert(kit.item).values({ id: 3 })];
      return besideFailingNested(() => Promise.all(queries.map((query) => query.execute())));
    });
    expect(await ids()).toEqual([1, 2, 3]);
  });
});

describe("a callback manager on a client of Prisma's shape", () => {
  useKit(async () => {
    const base = await kits.knexKit(server);
    const lazy = (send) => {
      let sent;
      const promise = {
        [['then']]: (...args) => (sent ??= Promise.resolve(send())).then(...args),
        [Symbol.toStringTag]: 'PrismaPromise',
      };
      return new Proxy(promise, {
        get: (_, name) => (name === 'commit' ? () => lazy(() => 'related') : promise[name]),
      });
    };
    const on = (knex) => ({
      item: new Proxy(
        {},
        { get: (_, name) => (name === 'create' ? (row) => lazy(() => knex('item').insert(row)) : undefined) },
      ),
      $executeRawUnsafe: (text) => lazy(() => knex.raw(text)),
    });
    const prisma = {
      ...on(base.knex),
      $extends: () => prisma,
      $transaction: (work) => base.knex.transaction((trx) => work(on(trx))),
    };
    return { ...base, manager: new CallbackTransactionManager(prisma, (work) => prisma.$transaction(work)) };
  });

  test('runs a list of queries as a whole, also where it has to wait', async () => {
    const db = kit.manager.client;
    const batch = (...list) => db.$transaction(list.map((id) => db.item.create({ id })));
    await inTx(async () => {
      await besideFailingNested(() => batch(1, 2));
      await besideFailingNested(() => batch(3, 1).then(fail, ignore));
    });
    expect(await ids()).toEqual([1, 2]);
  });

  test('follows a relation, whatever its name, without sending the query that it starts from', async () => {
    expect(await inTx(() => kit.manager.client.item.create({ id: 1 }).commit())).toBe('related');
    expect(await ids()).toEqual([]);
  });

  test('refuses $extends(), whose client would join nothing', () => {
    expect(() => kit.manager.client.$extends({})).toThrow('Extend the client first');
  });
});
