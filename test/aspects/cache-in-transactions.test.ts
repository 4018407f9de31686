import { setTimeout as sleep } from 'node:timers/promises';
import {
  Cacheable,
  CacheAspect,
  CacheEvict,
  CachePut,
  PgTransactionManager,
  Timeout,
  TimeoutAspect,
  Transactional,
  TransactionAspect,
} from 'beanweave/aspects';
import Keyv from 'keyv';
import { describe, expect, test, vi } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import {
  errorOf,
  fail,
  gate,
  ids,
  insert,
  inTx,
  manager,
  NESTED,
  newPool,
  serviceOf,
  sqlite,
  use,
} from './database.js';

const all = { key: () => 'all' };

function itemsOn(store) {
  const load = vi.fn(ids);
  const addThen = (id, next) => insert(id).then(next).then(ids);
  const methods = {
    list: [[Cacheable(all)], load],
    add: [[CacheEvict(all)], addThen],
    put: [[CachePut(all)], addThen],
    addAlone: [[CacheEvict(all), Transactional({ noRollbackFor: Error })], addThen],
    putAlone: [[CachePut(all), Transactional()], addThen],
    addSlowly: [[CacheEvict(all), Timeout(10)], (id, first) => first.then(() => insert(id))],
  };
  const items = serviceOf(methods, new CacheAspect({ store }), new TransactionAspect(manager), new TimeoutAspect());
  return { items, loads: () => load.mock.calls.length };
}

/** Runs work from outside the transaction of whoever calls the result. */
function outsider(work) {
  const asked = gate();
  const done = asked.then(work);
  return () => (asked.open(), done);
}

describe.each([
  ['PostgreSQL', 'memory'],
  ['PostgreSQL', 'Keyv'],
  ['SQLite', 'memory'],
  ['SQLite', 'Keyv'],
])('on %s, in %s', (database, where) => {
  use(database);
  const start = () => itemsOn(where === 'Keyv' ? new Keyv() : undefined);

  test('what a transaction or a savepoint loads or puts is gone after its rollback', async () => {
    const { items } = start();
    await errorOf(inTx(() => insert(1).then(items.list).then(fail)));
    const afterLoad = await items.list();
    await errorOf(inTx(() => items.put(2).then(fail)));
    await inTx(() => errorOf(inTx(() => items.put(3).then(fail), NESTED)));
    await items.putAlone(4, () => manager.setRollbackOnly());
    expect([afterLoad, await items.list()]).toEqual([[], []]);
  });

  test('what it loads or puts is dropped by a hand-written ROLLBACK TO', async () => {
    const { items } = start();
    for (const fill of [() => insert(1).then(() => items.list()), () => items.put(1)]) {
      await inTx(async () => {
        await manager.query('savepoint mine');
        await fill();
        await manager.query('rollback to savepoint mine');
      });
      expect(await items.list()).toEqual([]);
    }
  });

  test('what it loads or puts is there after its commit, and it sees its own writes before', async () => {
    const { items, loads } = start();
    await inTx(() =>
      insert(1)
        .then(() => items.list())
        .then(() => items.list()),
    );
    expect([await items.list(), loads()]).toEqual([[1], 1]);
    expect(await inTx(() => items.put(2).then(() => items.list()))).toEqual([1, 2]);
    expect([await items.list(), await items.putAlone(3).then(() => items.list()), loads()]).toEqual([
      [1, 2],
      [1, 2, 3],
      2,
    ]);
  });

  test('the eviction comes ahead of afterCommit, and follows an error that commits and a write after a timeout', async () => {
    const { items } = start();
    const [seen, late] = [[await items.list()], gate()];
    await items.addAlone(1, () => manager.afterCommit(async () => seen.push(await items.list())));
    seen.push(
      await items
        .list()
        .then(() => errorOf(items.addAlone(2, fail)))
        .then(() => items.list()),
    );
    await errorOf(items.addSlowly(3, late)).then(late.open);
    expect(seen).toEqual([[], [1], [1, 2]]);
    await expect.poll(() => items.list()).toEqual([1, 2, 3]);
  });

  test('a transaction does not wait for a load that is waiting for its connection', async () => {
    const { items } = start();
    const other = outsider(() => items.list());
    expect([await inTx(() => (other(), sleep(10).then(() => items.list()))), await other()]).toEqual([[], []]);
  });
});

describe.each(['memory', 'Keyv'])('beside other connections, in %s', (where) => {
  use('PostgreSQL');
  const start = () => itemsOn(where === 'Keyv' ? new Keyv() : undefined);

  test.each(['add', 'put'])('others see nothing of %s before the commit, and all of it after', async (change) => {
    const { items } = start();
    const other = outsider(() => items.list());
    const during = await inTx(() =>
      items[change](1)
        .then(() => items.list())
        .then(other),
    );
    expect([during, await items.list()]).toEqual([[], [1]]);
  });

  test('what is read from an old snapshot is not kept', async () => {
    const { items } = start();
    const other = outsider(() => items.add(1));
    const inside = await inTx(
      () =>
        ids()
          .then(other)
          .then(() => items.list()),
      { isolation: 'REPEATABLE_READ' },
    );
    expect([inside, await items.list()]).toEqual([[], [1]]);
  });

  test("nor is what is put from one, when it is the server's default", async () => {
    const { items } = start();
    const other = outsider(() => items.add(1));
    const snapshot = () => manager.query('set transaction isolation level repeatable read').then(ids);
    expect([
      await inTx(() =>
        snapshot()
          .then(other)
          .then(() => items.put(2)),
      ),
      await items.list(),
    ]).toEqual([[2], [1, 2]]);
  });

  test('a write that lands after its driver gave up is not hidden by a read in between', async () => {
    const impatient = new PgTransactionManager(newPool({ query_timeout: 500 }));
    const add = () => impatient.query('insert into item select 1 from pg_sleep(1)');
    const items = serviceOf(
      { list: [[Cacheable(all)], ids], add: [[CacheEvict(all)], add] },
      new CacheAspect({ store: where === 'Keyv' ? new Keyv() : undefined }),
    );
    await errorOf(items.add()).then(() => items.list());
    await expect.poll(() => items.list(), { timeout: 20_000 }).toEqual([1]);
  });

  test('of two puts, the one that ends last does not overwrite a later write', async () => {
    const { items } = start();
    await items.putAlone(1, () => manager.afterCommit(() => items.put(2)));
    const other = outsider(() => items.put(4));
    await inTx(() => items.put(3).then(other));
    expect(await items.list()).toEqual([1, 2, 3, 4]);
  });
});

describe('with a store that fails', () => {
  use('SQLite');

  function start() {
    const keyv = new Keyv();
    const state = { isFull: false };
    const store = { get: (key) => keyv.get(key), set: async (...args) => state.isFull || keyv.set(...args) };
    return { state, here: itemsOn(store).items, there: itemsOn(keyv).items };
  }

  test('an eviction that is not taken rolls the transaction back', async () => {
    const { state, here } = start();
    await here.list();
    state.isFull = true;
    expectError(await errorOf(here.addAlone(1)), 'CACHE_EVICTION_FAILED');
    state.isFull = false;
    expect(await ids()).toEqual([]);
  });

  test('one that fails only after the commit is warned of, and leaves no machine a stale entry', async () => {
    const { state, here, there } = start();
    const exec = sqlite.exec.bind(sqlite);
    sqlite.exec = (sql) => ((state.isFull ||= sql === 'COMMIT'), exec(sql));
    await there.list();
    expect([await here.addAlone(1), await here.list(), await there.list()]).toEqual([[1], [1], [1]]);
    state.isFull = false;
    expect(takeWarnings()[0]).toContain('did not take an eviction');
  });
});
