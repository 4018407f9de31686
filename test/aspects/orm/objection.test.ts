import { Model } from 'objection';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { codesOf, fail, ids, ignore, insert, inTx, kit, useKit } from './contract.js';
import { callbackKit, knexKit } from './kits.js';

let postgres, db;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());
useKit(() => knexKit({ dialect: 'postgres', connection: postgres.connection }));

class Item extends Model {
  static tableName = 'item';
}
beforeEach(() => void Item.knex((db = kit.manager.client)));

describe('a callback that returns no promise', () => {
  test.each([
    ['commit', [1, 2]],
    ['rollback', [2]],
  ])('lets a query go beside its trx, and takes a %s', async (end, expected) => {
    await inTx(async () => {
      const trx = await Item.startTransaction();
      await Item.query();
      await Item.query(trx).insert({ id: 1 });
      await trx[end]();
      await insert(2);
    });
    expect(await ids()).toEqual(expected);
  });

  test.each([
    ['is left open', ignore],
    ["undoes another's write", (trx) => insert(2).then(() => trx.rollback())],
  ])('fails the transaction if it %s', async (_name, then) => {
    const outcome = inTx(async () => {
      const trx = await Item.startTransaction();
      await insert(1, trx);
      await then(trx);
    });
    expect(await codesOf(outcome)).toContain('UNEXPECTED_ROLLBACK');
    expect(await ids()).toEqual([]);
  });

  test.each([
    ['a query', (trx) => insert(1, trx)],
    ['a transactional call', () => inTx(() => insert(1))],
  ])('undoes %s that it began', async (_name, work) => {
    await inTx(async () => {
      await db.transaction((trx) => void work(trx).then(() => trx.rollback()));
      await insert(2);
    });
    expect(await ids()).toEqual([2]);
  });
});

describe('inner transactions with one parent', () => {
  const classic = (work, on = db) => on.transaction((trx) => void work(trx).then(trx.commit).catch(trx.rollback));
  const statuses = async (all) => (await Promise.allSettled(all)).map(({ status }) => status);

  test('take turns, so that one fails alone', async () => {
    await insert(2);
    const seen = await inTx(() => statuses([1, 2, 3].map((id) => classic((trx) => insert(id, trx)))));
    expect(seen).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(await ids()).toEqual([1, 2, 3]);
  });

  test.each([
    ['an async callback', () => db.transaction((trx) => insert(2, trx))],
    ['no callback', () => db.transaction().then((trx) => insert(2, trx).then(trx.commit))],
  ])('have one with %s wait', async (_name, second) => {
    await inTx(() => statuses([classic((trx) => insert(1, trx).then(ids).then(fail)), second()]));
    expect(await ids()).toEqual([2]);
  });

  test.each(['db', 'trx'])('have children through %s, which take turns and are undone with them', async (via) => {
    const children = (trx, id) =>
      statuses([id, id, id + 1].map((each) => classic((own) => insert(each, own), via === 'db' ? db : trx)));
    await inTx(() =>
      statuses([
        classic((trx) => ids().then(() => children(trx, 1).then(fail))),
        classic((trx) => ids().then(() => children(trx, 3))),
      ]),
    );
    expect(await ids()).toEqual([3, 4]);
  });

  test('stop waiting for one that is idle', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    await inTx(async () => {
      const first = await Item.startTransaction();
      await insert(1, first);
      const second = Item.startTransaction();
      await ids();
      await vi.advanceTimersByTimeAsync(2000);
      await insert(2, await second);
      await (await second).commit();
      await first.commit();
    }).finally(() => vi.useRealTimers());
    expect(await ids()).toEqual([1, 2]);
  });
});

test('the client and a trx list, fix and freeze properties of their own', async () => {
  const check = (knex) => {
    knex.tenant = 'a';
    Object.defineProperty(knex, 'fixed', { value: 1 });
    Object.defineProperty(knex, 'raw', { configurable: false });
    expect([{ ...knex }.tenant, Object.hasOwn(knex, 'fixed'), knex.fixed]).toEqual(['a', true, 1]);
    expect(Object.keys(knex)).toContain('select');
    expect(Object.isFrozen(Object.freeze(knex))).toBe(true);
    return knex.raw('select 1');
  };
  await inTx(() => db.transaction(check));
  await check(db);
  expect(['tenant' in kit.knex, Object.isFrozen(kit.knex)]).toEqual([false, false]);
});

describe('a bound model', () => {
  test.each([true, false])('is not that of the original knex (bound first: %s)', async (isFirst) => {
    for (const knex of isFirst ? [kit.knex, db] : [db, kit.knex]) Item.bindKnex(knex);
    await inTx(async () => {
      await Item.bindKnex(db).query().insert({ id: 1 });
      await Item.bindKnex(kit.knex).query().insert({ id: 2 });
      await fail();
    }).catch(ignore);
    expect(await ids()).toEqual([2]);
  });

  test("is not the original's with the callback manager", async () => {
    const { knex, manager, close } = await callbackKit({ dialect: 'postgres', connection: postgres.connection }, true);
    Item.bindKnex(knex);
    const write = (id) => Item.bindKnex(manager.client).query().insert({ id });
    await manager.execute(() => write(1).then(fail)).catch(ignore);
    await manager.execute(async () => void (await write(2))).finally(close);
    expect(await ids()).toEqual([2]);
  });

  test('goes through its own trx', async () => {
    for (const knex of [kit.knex, db]) Item.bindKnex(knex);
    await inTx(async () => {
      const trx = await db.transaction();
      await Item.bindKnex(trx).query().insert({ id: 1 });
      await trx.rollback();
      await insert(2);
    });
    expect(await ids()).toEqual([2]);
  });
});

test('the client works again after destroy() and initialize()', async () => {
  await db.destroy();
  db.initialize();
  await insert(1);
  await inTx(() => insert(2));
  expect(await ids()).toEqual([1, 2]);
});
