import { setTimeout as sleep } from 'node:timers/promises';
import { RequestContext } from '@mikro-orm/postgresql';
import * as aspects from 'beanweave/aspects';
import { eq, sql, TransactionRollbackError } from 'drizzle-orm';
import { DataSource, EntitySchema, QueryFailedError } from 'typeorm';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../../support/errors.js';
import { takeWarnings } from '../../support/no-stray-warnings.js';
import { startPostgres } from '../../support/postgres.mjs';
import { codesOf, fail, failure, ids, ignore, insert, inTx, kit, NESTED, useKit } from './contract.js';
import * as kits from './kits.js';

let postgres, server;
beforeAll(async () => {
  postgres = await startPostgres();
  server = { dialect: 'postgres', connection: postgres.connection };
});
afterAll(() => postgres.stop());

async function idsIn(stream, key = 'id') {
  const found = [];
  for await (const row of stream) found.push(row[key]);
  return found;
}

test.each(['TypeOrm', 'Sequelize', 'MikroOrm', 'Drizzle', 'Knex', 'Callback'])(
  'the %s manager says what it takes',
  (name) =>
    expectError(
      thrownBy(() => Reflect.construct(Reflect.get(aspects, `${name}TransactionManager`), [{}])),
      'INVALID_OPTION',
      `${name}TransactionManager takes`,
    ),
);

test('a database whose errors are not known is refused', () => {
  const source = { createQueryRunner() {}, options: { type: 'oracle' } };
  expectError(
    thrownBy(() => new aspects.TypeOrmTransactionManager(source)),
    'INVALID_OPTION',
    "'oracle'",
  );
});

describe.each(['PostgreSQL', 'SQLite'])('TypeORM on %s', (database) => {
  useKit(() => kits.typeOrmKit(database === 'SQLite' ? kits.SQLITE : server));
  const subscribe = (subscriber) => kit.source.subscribers.push(subscriber);

  test('has save(), query builders and custom repositories join, whenever they were made', async () => {
    const builder = kit.items.createQueryBuilder().insert().values({ id: 2 });
    const custom = kit.items.extend({
      add(id) {
        return this.save({ id });
      },
    });
    const work = () => Promise.all([kit.items.save({ id: 1 }), builder.execute(), custom.add(3)]).then(ids);
    expect(await inTx(() => work().finally(() => kit.manager.setRollbackOnly()))).toEqual([1, 2, 3]);
    expect(await ids()).toEqual([]);
  });

  test('tells subscribers what it tells them of its own transaction, through one runner', async () => {
    const [heard, runners] = [[], new Set()];
    const events = ['Start', 'Commit', 'Rollback'].flatMap((step) => [
      `beforeTransaction${step}`,
      `afterTransaction${step}`,
    ]);
    const hear = (name) => [
      name,
      ({ queryRunner }) => void (heard.push([name, queryRunner.isTransactionActive]), runners.add(queryRunner)),
    ];
    subscribe(Object.fromEntries([...events, 'afterInsert'].map(hear)));
    await inTx(() => kit.items.save({ id: 1 }));
    expect(runners.size).toBe(1);
    await inTx(() => kit.items.save({ id: 2 }).then(fail)).catch(ignore);
    const ours = heard.splice(0);
    const runner = kit.source.driver.createQueryRunner('master');
    const em = kit.source.createEntityManager(runner);
    await em.transaction(() => em.save('item', { id: 3 }));
    await em.transaction(() => em.save('item', { id: 4 }).then(fail)).catch(ignore);
    await runner.release();
    expect(ours).toEqual(heard);
  });

  test('lets subscribers send statements at each point, inside a transaction and outside', async () => {
    let isBusy = false;
    subscribe({
      afterInsert: ({ entity }) => entity.id < 10 && kit.items.save({ id: entity.id + 10 }),
      beforeQuery: async ({ query, manager }) => void (query.startsWith('INSERT') && (await manager.query('select 1'))),
    });
    await kit.items.save({ id: 1 });
    subscribe({
      beforeTransactionCommit: ({ manager }) => manager.insert('item', { id: 20 }),
      afterTransactionCommit: ({ manager }) => isBusy || ((isBusy = true), manager.insert('item', { id: 21 })),
    });
    await inTx(() => kit.items.save({ id: 2 }));
    expect(await ids()).toEqual([1, 2, 11, 12, 20, 21]);
  });

  test('lets a subscriber use a repository as BEGIN and COMMIT are sent', async () => {
    const counts = [];
    const count = async ({ query }) => void (/^(?:BEGIN|COMMIT)/.test(query) && counts.push(await kit.items.count()));
    subscribe({ beforeQuery: count, afterQuery: count });
    await inTx(() => insert(1));
    expect(counts).toEqual([0, 0, database === 'SQLite' ? 1 : 0, 1]);
  });

  test('rolls back for a subscriber that fails before the commit, and only warns of one that fails after', async () => {
    subscribe({ afterTransactionCommit: fail });
    await inTx(() => insert(1));
    expect(takeWarnings()).toEqual([expect.stringContaining('after its transaction had committed')]);
    subscribe({ beforeTransactionCommit: fail });
    await expect(inTx(() => insert(2))).rejects.toBe(failure);
    expect(await ids()).toEqual([1]);
  });

  test("keeps TypeORM's errors and its logger", async () => {
    const logged = [];
    kit.source.logger = {
      logQuery: (text) => logged.push(text.split(' ')[0]),
      logQueryError: () => logged.push('error'),
    };
    await expect(inTx(() => insert(1).then(() => insert(1)))).rejects.toBeInstanceOf(QueryFailedError);
    expect(logged).toEqual(['BEGIN', 'INSERT', 'INSERT', 'error', 'ROLLBACK']);
  });

  test('runs a migration', async () => {
    const migration = { name: 'First1700000000000', up: (runner) => runner.manager.insert('item', { id: 1 }) };
    kit.source.migrations.push(migration);
    await kit.source.runMigrations();
    await kit.raw('drop table migrations');
    expect(await ids()).toEqual([1]);
  });

  test('has one manager for a data source', () => {
    expect(new aspects.TypeOrmTransactionManager(kit.source)).toBe(kit.manager);
  });

  test('takes a data source that is not initialized yet, and loads lazy relations after the commit', async () => {
    const id = { type: 'int', primary: true };
    const Shelf = new EntitySchema({ name: 'shelf', columns: { id } });
    const relations = { shelf: { type: 'many-to-one', target: 'shelf', lazy: true } };
    const Book = new EntitySchema({ name: 'book', columns: { id }, relations });
    const source = new DataSource({ ...kit.source.options, entities: [Shelf, Book], synchronize: true });
    const manager = new aspects.TypeOrmTransactionManager(source);
    await source.initialize();
    await source.query('insert into shelf values (7)');
    await source.query('insert into book values (1, 7)');
    const books = await manager.execute(async () => [
      await manager.client.findOneBy(Book, { id: 1 }),
      await source.transaction((em) => em.findOneBy(Book, { id: 1 })),
    ]);
    expect(await Promise.all(books.map(({ shelf }) => shelf))).toEqual([{ id: 7 }, { id: 7 }]);
    await source.destroy();
  });

  test('refuses a transaction that was begun by hand and left open', async () => {
    expect(await codesOf(kit.raw('begin'))).toContain('ILLEGAL_TRANSACTION_STATE');
    await inTx(() => insert(1));
    expect(await ids()).toEqual([1]);
  });
});

describe('TypeORM with sessions', () => {
  useKit(() => kits.typeOrmKit(server, { isolationLevel: 'REPEATABLE READ' }));

  test('begins at the level of the data source', async () => {
    expect(await inTx(() => kit.raw('show transaction_isolation'))).toEqual([
      { transaction_isolation: 'repeatable read' },
    ]);
  });

  test('leaves a runner that was connected outside on its own connection', async () => {
    const runner = kit.source.createQueryRunner();
    await runner.connect();
    await inTx(() => runner.manager.insert('item', { id: 1 }).then(fail)).catch(ignore);
    await runner.release();
    expect(await ids()).toEqual([1]);
  });

  test('streams what the transaction has written', async () => {
    const read = async () => idsIn(await kit.items.createQueryBuilder('i').stream(), 'i_id');
    expect(await inTx(() => insert(1).then(read))).toEqual([1]);
    expect(await read()).toEqual([1]);
  });

  test("does not report success after an error on the driver's own connection", async () => {
    const work = async () => (await kit.source.createQueryRunner().connect()).query('select nonsense').catch(ignore);
    expect(await codesOf(inTx(work))).toContain('UNEXPECTED_ROLLBACK');
  });
});

describe('TypeORM with a driver that stops waiting', () => {
  useKit(() => kits.typeOrmKit(server, { extra: { query_timeout: 500 } }));

  test('closes the connection of a statement outside a transaction', async () => {
    const backend = () => kit.raw('select pg_backend_pid()');
    const before = await backend();
    await expect(kit.raw('select pg_sleep(1)')).rejects.toThrow(/timeout/);
    expect(await backend()).not.toEqual(before);
  });
});

describe('TypeORM on one connection', () => {
  useKit(() => kits.typeOrmKit(kits.SQLITE));

  test("refuses, and does not hang, work that a runner's transaction waits for", async () => {
    const own = await kit.open();
    expect(await codesOf(ids())).toContain('POOL_DEADLOCK');
    await own.rollback();
  });
});

describe('Sequelize', () => {
  useKit(() => kits.sequelizeKit(server));

  test("gives hooks the transaction, whose afterCommit waits for the manager's commit", async () => {
    const heard = [];
    kit.Item.afterCreate(({ id }, { transaction }) => transaction.afterCommit(() => heard.push(id)));
    await inTx(async () => {
      await kit.Item.findOrCreate({ where: { id: 1 } });
      await kit.transaction(() => insert(2));
      await kit.transaction(() => insert(3).then(fail)).catch(ignore);
      expect(heard).toEqual([]);
    });
    await inTx(() => insert(4).then(fail)).catch(ignore);
    expect([heard, await ids()]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test('takes findOrCreate() many times at once, and locks', async () => {
    await inTx(async () => {
      await Promise.all([1, 2, 1].map((id) => kit.Item.findOrCreate({ where: { id } })));
      expect(await kit.Item.findAll({ lock: true })).toHaveLength(2);
    });
  });

  test('leaves out a statement whose transaction is null', async () => {
    await inTx(() =>
      insert(1)
        .then(() => insert(2, null))
        .then(fail),
    ).catch(ignore);
    expect(await ids()).toEqual([2]);
  });

  test('does not let a hook commit', async () => {
    kit.Item.afterCreate((_item, { transaction }) => transaction.commit());
    expect(await codesOf(inTx(() => insert(1)))).toContain('ILLEGAL_TRANSACTION_STATE');
    expect(await ids()).toEqual([]);
  });

  test('leaves another Sequelize alone', async () => {
    const other = await kits.sequelizeKit(server);
    await inTx(() => other.insert(1).then(fail)).catch(ignore);
    await other.close();
    expect(await ids()).toEqual([1]);
  });
});

describe('MikroORM', () => {
  useKit(() => kits.mikroOrmKit(server, { allowGlobalContext: false }).then(withForks));
  const withForks = (made) => ({ ...made, raw: (text) => made.orm.em.fork().execute(text) });
  const notes = async () => (await kit.raw('select note from item order by id')).map(({ note }) => note);
  const create = (id, note) => kit.orm.em.create(kit.Item, { id, note });
  const find = (id) => kit.orm.em.getRepository(kit.Item).findOne(id);

  test('flushes before the commit, and fails if the flush does', async () => {
    await inTx(() => void create(1, 'a'));
    await inTx(async () => void ((await find(1)).note = 'b'));
    await expect(inTx(() => void create(1, 'c'))).rejects.toThrow(/duplicate key/);
    expect(await notes()).toEqual(['b']);
  });

  test("keeps the caller's changes, and drops those of a NESTED call that fails", async () => {
    await inTx(async () => {
      const [first, second] = [create(1, 'a'), create(2, 'a')];
      await inTx(
        async () => ((first.note = 'lost'), create(3, 'lost'), await kit.orm.em.flush(), fail()),
        NESTED,
      ).catch(ignore);
      await inTx(async () => ((second.note = 'lost'), fail()), NESTED).catch(ignore);
      const fourth = await inTx(() => create(4, 'a'), NESTED);
      fourth.note += 'b';
      first.note += 'b';
    });
    expect(await notes()).toEqual(['ab', 'a', 'ab']);
  });

  test("does not let REQUIRES_NEW save its caller's changes", async () => {
    await inTx(() => void create(1, 'a'));
    const work = async () => {
      (await find(1)).note = 'lost';
      await inTx(() => void create(2, 'b'), { propagation: 'REQUIRES_NEW' });
      throw failure;
    };
    await expect(inTx(work)).rejects.toBe(failure);
    expect(await notes()).toEqual(['a', 'b']);
  });

  test("shares a request's entities, and saves a second attempt after a rollback", async () => {
    await inTx(() => void create(1, 'a'));
    await RequestContext.create(kit.orm.em, async () => {
      const item = await find(1);
      await inTx(() => void (item.note = 'b'));
      expect(await notes()).toEqual(['b']);
      const change = async () => (((await find(1)).note = 'c'), kit.orm.em.flush());
      await inTx(() => change().then(fail)).catch(ignore);
      await inTx(change);
    });
    expect(await notes()).toEqual(['c']);
  });

  test('tells subscribers of the transaction', async () => {
    const heard = [];
    const events = [
      'beforeTransactionStart',
      'afterTransactionStart',
      'afterCreate',
      'beforeTransactionCommit',
      'afterTransactionCommit',
    ];
    kit.orm.em
      .getEventManager()
      .registerSubscriber(Object.fromEntries(events.map((name) => [name, () => void heard.push(name)])));
    await inTx(() => void create(1, 'a'));
    expect(heard).toEqual(events);
  });

  test('refuses an entity that comes too late to be flushed', async () => {
    let late;
    await inTx(() => void (late = codesOf(sleep(20).then(() => create(1, 'a')))));
    expect(await late).toContain('TRANSACTION_OVER');
  });
});

describe('Knex', () => {
  useKit(() => kits.knexKit(server, { postProcessResponse: (result) => (result?.id ? { id: -result.id } : result) }));

  test('keeps its listeners and its options', async () => {
    const heard = [];
    kit.knex.on('query', ({ sql: text, __knexTxId }) => heard.push([text.split(' ')[0], typeof __knexTxId]));
    expect(await inTx(() => insert(1).then(() => kit.manager.client('item').first()))).toEqual({ id: -1 });
    expect(heard).toEqual(['BEGIN', 'insert', 'select', 'COMMIT'].map((verb) => [verb, 'string']));
  });

  test('has streams, batches, the schema and transacting() join', async () => {
    const { client } = kit.manager;
    await inTx(async () => {
      await client.batchInsert('item', [{ id: 1 }]);
      await client.transaction((trx) => kit.knex('item').insert({ id: 2 }).transacting(trx));
      await client.schema.createTable('other', (table) => table.integer('id'));
      expect(await idsIn(client('item').orderBy('id').stream())).toEqual([-1, -2]);
      kit.manager.setRollbackOnly();
    });
    expect([await idsIn(client('item').stream()), await client.schema.hasTable('other')]).toEqual([[], false]);
  });

  test('has a copy with parameters join, and runs migrations', async () => {
    const copy = kit.manager.client.withUserParams({ tenant: 1 });
    await inTx(() =>
      copy
        .transaction((trx) => insert(1, trx))
        .then(() => insert(2, copy))
        .then(fail),
    ).catch(ignore);
    const migrationSource = {
      getMigrations: async () => ['first'],
      getMigrationName: (name) => name,
      getMigration: async () => ({ up: (knex) => insert(3, knex), down: ignore }),
    };
    await kit.manager.client.migrate.latest({ migrationSource });
    expect([copy.userParams, await ids()]).toEqual([{ tenant: 1 }, [3]]);
  });

  test('takes commit() and rollback() inside a callback', async () => {
    await inTx(async () => {
      expect(await kit.transaction((trx) => void insert(1, trx).then(() => trx.commit('done')))).toBe('done');
      expect(await kit.transaction((trx) => insert(2, trx).then(() => trx.rollback()))).toBeUndefined();
    });
    expect(await ids()).toEqual([1]);
  });

  test('does not commit a statement that Knex gave up on', async () => {
    const slow = () => kit.manager.client.raw('insert into item select 1 from pg_sleep(0.2)').timeout(20);
    expect(await codesOf(inTx(() => slow().catch(ignore)))).toContain('UNEXPECTED_ROLLBACK');
    expect(await ids()).toEqual([]);
  });
});

describe('Knex on SQLite', () => {
  useKit(() => kits.knexKit(kits.SQLITE));

  test('has foreign keys on again for a transaction that waited for one of Knex without them', async () => {
    await kit.raw('pragma foreign_keys = on');
    const own = kit.manager.client.transaction(() => sleep(20), { enforceForeignCheck: false });
    const waiting = sleep(5).then(() => inTx(() => kit.raw('pragma foreign_keys')));
    expect(await own.then(() => waiting)).toEqual([{ foreign_keys: 1 }]);
  });

  test('alters a table, which takes a transaction of its own, inside and outside', async () => {
    const drop = (name) => kit.manager.client.schema.alterTable('item', (table) => table.dropColumn(name));
    await expect(inTx(() => drop('note').then(fail))).rejects.toBe(failure);
    expect(await kit.manager.client.schema.hasColumn('item', 'note')).toBe(true);
    await drop('note');
    expect(await kit.manager.client.schema.hasColumn('item', 'note')).toBe(false);
  });
});

describe('Drizzle', () => {
  const logged = [];
  useKit(() => kits.drizzleKit(server, { logger: { logQuery: (text) => logged.push(text.split(' ')[0]) } }));

  test('has relational and prepared queries join, and logs them', async () => {
    const { client } = kit.manager;
    const prepared = client
      .insert(kit.item)
      .values({ id: sql.placeholder('id') })
      .prepare('add');
    logged.length = 0;
    await inTx(async () => {
      await prepared.execute({ id: 1 });
      expect(await client.query.item.findMany()).toEqual([{ id: 1 }]);
      kit.manager.setRollbackOnly();
    });
    expect([[...logged], await client.$count(kit.item)]).toEqual([['BEGIN', 'insert', 'select', 'ROLLBACK'], 0]);
  });

  test("runs Drizzle's migrator", async () => {
    const { dialect, session } = kit.manager.client;
    await dialect.migrate([{ sql: ['insert into item values (1)'], folderMillis: 1, hash: 'a' }], session, {});
    expect(await ids()).toEqual([1]);
  });

  test('gives a nested callback a tx that rolls back and nests', async () => {
    await inTx(() =>
      kit.transaction(async (tx) => {
        await insert(1, tx);
        const inner = tx.transaction((deeper) => insert(2, deeper).then(() => deeper.rollback()));
        await expect(inner).rejects.toBeInstanceOf(TransactionRollbackError);
      }),
    );
    expect(await ids()).toEqual([1]);
  });
});

describe('Drizzle with a synchronous driver', () => {
  useKit(kits.synchronousDrizzleKit);
  const add = (id, on = kit.manager.client) => on.insert(kit.item).values({ id }).run();

  test('stays synchronous, and nests its own transaction', async () => {
    const { client } = kit.manager;
    client.transaction((tx) => add(1, tx));
    await inTx(() => {
      expect(add(2).changes).toBe(1);
      client.transaction((tx) => add(3, tx));
      expect(thrownBy(() => client.transaction((tx) => (add(4, tx), tx.rollback())))).toBeInstanceOf(
        TransactionRollbackError,
      );
      expect(client.select().from(kit.item).all()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
      kit.manager.setRollbackOnly();
    });
    expect(await ids()).toEqual([1]);
  });

  test("refuses a synchronous call during another's transaction, and has an awaited one wait", async () => {
    const { client } = kit.manager;
    const other = inTx(() =>
      insert(1)
        .then(() => sleep(40))
        .then(fail),
    ).catch(ignore);
    await sleep(5);
    expectError(
      thrownBy(() => add(2)),
      'CONNECTION_BUSY',
      'Await the query',
    );
    const prepared = client.select().from(kit.item).where(eq(kit.item.id, 1)).prepare();
    const waiting = [
      client.$count(kit.item),
      prepared.execute(),
      client.insert(kit.item).values({ id: 3 }).returning(),
    ];
    expect(await Promise.all(waiting)).toEqual([0, [], [{ id: 3 }]]);
    await other;
  });
});

describe('a callback manager', () => {
  /** A client of Prisma's shape, whose queries are sent when they are awaited. It records them. */
  function prismaLike() {
    const sent = [];
    const lazy = (line) => ({ [['then']]: (resolve) => resolve(sent.push(line)) });
    const on = (where) => ({
      user: { create: ({ name }) => lazy(`${where} ${name}`) },
      $executeRawUnsafe: (text) => lazy(text),
    });
    const prisma = {
      ...on('alone'),
      async $transaction(work, options) {
        if (Array.isArray(work)) return Promise.all(work);
        sent.push(`begin ${options.isolationLevel} ${options.timeout}`);
        await work(on('tx')).catch((error) => (sent.push('rollback'), Promise.reject(error)));
        sent.push('commit');
      },
    };
    const manager = new aspects.CallbackTransactionManager(prisma, (work, options) =>
      prisma.$transaction(work, options),
    );
    return { sent, manager };
  }

  test('gives Prisma its options, and sends as SQL what Prisma has no option for', async () => {
    const { sent, manager } = prismaLike();
    const { user } = manager.client;
    await user.create({ name: 'a' });
    const work = async () => {
      await user.create({ name: 'b' });
      await manager.client.$transaction([user.create({ name: 'c' })]);
    };
    await manager.execute(work, { isolation: 'REPEATABLE_READ', timeout: 9000, readOnly: true });
    expect(sent).toEqual([
      'alone a',
      'begin RepeatableRead 9000',
      'SET TRANSACTION READ ONLY',
      'tx b',
      'SAVEPOINT beanweave_',
      'tx c',
      'RELEASE SAVEPOINT beanweave_',
      'commit',
    ]);
  });

  test('refuses an option that nothing reads, and NESTED without a way to a savepoint', async () => {
    const manager = new aspects.CallbackTransactionManager({}, (work) => work({}));
    expect(await codesOf(manager.execute(ignore, { isolation: 'SERIALIZABLE' }))).toContain(
      'ILLEGAL_TRANSACTION_STATE',
    );
    expect(await codesOf(manager.execute(ignore, { readOnly: true }))).toContain('UNSUPPORTED_BY_CLIENT');
    expect(await codesOf(manager.execute(() => manager.execute(ignore, NESTED)))).toContain('UNSUPPORTED_BY_CLIENT');
  });

  test('refuses a client that commits without waiting for its callback', async () => {
    const manager = new aspects.CallbackTransactionManager({}, (work) => void work({}));
    expect(await codesOf(manager.execute(fail))).toContain('ILLEGAL_TRANSACTION_STATE');
  });
});

test("a driver's own rollback and savepoint take the place of SQL", async () => {
  const calls = [];
  const note =
    (name) =>
    async (...args) =>
      void calls.push([name, ...args.slice(0, 1)].join(' '));
  const connection = {
    query: note('query'),
    begin: async () => {},
    rollback: note('rollback'),
    savepoint: note('savepoint'),
    release() {},
  };
  const manager = new aspects.TransactionManager({ capacity: 1, connect: async () => connection });
  await expect(manager.execute(() => manager.execute(fail, NESTED))).rejects.toBe(failure);
  expect(calls).toEqual(['savepoint set', 'savepoint rollback', 'savepoint release', 'rollback']);
});
