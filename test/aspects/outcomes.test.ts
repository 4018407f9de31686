import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as aspects from 'beanweave/aspects';
import Database from 'libsql';
import { describe, expect, test, vi } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { scratchFolder } from '../support/processes.js';
import {
  errorOf,
  fail,
  failure,
  gate,
  ids,
  insert,
  inTx,
  manager,
  NESTED,
  newPool,
  pool,
  serviceOf,
  sqlite,
  use,
} from './database.js';

const { currentSignal, PgSchedulerLock, PgTransactionManager, Retryable, Timeout, Transactional, TransactionManager } =
  aspects;
const REQUIRES_NEW = { propagation: 'REQUIRES_NEW' };

/** The method `run` of a service that has these annotations. */
function method(annotations, work, on = manager) {
  const all = [
    new aspects.RetryAspect(),
    new aspects.TimeoutAspect(),
    new aspects.TransactionAspect(on),
    new aspects.ConcurrencyLimitAspect(),
  ];
  const service = serviceOf({ run: [annotations, work] }, ...all);
  return (...args) => service.run(...args);
}

describe.each(['PostgreSQL', 'SQLite'])('on %s', (database) => {
  use(database);

  test('a slow callback neither times a committed call out nor has it retried, and is free of its deadline', async () => {
    let signal = null;
    const later = () => sleep(700).then(() => ((signal = currentSignal()), inTx(() => insert(2))));
    const pay = method(
      [Retryable(), Timeout(500), Transactional()],
      async () => (manager.afterCommit(later), insert(1), 'paid'),
    );
    expect([await pay(), await ids(), signal]).toEqual(['paid', [1, 2], undefined]);
  });

  test('a method that times out after its transaction is told what was kept, and is not retried', async () => {
    const pay = method([Transactional()], () => insert(1));
    const error = await errorOf(method([Retryable(), Timeout(500)], () => pay().then(gate))());
    expectError(error, 'TIMED_OUT', 'What Service.run did before then is not undone');
    expect([await ids(), takeWarnings()]).toEqual([[1], [expect.stringContaining('idempotent')]]);
  });

  test.each([
    [
      'an error that does not roll back',
      {},
      () => (id) => inTx(() => insert(id).then(fail), { noRollbackFor: Error }),
      1,
    ],
    ['a failure after a commit', {}, () => (id) => inTx(() => insert(id)).then(fail), 1],
    ['the same, when it is idempotent', { idempotent: true }, () => (id) => inTx(() => insert(id)).then(fail), 3],
    ['a failure after a transaction that only read', {}, () => () => inTx(ids).then(fail), 3],
    ['a failure after a REQUIRES_NEW', {}, () => (id) => inTx(() => insert(id), REQUIRES_NEW).then(fail), 3],
    [
      'a failure after a commit in a callback',
      {},
      () => (id) => inTx(() => manager.afterCommit(() => inTx(() => insert(id)))).then(fail),
      1,
    ],
    ['a rollback of what joined', {}, () => (id) => inTx(() => inTx(() => insert(id)).then(fail)), 3],
  ])('%s makes the right number of attempts', async (_case, options, makeWork, expected) => {
    let attempts = 0;
    const work = makeWork();
    expect(await errorOf(method([Retryable(options)], () => work(++attempts))())).toBe(failure);
    expect([attempts, takeWarnings().length]).toEqual([expected, expected === 1 ? 1 : 0]);
  });

  test('no attempt, queued call or transaction begins once the caller has TIMED_OUT', async () => {
    const [attempt, queued, late, busy] = [vi.fn(fail), vi.fn(), vi.fn(), gate()];
    const limited = method([aspects.ConcurrencyLimit(1)], (work) => work());
    const first = limited(() => busy);
    const started = [];
    const outer = method([Timeout(20)], () => {
      started.push(
        method([Retryable({ delay: 60_000 })], attempt)(),
        limited(queued),
        busy.then(() => inTx(late)),
      );
      return Promise.allSettled(started);
    });
    expectError(await errorOf(outer()), 'TIMED_OUT');
    busy.open();
    await Promise.allSettled([first, ...started]);
    expect([attempt, queued, late].map((each) => each.mock.calls.length)).toEqual([1, 0, 0]);
  });

  test('a method that never ends gives its connection and its locks back when it times out', async () => {
    expectError(await errorOf(method([Timeout(100), Transactional()], () => insert(1).then(gate))()), 'TIMED_OUT');
    await inTx(() => insert(1));
    expect(await ids()).toEqual([1]);
  });

  test('a joined call that is still running at the commit takes the transaction with it, and is named', async () => {
    const [halfway, rest] = [gate(), gate()];
    const transfer = method([Transactional()], () =>
      insert(1)
        .then(halfway.open)
        .then(() => rest),
    );
    expectError(
      await errorOf(inTx(() => (transfer(), halfway))),
      'UNEXPECTED_ROLLBACK',
      'Service.run',
      'still running',
    );
    rest.open();
    expect(await ids()).toEqual([]);
  });

  test('a joined call that timed out is not committed, even if it ends before the commit', async () => {
    const rest = gate();
    const slow = method([Timeout(200), Transactional()], () => insert(1).then(() => rest));
    const error = await errorOf(
      inTx(() =>
        errorOf(slow())
          .then(rest.open)
          .then(() => sleep(5)),
      ),
    );
    expect([error.code, error.cause.code, await ids()]).toEqual(['UNEXPECTED_ROLLBACK', 'TIMED_OUT', []]);
  });

  test('neither the writes nor the callbacks of timed-out attempts are committed with their caller', async () => {
    let id = 0;
    const writes = method([Retryable(), Timeout(50)], () => insert(++id).then(gate));
    expectError(await errorOf(inTx(() => errorOf(writes()))), 'UNEXPECTED_ROLLBACK');
    const heard = [];
    const registers = method(
      [Timeout(10), Transactional()],
      () => (manager.afterCompletion((status) => heard.push(status)), gate()),
    );
    await inTx(() => errorOf(registers()).then(() => insert(9)));
    expect([await ids(), heard]).toEqual([[9], ['ROLLED_BACK']]);
  });

  test("a busy helper that times out takes its caller's transaction along only if it wrote", async () => {
    let id = 0;
    const endless = (sql) =>
      method([Timeout(50)], async () => {
        for (;;) await manager.query(sql());
      });
    expectError(
      await errorOf(inTx(() => errorOf(endless(() => `insert into item values (${++id})`)()))),
      'UNEXPECTED_ROLLBACK',
    );
    const report = '/* daily */ with n as (select distinct (id) from item) select round(avg(id)) from n';
    await inTx(() => errorOf(endless(() => report)()).then(() => insert(0)));
    expect(await ids()).toEqual([0]);
  });

  test('a timeout holds although every statement answers at once, and does not speak of kept work', async () => {
    const endless = async () => {
      for (;;) await manager.query('select 1');
    };
    const error = await errorOf(method([Timeout(50), Transactional()], () => insert(1).then(endless))());
    expect([error.message, await ids()]).toEqual(['Service.run took more than its @Timeout of 50 ms.', []]);
  });

  test('a NESTED call that times out is undone alone, and at once', async () => {
    const slow = method([Timeout(100), Transactional(NESTED)], () => insert(1).then(gate));
    await inTx(() => errorOf(slow()).then(() => insert(2)));
    expect(await ids()).toEqual([2]);
  });

  test.each(['commit', 'END', '/* now */ rollback', 'select 1; COMMIT'])(
    '%s inside a transaction is not sent',
    async (sql) => {
      expectError(
        await errorOf(inTx(() => insert(1).then(() => manager.query(sql)))),
        'ILLEGAL_TRANSACTION_STATE',
        'setRollbackOnly',
      );
      expect(await ids()).toEqual([]);
    },
  );

  test('a transaction that a statement leaves open is not passed on to the next borrower', async () => {
    expectError(await errorOf(manager.query('begin')), 'ILLEGAL_TRANSACTION_STATE', 'left it open');
    await insert(1);
    await errorOf(inTx(fail));
    expect(await ids()).toEqual([1]);
  });

  test("a result has the driver's own, out of sight", async () => {
    const result = await insert(7);
    expect(result).toStrictEqual({ rows: [], rowCount: 1 });
    expect(result.raw).toMatchObject(database === 'SQLite' ? { lastInsertRowid: 1 } : { command: 'INSERT' });
  });
});

describe('on PostgreSQL alone', () => {
  use('PostgreSQL');

  const slowCommits = () =>
    manager.query(`create or replace function slow() returns trigger language plpgsql as $$begin perform pg_sleep(1); return null; end$$;
      create constraint trigger slow after insert on item initially deferred for each row execute function slow()`);

  test('a timeout waits for a COMMIT that is under way', async () => {
    await slowCommits();
    expect([await method([Timeout(500), Transactional()], () => insert(1).then(() => 'paid'))(), await ids()]).toEqual([
      'paid',
      [1],
    ]);
  });

  test('a lost answer to COMMIT is unknown: no callback takes sides, and nothing is retried or recovered', async () => {
    await slowCommits();
    const [impatient, heard] = [newPool({ query_timeout: 500 }), []];
    const db = new PgTransactionManager(impatient);
    const pay = () => {
      db.afterCommit(() => heard.push('commit'));
      db.afterRollback(() => heard.push('rollback'));
      db.afterCompletion((status) => heard.push(status));
      return db.query('insert into item values (1)');
    };
    const methods = {
      pay: [[Retryable(), Transactional()], pay],
      refund: [[aspects.Recover()], () => heard.push('refund')],
    };
    const error = await errorOf(serviceOf(methods, new aspects.RetryAspect(), new aspects.TransactionAspect(db)).pay());
    expect([error.message, heard, impatient.totalCount, takeWarnings().length]).toEqual([
      'Query read timeout',
      ['UNKNOWN'],
      0,
      1,
    ]);
    await expect.poll(ids, { timeout: 20_000 }).toEqual([1]);
  });

  test('a COMMIT that the database refuses, or that a dead connection never sent, is a rollback', async () => {
    await manager.query('alter table item add parent int references item deferrable initially deferred');
    const heard = [];
    for (const sql of ['insert into item values (1, 2)', 'select pg_terminate_backend(pg_backend_pid())'])
      await errorOf(inTx(() => (manager.afterCompletion((status) => heard.push(status)), errorOf(manager.query(sql)))));
    expect(heard).toEqual(['ROLLED_BACK', 'ROLLED_BACK']);
  });

  test('a connection whose statement got no answer, or failed inside its own BEGIN, is closed', async () => {
    const impatient = newPool({ query_timeout: 500 });
    const db = new PgTransactionManager(impatient);
    const slow = () => errorOf(db.query('insert into item select 1 from pg_sleep(0.8)'));
    const counts = [];
    for (const work of [
      () => db.execute(slow),
      () => db.query('select pg_sleep(0.8)'),
      () => db.query('begin; select 1 / 0; commit'),
    ])
      counts.push((await errorOf(work())) && impatient.totalCount);
    await errorOf(db.query('select 1 / 0'));
    expect([counts, impatient.totalCount, await ids()]).toEqual([[0, 0, 0], 1, []]);
  });

  test.each([
    "select '; commit'",
    "select e'\\'; commit'",
    'select $a$; commit $$; commit $a$',
    'select 1 /* /* */ ; commit */',
    'select 1 as "; commit" -- ; commit',
    'savepoint a; rollback to a',
    'create or replace function one() returns int language sql begin atomic select case when true then 1 end; end',
  ])('%s does not end a transaction', async (sql) => {
    await inTx(() => manager.query(sql).then(() => insert(1)));
    expect(await ids()).toEqual([1]);
  });

  test('a script that commits by itself is not taken for one that chains', async () => {
    await manager.query("begin; insert into item select length('chain'); commit");
    expectError(await errorOf(manager.query('begin; commit and chain')), 'ILLEGAL_TRANSACTION_STATE');
    expect(await ids()).toEqual([5]);
  });

  test('a parameter that pg cannot send fails its savepoint alone', async () => {
    await inTx(() =>
      errorOf(inTx(() => manager.query('select $1::json', [{ big: 1n }]), NESTED)).then(() => insert(1)),
    );
    expect(await ids()).toEqual([1]);
  });

  test('a statement that is running when the time is up lets go of its locks', async () => {
    const slow = method([Timeout(300), Transactional()], () =>
      insert(1).then(() => manager.query('select pg_sleep(600)')),
    );
    expectError(await errorOf(slow()), 'TIMED_OUT');
    await insert(1);
    expect(await ids()).toEqual([1]);
  });

  test('an attempt that times out waiting for a connection is made again', async () => {
    const single = new PgTransactionManager(newPool({ max: 1 }));
    const busy = single.execute(() => sleep(700));
    const result = await method([Retryable({ attempts: 50 }), Timeout(300), Transactional()], () => 'ran', single)();
    expect([result, await busy]).toEqual(['ran', undefined]);
  });

  test("the deadlock check counts a scheduler's lock and a second manager, and a freed connection goes to those who are stuck", async () => {
    const small = newPool({ max: 4 });
    const [lock, managers] = [
      new PgSchedulerLock(small),
      [new PgTransactionManager(small), new PgTransactionManager(small)],
    ];
    await lock.claim('job');
    let begun = 0;
    const call = async (_, turn) =>
      managers[turn % 2].execute(async () => {
        begun++;
        await vi.waitUntil(() => begun >= 3, { timeout: 20_000 });
        await managers[0].execute(() => {}, REQUIRES_NEW);
      });
    const errors = (await Promise.all(Array.from({ length: 5 }, (...args) => errorOf(call(...args))))).filter(Boolean);
    await lock.release();
    expect(errors).toHaveLength(1);
    expectError(errors[0], 'POOL_DEADLOCK', "scheduler's lock");
  });

  test('a pool that the lock has all to itself says so', async () => {
    const tiny = newPool({ max: 1 });
    const lock = new PgSchedulerLock(tiny);
    await lock.claim('job');
    expectError(await errorOf(new PgTransactionManager(tiny).query('select 1')), 'POOL_DEADLOCK', 'Enlarge the pool');
    await lock.release();
  });

  test('a lock whose connection died is taken again at the next run, under the same key', async () => {
    const lock = new PgSchedulerLock(newPool());
    const kill = () => pool.query("select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory'");
    const claims = [
      await lock.claim('a.run'),
      await kill().then(() => lock.claim('a.run')),
      await kill()
        .then(() => sleep(50))
        .then(() => lock.claim('a.run')),
    ];
    const { rows } = await pool.query("select pg_try_advisory_xact_lock(hashtextextended('a.run', 0)) as free");
    await lock.release();
    expect([claims, rows]).toEqual([[true, true, true], [{ free: false }]]);
  });
});

describe('on SQLite alone', () => {
  use('SQLite');

  test('several statements are refused whole, and semicolons within one are not', async () => {
    expectError(
      await errorOf(manager.query('insert into item values (1); insert into item values (2)')),
      'MULTIPLE_STATEMENTS',
    );
    await manager.query(`create trigger twice after insert on item when new.id = 3 begin
      insert into item values (case when 1 then 4 end); insert into item values (5); end; -- done; really`);
    await manager.query("insert into item select 3 as [a;b] where ';' <> `a;b` /* ; x */;;");
    expect(await ids()).toEqual([3, 4, 5]);
  });

  test('two databases that are entered in opposite orders do not wait for each other for ever', async () => {
    const other = new aspects.SqliteTransactionManager(new Database(':memory:'));
    const cross = (first, second) => errorOf(first.execute(() => sleep(5).then(() => second.execute(() => {}))));
    const errors = await Promise.all([cross(manager, other), cross(other, manager)]);
    expect(errors.map((error) => error?.code)).toEqual([undefined, 'POOL_DEADLOCK']);
  });

  test('a write after one that found the file locked is committed', async () => {
    const file = join(scratchFolder(), 'shop.db');
    const [db, rival] = [new aspects.SqliteTransactionManager(new Database(file)), new Database(file)];
    await db.query('create table item (id)');
    rival.exec('begin immediate');
    const { code } = await errorOf(db.query('insert into item values (1)'));
    rival.exec('commit');
    await db.query('insert into item values (2)');
    expect([code, rival.prepare('select id from item').all()]).toEqual(['SQLITE_BUSY', [{ id: 2 }]]);
  });

  test('a second manager of the database cannot wait for the first for ever', async () => {
    const other = new aspects.SqliteTransactionManager(sqlite);
    expectError(await errorOf(inTx(() => other.query('select 1'))), 'POOL_DEADLOCK');
  });
});

describe('with a driver of your own', () => {
  const reset = Object.assign(new Error('reset'), { code: 'ECONNRESET' });
  const conflict = Object.assign(new Error('conflict'), { code: '40001' });

  test.each([
    ['gives nothing', { commit() {} }, undefined, ['COMMITTED', false]],
    ['gives false', { commit: () => false }, 'UNEXPECTED_ROLLBACK', ['ROLLED_BACK', false]],
    ['throws an SQLSTATE', { commit: () => Promise.reject(conflict) }, '40001', ['ROLLED_BACK', false]],
    ['throws anything else', { commit: () => Promise.reject(reset) }, 'ECONNRESET', ['UNKNOWN', true]],
    [
      'throws what it calls a refusal',
      { commit: () => Promise.reject(reset), isRefusal: () => true },
      'ECONNRESET',
      ['ROLLED_BACK', false],
    ],
  ])('a commit that %s', async (_case, parts, code, expected) => {
    const log = [];
    const connection = { async query() {}, async begin() {}, release: (spoilt) => log.push(spoilt), ...parts };
    const db = new TransactionManager({ capacity: 1, connect: async () => connection });
    const error = await errorOf(db.execute(() => db.afterCompletion((status) => log.unshift(status))));
    expect([error?.code, log]).toEqual([code, expected]);
  });

  test.each([
    ['a statement that got no answer', 'slow', 'UNEXPECTED_ROLLBACK', [true]],
    ['a COMMIT among its statements', 'select 1; commit', undefined, ['COMMIT', false]],
  ])('%s is not committed', async (_case, sql, code, expected) => {
    const log = [];
    const query = async (text) =>
      text === 'slow' ? Promise.reject(new Error('Query read timeout')) : text === sql && log.push(text);
    const connection = {
      query,
      async begin() {},
      commit: () => log.push('COMMIT'),
      release: (spoilt) => log.push(spoilt),
    };
    const db = new TransactionManager({ capacity: 1, connect: async () => connection });
    expect([(await errorOf(db.execute(() => errorOf(db.query(sql)))))?.code, log]).toEqual([code, expected]);
  });

  test('a release that throws does not turn a commit into a failure', async () => {
    const connection = { async begin() {}, async commit() {}, release: () => JSON.parse('{') };
    const db = new TransactionManager({ capacity: 1, connect: async () => connection });
    expect([await db.execute(() => 'done'), takeWarnings()]).toEqual(['done', [expect.stringContaining('given back')]]);
  });
});
