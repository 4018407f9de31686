import {
  Cacheable,
  CacheAspect,
  CachePut,
  PgTransactionManager,
  Retryable,
  RetryAspect,
  SqliteTransactionManager,
  Timeout,
  TimeoutAspect,
  transactionalDialect,
} from 'beanweave/aspects';
import { CompiledQuery, Kysely, Migrator, PostgresDialect, sql, SqliteDialect } from 'kysely';
import Database from 'libsql';
import Cursor from 'pg-cursor';
import { describe, expect, test, vi } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import {
  errorOf,
  fail,
  failure,
  gate,
  ids,
  insert,
  inTx,
  manager,
  newPool,
  pool,
  serviceOf,
  sqlite,
  use,
} from './database.js';

const through = (dialect, on = manager) => new Kysely({ dialect: transactionalDialect(on, dialect) });
const add = (db, id) => db.insertInto('item').values({ id }).execute();
const sending = (text) => vi.fn((connection) => connection.executeQuery(CompiledQuery.raw(text)));

describe.each(['PostgreSQL', 'SQLite'])('on %s', (database) => {
  use(database);
  const dialect = (on = pool) =>
    database === 'SQLite' ? new SqliteDialect({ database: sqlite }) : new PostgresDialect({ pool: on, cursor: Cursor });

  test('queries join the transaction', async () => {
    const db = through(dialect());
    await inTx(() => add(db, 1));
    await errorOf(inTx(() => add(db, 2).then(fail)));
    expect(await ids()).toEqual([1]);
  });

  test('every result is what Kysely gives alone', async () => {
    const results = async (db) => [
      await sql`insert into item values (1), (2)`.execute(db),
      await add(db, 3),
      await sql`select * from item`.execute(db),
      await db.updateTable('item').set({ id: 4 }).where('id', '=', 3).execute(),
      await sql`delete from item returning id`.execute(db),
      await errorOf(sql`select nothing`.execute(db)).then(({ message, code }) => [message, code]),
    ];
    const alone = await results(new Kysely({ dialect: dialect() }));
    expect(await results(through(dialect()))).toStrictEqual(alone);
  });

  test("its own transaction is the manager's, joins another, and is logged", async () => {
    const logged = [];
    const db = new Kysely({
      dialect: transactionalDialect(manager, dialect()),
      log: ({ query }) => logged.push(query.sql.split(' ')[0]),
    });
    const own = (id, end) => db.transaction().execute((trx) => add(trx, id).then(end));
    expect([await own(1, () => 'done'), await errorOf(own(2, fail))]).toEqual(['done', failure]);
    expect(logged).toEqual(['begin', 'insert', 'commit', 'begin', 'insert', 'rollback']);
    await inTx(() => own(3, () => insert(4)));
    await errorOf(inTx(() => own(5).then(fail)));
    expectError(await errorOf(inTx(() => errorOf(own(6, fail)))), 'UNEXPECTED_ROLLBACK');
    await inTx(() => errorOf(inTx(() => own(7, fail), { propagation: 'NESTED' })));
    expect(await ids()).toEqual([1, 3, 4]);
    const serializable = () => db.transaction().setIsolationLevel('serializable').execute(expect.unreachable);
    expectError(await errorOf(inTx(serializable)), 'UNSUPPORTED_BY_DIALECT', 'outer transaction');
  });

  test('its own transaction takes in nothing that is not sent through it, and waiting for its connection is refused', async () => {
    const db = through(dialect());
    const [halfway, rest] = [gate(), gate()];
    const undone = db.connection().execute((one) =>
      one.transaction().execute((trx) =>
        add(trx, 1)
          .then(halfway.open)
          .then(() => rest)
          .then(fail),
      ),
    );
    const beside = halfway.then(() => (rest.open(), add(db, 2)));
    expect([await errorOf(undone), await beside.then(ids)]).toEqual([failure, [2]]);
    const single = database === 'SQLite' ? db : through(dialect(), new PgTransactionManager(newPool({ max: 1 })));
    expectError(await errorOf(single.transaction().execute(() => add(single, 3))), 'POOL_DEADLOCK');
  });

  test('a cache keeps nothing that was read through a transaction which it was handed', async () => {
    const list = (db) => db.selectFrom('item').selectAll().execute();
    const items = serviceOf({ list: [[Cacheable({ key: () => 'all' })], list] }, new CacheAspect());
    const db = through(dialect());
    await errorOf(
      db.transaction().execute((trx) =>
        add(trx, 1)
          .then(() => items.list(trx))
          .then(fail),
      ),
    );
    expect(await items.list(db)).toEqual([]);
  });

  test('a call that is handed its transaction is neither retried after a write, nor kept after its timeout', async () => {
    const methods = {
      flaky: [[Retryable()], (trx, id) => add(trx, id).then(fail)],
      slow: [[Timeout(200)], (trx) => add(trx, 3).then(gate)],
    };
    const helper = serviceOf(methods, new RetryAspect(), new TimeoutAspect());
    const own = (work) =>
      through(dialect())
        .transaction()
        .execute((trx) => errorOf(work(trx)));
    expect(await own((trx) => helper.flaky(trx, 1))).toBe(failure);
    expectError(await errorOf(own((trx) => helper.slow(trx))), 'UNEXPECTED_ROLLBACK');
    expect([await ids(), takeWarnings()]).toEqual([[1], [expect.stringContaining('not retried')]]);
  });

  test('a cache follows its own transaction', async () => {
    const all = { key: () => 'all' };
    const list = (db) => db.selectFrom('item').select('id').execute();
    const items = serviceOf(
      { list: [[Cacheable(all)], list], put: [[CachePut(all)], (rows) => rows] },
      new CacheAspect(),
    );
    const db = through(dialect());
    const inside = [];
    const change = async (trx) =>
      inside.push(
        await add(trx, 1)
          .then(() => items.put(['put']))
          .then(() => items.list(trx)),
      );
    await errorOf(db.transaction().execute((trx) => change(trx).then(fail)));
    expect([inside, await items.list(db)]).toEqual([[[{ id: 1 }]], []]);
  });

  test('a log hook may query the manager', async () => {
    await add(new Kysely({ dialect: transactionalDialect(manager, dialect()), log: () => insert(2) }), 1);
    expect(await ids()).toEqual([1, 2]);
  });

  test('a controlled transaction has its savepoints', async () => {
    const trx = await through(dialect()).startTransaction().execute();
    await add(trx, 1);
    const marked = await trx.savepoint('mark').execute();
    await add(marked, 2);
    await marked.rollbackToSavepoint('mark').execute();
    await trx.commit().execute();
    expect([manager.isActive, await ids()]).toEqual([false, [1]]);
  });

  test('a migration runs, once', async () => {
    const getMigrations = async () => ({ first: { up: (db) => add(db, 1) } });
    const migrator = new Migrator({ db: through(dialect()), provider: { getMigrations } });
    const runs = await Promise.all([migrator.migrateToLatest(), migrator.migrateToLatest()]);
    expect([runs.map(({ error }) => error), await ids()]).toEqual([[undefined, undefined], [1]]);
  });

  test.each(['inside', 'outside'])(
    'a stream %s a transaction makes way for the queries of its reader, and may be left',
    async (where) => {
      const single = newPool({ max: 1 });
      const own = database === 'SQLite' ? manager : new PgTransactionManager(single);
      const db = through(dialect(single), own);
      await manager.query('insert into item values (1), (2), (3)');
      const copy = async () => {
        const rows = () => db.selectFrom('item').select('id').orderBy('id').stream(1);
        for await (const { id } of rows()) if (id === 1) break;
        for await (const { id } of rows()) await add(db, id + 10);
      };
      await (where === 'inside' ? own.execute(copy) : copy());
      expect(await ids()).toEqual([1, 2, 3, 11, 12, 13]);
    },
  );
});

describe('on PostgreSQL alone', () => {
  use('PostgreSQL');
  const setting = async (db) =>
    (await sql`select current_setting('shop.tenant', true) as value`.execute(db)).rows[0].value;

  test('hooks run as often as they do alone, and a rollback does not undo them', async () => {
    const single = newPool({ max: 1 });
    const own = new PgTransactionManager(single);
    const hooks = { onCreateConnection: sending("set shop.tenant = 'a'"), onReserveConnection: sending('select 1') };
    const db = through(new PostgresDialect({ pool: single, ...hooks }), own);
    await errorOf(
      own.execute(() =>
        add(db, 1)
          .then(() => add(db, 2))
          .then(fail),
      ),
    );
    expect([await setting(db), ...Object.values(hooks).map((hook) => hook.mock.calls.length)]).toEqual(['a', 1, 2]);
  });

  test('two instances on one manager each get their own hook, in one transaction and after its rollback', async () => {
    const single = newPool({ max: 1 });
    const own = new PgTransactionManager(single);
    const on = (hook, tenant) =>
      through(new PostgresDialect({ pool: single, [hook]: sending(`set shop.tenant = '${tenant}'`) }), own);
    const [a, b, c] = [on('onReserveConnection', 'a'), on('onReserveConnection', 'b'), on('onCreateConnection', 'c')];
    const seen = [];
    await errorOf(
      own.execute(async () => {
        for (const db of [a, b, a, c]) seen.push(await setting(db));
        throw failure;
      }),
    );
    expect([...seen, await setting(c)]).toEqual(['a', 'b', 'a', 'c', 'c']);
  });

  test('a hook that fails lets no query through', async () => {
    const db = through(new PostgresDialect({ pool, onCreateConnection: fail }));
    const errors = [await errorOf(add(db, 1)), await errorOf(inTx(() => add(db, 2))), await errorOf(add(db, 3))];
    expect([errors, await ids()]).toEqual([Array(3).fill(failure), []]);
  });

  test('connection() keeps to one session', async () => {
    const pid = async (db) => (await sql`select pg_backend_pid() as pid`.execute(db)).rows[0].pid;
    const db = through(new PostgresDialect({ pool }));
    const [first, other, ...later] = await db
      .connection()
      .execute(async (one) => [await pid(one), await pid(db), await one.transaction().execute(pid), await pid(one)]);
    expect([other === first, later]).toEqual([false, [first, first]]);
  });
});

describe('on SQLite alone', () => {
  use('SQLite');

  test('a pragma in the hook takes effect although the first query is in a transaction', async () => {
    const db = through(
      new SqliteDialect({ database: sqlite, onCreateConnection: sending('pragma foreign_keys = off') }),
    );
    expect((await inTx(() => sql`pragma foreign_keys`.execute(db))).rows).toEqual([{ foreign_keys: 0 }]);
  });

  test("a dialect of another database still queries the manager's, and says that its hooks are lost", async () => {
    const db = through(new SqliteDialect({ database: new Database(':memory:') }), new SqliteTransactionManager(sqlite));
    await add(db, 1).then(() => add(db, 2));
    expect([await ids(), takeWarnings()]).toEqual([
      [1, 2],
      [expect.stringContaining('hooks and options have no effect')],
    ]);
  });
});
