import { ApplicationContext, ProxyFactory } from 'beanweave';
import {
  Cacheable,
  CacheAspect,
  CachePut,
  TransactionalEventListener,
  TypeOrmTransactionManager,
} from 'beanweave/aspects';
import * as typeorm from 'typeorm';
import * as olderTypeOrm from 'typeorm-0.3';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { codesOf, fail, failure, ids, ignore, insert, inTx, kit, useKit } from './contract.js';
import * as kits from './kits.js';

let postgres, server;
beforeAll(async () => {
  postgres = await startPostgres();
  server = { dialect: 'postgres', connection: postgres.connection };
});
afterAll(() => postgres.stop());

const VERSIONS = [
  ['1', typeorm],
  ['0.3', olderTypeOrm],
];
const turn = () => new Promise((resolve) => setImmediate(resolve));
const onInsertOf = (id, hook) =>
  kit.source.subscribers.push({ afterInsert: (event) => (event.entity.id === id ? hook(event) : undefined) });

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

describe('Sequelize with prependSearchPath', () => {
  useKit(() => kits.sequelizeKit(server, { searchPath: 'public', dialectOptions: { prependSearchPath: true } }));

  test('rolls savepoints back after an SQL error', async () => {
    await inTx(async () => {
      await insert(1);
      await kit.transaction((on) => insert(1, on)).catch(ignore);
      const { on, rollback } = await kit.open();
      await insert(1, on).catch(rollback);
      await insert(2);
    });
    expect(await ids()).toEqual([1, 2]);
  });

  test("sets the path for the manager's query()", async () => {
    expect((await kit.manager.query("select current_setting('search_path') as path")).rows).toEqual([
      { path: 'public' },
    ]);
  });
});

describe.each([
  ['TypeORM', kits.typeOrmKit],
  ['Knex', kits.knexKit],
  ['Sequelize', kits.sequelizeKit],
])('a callback of unknown origin, while a savepoint of %s is open', (_name, open) => {
  useKit(() => open(server));

  test.each([
    ['commit', [], ['COMMITTED']],
    ['rollback', ['UNEXPECTED_ROLLBACK'], ['ROLLED_BACK']],
  ])('is told the truth after its %s', async (end, codes, statuses) => {
    const heard = [];
    const outcome = inTx(async () => {
      const own = await kit.open();
      await insert(1, own.on);
      kit.manager.afterCompletion((status) => heard.push(status));
      await own[end]();
    });
    expect([(await codesOf(outcome)).slice(0, 1), heard]).toEqual([codes, statuses]);
  });
});

describe.each([
  ['TypeORM', kits.typeOrmKit],
  ['Knex', kits.knexKit],
  ['Sequelize', kits.sequelizeKit],
  ['MikroORM', kits.mikroOrmKit],
])('a savepoint of %s that rolls back', (_name, open) => {
  useKit(() => open(server));

  test.each([
    ['load', false],
    ['load', true],
    ['put', false],
    ['put', true],
  ])('leaves no result of a %s in the cache (under way: %s)', async (method, isUnderWay) => {
    const [read, done] = [gate(), gate()];
    const rows = async () => {
      const result = await kit.manager.query('select id from item');
      read.open();
      await done;
      return result.rows;
    };
    class Items {
      @Cacheable({ cache: 'items', key: () => 'all' }) async load() {
        return rows();
      }
      @CachePut({ cache: 'items', key: () => 'all' }) async put() {
        return rows();
      }
    }
    const items = new ProxyFactory(new Items()).addAspect(new CacheAspect()).getProxy();
    await inTx(async () => {
      const own = await kit.open();
      await insert(1, own.on);
      const ghost = items[method]();
      await (isUnderWay ? read : (done.open(), ghost));
      await own.rollback();
      const later = items.load();
      done.open();
      expect([await ghost, await later]).toEqual([[{ id: 1 }], []]);
    });
    expect(await items.load()).toEqual([]);
  });
});

describe("Sequelize's afterCommit", () => {
  useKit(() => kits.sequelizeKit(server));

  test('follows the transaction that it is called on', async () => {
    const heard = [];
    await inTx(() =>
      kit.transaction(async (outer) => {
        const own = await kit.open();
        outer.afterCommit(() => heard.push('outer'));
        own.on.afterCommit(() => heard.push('own'));
        await own.rollback();
      }),
    );
    expect(heard).toEqual(['outer']);
  });
});

describe.each(VERSIONS.flatMap((version) => ['PostgreSQL', 'SQLite'].map((database) => [database, ...version])))(
  'on %s, TypeORM %s',
  (database, _version, orm) => {
    useKit(() => kits.typeOrmKit(database === 'SQLite' ? kits.SQLITE : server, {}, orm));

    test('loads a lazy relation after a nested transaction, and refuses late work of that one', async () => {
      const id = { type: 'int', primary: true };
      const relations = { shelf: { type: 'many-to-one', target: 'shelf', lazy: true } };
      const entities = [
        { name: 'shelf', columns: { id } },
        { name: 'book', columns: { id }, relations },
      ].map((schema) => new orm.EntitySchema(schema));
      const options = { ...kit.source.options, entities, synchronize: true, dropSchema: true };
      const source = await new orm.DataSource(options).initialize();
      await new TypeOrmTransactionManager(source).execute(async () => {
        await source.query('insert into shelf values (7)');
        await source.query('insert into book values (1, 7)');
        const [book, em] = await source.transaction(async (own) => [await own.findOneBy('book', { id: 1 }), own]);
        expect(await book.shelf).toEqual({ id: 7 });
        expect(await codesOf(em.query('select 1'))).toContain('TRANSACTION_OVER');
        expect(await codesOf(em.save('shelf', { id: 8 }))).toContain('TRANSACTION_OVER');
      });
      await source.destroy();
    });

    test('nests the transaction() of an entity manager that is older than the manager', async () => {
      const source = await new orm.DataSource({ ...kit.source.options, synchronize: true }).initialize();
      const early = source.createEntityManager();
      const add = (id) => source.manager.insert('item', { id });
      await early.transaction(() => expect(kit.manager.isActive).toBe(false));
      await new TypeOrmTransactionManager(source).execute(async () => {
        await early.transaction(() => add(1).then(fail)).catch(ignore);
        await early.transaction(() => add(2));
      });
      expect(await source.manager.find('item')).toEqual([{ id: 2 }]);
      await source.destroy();
    });

    test("gives a subscriber's writes, events and callbacks the fate of the runner's savepoint", async () => {
      const heard = [];
      class Placed {}
      class Listener {
        @TransactionalEventListener(Placed, { phase: 'BEFORE_COMMIT' }) before() {
          heard.push('before');
        }
        @TransactionalEventListener(Placed) after() {
          heard.push('after');
        }
      }
      const context = new ApplicationContext().register(Listener);
      await context.refresh();
      onInsertOf(1, async () => {
        await insert(11);
        await context.publishEvent(new Placed());
        kit.manager.afterRollback(() => heard.push('undone'));
      });
      await inTx(async () => {
        for (const end of ['rollback', 'commit']) {
          const own = await kit.open();
          await own.on.save({ id: 1 });
          await own[end]();
        }
      });
      expect([heard, await ids()]).toEqual([
        ['before', 'undone', 'after'],
        [1, 11],
      ]);
      await context.close();
    });

    test('has a runner say that its transaction has ended, and go on working', async () => {
      const work = async (id) => {
        const runner = kit.source.createQueryRunner();
        const seen = [];
        for (const step of ['start', 'start', 'commit', 'commit', 'start', 'rollback']) {
          await runner[`${step}Transaction`]();
          seen.push(runner.isTransactionActive);
        }
        await expect(runner.rollbackTransaction()).rejects.toBeInstanceOf(orm.TransactionNotStartedError);
        await runner.manager.save('item', { id });
        await runner.release();
        expect(seen).toEqual([true, true, true, false, true, false]);
      };
      await work(1);
      await inTx(() => work(2));
      await expect(inTx(() => work(3).then(fail))).rejects.toBe(failure);
      expect(await ids()).toEqual([1, 2]);
    });

    test('lets a subscriber of a plain save() make transactional calls, awaited or not', async () => {
      let loose;
      onInsertOf(1, () => inTx(() => kit.items.save({ id: 11 })));
      onInsertOf(2, () => inTx(() => insert(12).then(fail)).catch(ignore));
      onInsertOf(3, () => void (loose = inTx(() => insert(13).then(turn))));
      onInsertOf(4, () => kit.manager.query('insert into item (id) values (14)'));
      for (const id of [1, 2, 3, 4]) await kit.items.save({ id });
      await loose;
      expect(await ids()).toEqual([1, 2, 3, 4, 11, 13, 14]);
    });

    test('runs what a subscriber of a plain save() leaves for later', async () => {
      const saved = gate();
      let later;
      onInsertOf(1, () => void (later = saved.then(() => insert(2)).then(() => inTx(() => insert(3)))));
      await kit.items.save({ id: 1 });
      saved.open();
      await later;
      expect(await ids()).toEqual([1, 2, 3]);
    });
  },
);

describe.each(VERSIONS)("a runner's transaction on SQLite, in TypeORM %s", (_version, orm) => {
  useKit(() => kits.typeOrmKit(kits.SQLITE, {}, orm));
  afterEach(() => void vi.useRealTimers());

  test("undoes a subscriber's transactional call with the save, and tells its callbacks", async () => {
    const heard = [];
    const audit = () => (kit.manager.afterCompletion((status) => heard.push(status)), insert(11));
    onInsertOf(1, () => inTx(audit).then(fail));
    await expect(kit.items.save({ id: 1 })).rejects.toBe(failure);
    expect([heard, await ids()]).toEqual([['ROLLED_BACK'], []]);
  });

  test("refuses a subscriber's second connection", async () => {
    onInsertOf(1, () => inTx(ignore, { propagation: 'REQUIRES_NEW' }));
    onInsertOf(2, () => inTx(() => inTx(ids, { propagation: 'NOT_SUPPORTED' })));
    for (const id of [1, 2]) expect(await codesOf(kit.items.save({ id }))).toContain('POOL_DEADLOCK');
  });

  test.each(['afterInsert', 'afterTransactionStart', 'beforeTransactionCommit'])(
    'keeps others waiting for a slow %s',
    async (event) => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      const [entered, done] = [gate(), gate()];
      kit.source.subscribers.push({ [event]: () => (entered.open(), done) });
      const both = Promise.all([kit.items.save({ id: 1 }), entered.then(ids)]);
      await entered.then(turn);
      await vi.advanceTimersByTimeAsync(10_000);
      done.open();
      expect((await both)[1]).toEqual([1]);
    },
  );

  test('names an idle runner as the cause of a deadlock', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const own = await kit.open();
    const refusal = ids().catch((error) => error.message);
    await turn().then(() => vi.advanceTimersByTimeAsync(10_000));
    expect(await refusal).toContain("query runner's idle transaction");
    await own.rollback();
  });

  test('takes a rollback after a commit that failed, and nothing else', async () => {
    const runner = kit.source.createQueryRunner();
    kit.source.subscribers.push({ beforeTransactionCommit: fail });
    await runner.startTransaction();
    await runner.manager.insert('item', { id: 1 });
    await expect(runner.commitTransaction()).rejects.toBe(failure);
    expect(await codesOf(runner.manager.insert('item', { id: 2 }))).toContain('TRANSACTION_OVER');
    await runner.rollbackTransaction();
    expect([runner.isTransactionActive, await ids()]).toEqual([false, []]);
  });

  test('cannot be ended from a call that is nested in it', async () => {
    const runner = kit.source.createQueryRunner();
    await runner.startTransaction();
    const codes = await codesOf(runner.manager.transaction(() => runner.commitTransaction()));
    await runner.commitTransaction();
    expect(codes).toContain('ILLEGAL_TRANSACTION_STATE');
  });

  test('rolls back and says so when it is released while open', async () => {
    const runner = kit.source.createQueryRunner();
    await runner.startTransaction();
    await runner.manager.insert('item', { id: 1 });
    expect(await codesOf(runner.release())).toContain('ILLEGAL_TRANSACTION_STATE');
    expect(await ids()).toEqual([]);
  });

  test('takes many saves at once, on one runner or on their own', async () => {
    const runner = kit.source.createQueryRunner();
    await Promise.all([1, 2].map((id) => runner.manager.save('item', { id })));
    await Promise.all([3, 4, 5].map((id) => kit.items.save({ id })));
    await runner.release();
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
  });

  test("shows subscribers the save's data, and lets them save after its commit", async () => {
    const heard = [];
    onInsertOf(1, ({ queryRunner }) => void heard.push(queryRunner.data));
    kit.source.subscribers.push({
      afterTransactionCommit: ({ manager }) => heard.push('commit') > 2 || manager.save('item', { id: 2 }),
    });
    await kit.items.save({ id: 1 }, { data: { by: 'Ada' } });
    expect([heard, await ids()]).toEqual([
      [{ by: 'Ada' }, 'commit', 'commit'],
      [1, 2],
    ]);
  });
});
