import { execFileSync } from 'node:child_process';
import { After, AfterReturning, Around, Aspect, Before, describeClass, Order } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import knex from 'knex';
import SqliteClient from 'knex/lib/dialects/better-sqlite3/index.js';
import Database from 'libsql';
import * as R from 'rxjs';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { outcomeOf } from './fake-time.js';

const { Retryable, Timeout, Transactional } = aspects;
const RUN = 'execution(* run(..))';
const WHOLE = ['debit', 'credit'];

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void (vi.useRealTimers(), takeWarnings()));

const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const refuse = () => {
  throw new Error('refused');
};

async function database() {
  const db = new aspects.SqliteTransactionManager(new Database(':memory:'));
  await db.query('create table entry (name text)');
  const write = (name) => db.query('insert into entry values (?)', [name]);
  const rows = async () =>
    (await db.query("select name from entry where name <> 'audit'")).rows.map(({ name }) => name);
  return { db, write, rows };
}

class LibsqlClient extends SqliteClient {
  _driver() {
    return Database;
  }
}

function aspectOf(use, advise, ...order) {
  class Mine {}
  Object.defineProperty(Mine.prototype, 'advise', { value: advise, writable: true });
  return new (describeClass(Mine, { annotations: [Aspect, ...order], methods: { advise: { annotations: [use] } } }))();
}

function advised(db, method, annotations, own = [], factory = PROXY_KINDS[0].factory) {
  class Bank {}
  Object.defineProperty(Bank.prototype, 'run', { value: method, writable: true });
  describeClass(Bank, { methods: { run: { annotations } } });
  return [...own, new aspects.RetryAspect(), new aspects.TimeoutAspect(), new aspects.TransactionAspect(db)]
    .reduce((made, aspect) => made.addAspect(aspect), factory(new Bank()))
    .getProxy();
}

const readAll = async (items) => {
  for await (const item of items) void item;
};
const transfer = (write, rest) => R.from(write('debit')).pipe(R.concatMap(rest));
const KINDS = {
  'an Observable': [transfer, (result) => R.lastValueFrom(result)],
  'an awaited Observable': [transfer, async (result) => R.lastValueFrom(await result)],
  'an async generator': [
    (write, rest) =>
      (async function* (first) {
        yield await first.then(rest);
      })(write('debit')),
    readAll,
  ],
};
const then = (act) => async (jp) => {
  const result = await jp.proceed();
  await act();
  return result;
};
const OUTER = {
  'after advice that throws': () => [AfterReturning(RUN), refuse],
  'after advice that rejects late': () => [After(RUN), () => wait(700).then(refuse)],
  'after advice that writes': (write) => [After(RUN), () => write('audit')],
  'around advice that throws': () => [Around(RUN), then(refuse)],
  'around advice that rejects late': () => [Around(RUN), then(() => wait(1700).then(refuse))],
  'around advice that writes': (write) => [Around(RUN), then(() => write('audit'))],
};

describe.each(Object.entries(KINDS))('%s is committed whole or not at all', (_kind, [method, read]) => {
  describe.each(['alone', 'under @Timeout', 'handed on'])('%s', (place) => {
    test.each(Object.keys(OUTER))('inside %s', async (name) => {
      for (const fails of [false, true]) {
        const { db, write, rows } = await database();
        const run = () => method(write, fails ? refuse : () => write('credit'));
        const own = [aspectOf(...OUTER[name](write), Order(0))];
        const annotations = place === 'alone' ? [Transactional] : [Timeout(9000), Transactional];
        const inner = advised(db, run, annotations, place === 'handed on' ? [] : own);
        const bank = place === 'handed on' ? advised(db, () => inner.run(), [], own) : inner;
        const told = await outcomeOf(read(bank.run()));
        expect([told, await rows()]).toEqual([name.includes('writes') ? 'UNEXPECTED_ROLLBACK' : 'refused', []]);
      }
    });
  });

  test.each([
    ['awaits', async (jp) => await jp.proceed()],
    ['waits first', (jp) => wait(1).then(() => jp.proceed())],
  ])('around inner advice that %s', async (_name, advise) => {
    const { db, write, rows } = await database();
    const bank = advised(db, () => method(write, refuse), [Transactional], [aspectOf(Around(RUN), advise)]);
    expect([await outcomeOf(read(bank.run())), await rows()]).toEqual(['refused', []]);
  });
});

test("a method's own promise of a feed is done when it resolves, under inner advice too", async () => {
  const { db, write, rows } = await database();
  const own = [aspectOf(Around(RUN), async (jp) => await jp.proceed())];
  expect(await advised(db, () => write('debit').then(() => R.NEVER), [Transactional], own).run()).toBe(R.NEVER);
  expect(await rows()).toEqual(['debit']);
});

test.each([
  [3000, 'ok', WHOLE],
  [11_000, 'UNEXPECTED_ROLLBACK', []],
])(
  'under after advice that takes %i ms, the method is called once and its caller told %s',
  async (time, ...expected) => {
    for (const outer of [[], [Retryable]]) {
      const { db, write, rows } = await database();
      const run = vi.fn(() => transfer(write, () => write('credit')));
      const bank = advised(
        db,
        () => run(),
        [...outer, Transactional],
        [aspectOf(After(RUN), () => wait(time), Order(0))],
      );
      expect([await outcomeOf(R.lastValueFrom(bank.run())), await rows()]).toEqual(expected);
      expect(run).toHaveBeenCalledOnce();
    }
  },
);

test('a call whose withheld write was rolled back fails without a reader', async () => {
  const { db, write, rows } = await database();
  const own = [aspectOf(After(RUN), () => write('audit'), Order(0))];
  const call = advised(db, () => R.from(write('debit')), [Transactional], own).run();
  expect([await outcomeOf(call), await rows()]).toEqual(['UNEXPECTED_ROLLBACK', []]);
  await expect(call).rejects.toThrow(/advice outside it.*Bank.run.*defer\(\)/);
});

test.each([[[]], [[Timeout(9000)]]])(
  'the result that retrying advice has dropped is not committed (%#)',
  async (outer) => {
    const committed = [];
    const connect = async (sent = []) => ({
      begin() {},
      query: async (sql) => (sent.push(sql), { rows: [], rowCount: 0 }),
      commit: () => void committed.push(...sent),
      rollback() {},
      release() {},
    });
    const db = new aspects.TransactionManager({ capacity: 5, connect: () => connect() });
    const own = [aspectOf(Around(RUN), async (jp) => (await jp.proceed(), jp.proceed()), Order(-1e6))];
    const bank = advised(db, () => R.from(db.query('insert')), [...outer, Transactional], own);
    expect([await outcomeOf(R.lastValueFrom(bank.run())), committed]).toEqual(['ok', ['insert']]);
  },
);

// As an API client's promise does, it settles before it has its fields.
class ClientPromise extends Promise {
  #answer = wait(20);
  constructor() {
    super((resolve) => resolve(null));
  }
  catch(handler) {
    return this.#answer.catch(handler);
  }
}

test.each([
  ['a statement', ({ write }) => write('credit')],
  ['a joined call', ({ db, write }) => db.execute(() => write('credit'))],
  ['a NESTED call', ({ db, write }) => db.execute(() => write('credit'), { propagation: 'NESTED' })],
  ['a callback', async ({ db }) => db.afterCommit(() => {})],
])('a rollback ahead of %s leaves no unhandled rejection', async (_next, credit) => {
  const { db, write, rows } = await database();
  const cleanUp = () => (void new ClientPromise(), wait(20));
  const work = async () => void (await write('debit'), await wait(20), await credit({ db, write }).finally(cleanUp));
  const bank = advised(db, () => R.from(work()), [Transactional], [aspectOf(After(RUN), refuse, Order(0))]);
  expect([await outcomeOf(R.lastValueFrom(bank.run())), await rows()]).toEqual(['refused', []]);
  expect(takeWarnings().join()).toContain('rolled back');
});

describe.each([
  ['a lock', 'select 1 for update', {}],
  ['its isolation', 'select 1', { isolation: 'REPEATABLE_READ' }],
])('a read that is protected by %s shares a transaction with its write', (_name, select, options) => {
  test.each([
    ['in another transaction', 'ok', (db, result) => db.execute(async () => void (await R.lastValueFrom(result)))],
    ['who is late', 'UNEXPECTED_ROLLBACK', (_db, result) => wait(700).then(() => R.lastValueFrom(result))],
  ])('for a reader %s', async (_reader, told, read) => {
    const committed = [];
    const connect = async (sent = []) => ({
      begin() {},
      query: async (sql) => (sent.push(sql), { rows: [], rowCount: 0 }),
      commit: () => void committed.push(sent),
      rollback() {},
      release() {},
    });
    const db = new aspects.TransactionManager({ capacity: 5, connect: () => connect() });
    const run = () => R.from(db.query(select)).pipe(R.concatMap(() => db.query('update')));
    expect(await outcomeOf(read(db, advised(db, run, [Transactional(options)]).run()))).toBe(told);
    expect(committed.filter((sent) => sent.length > 0)).toEqual(told === 'ok' ? [[select, 'update']] : []);
  });
});

test('slow advice is waited for while another connection is being opened', async () => {
  const committed = [];
  const connect = async (sent = []) => {
    await wait(100);
    const query = async (sql) => (sent.push(sql), { rows: [], rowCount: 0 });
    return { begin() {}, query, commit: () => void committed.push(...sent), rollback() {}, release() {} };
  };
  const db = new aspects.TransactionManager({ capacity: 5, connect: () => connect() });
  const work = async () => void (await db.query('insert'), await wait(600), await db.query('update'));
  const bank = advised(db, () => R.from(work()), [Transactional], [aspectOf(After(RUN), () => wait(900), Order(0))]);
  void wait(550).then(() => db.query('select 2'));
  expect([await outcomeOf(R.lastValueFrom(bank.run())), committed]).toEqual(['ok', ['insert', 'update']]);
});

test('a pending Observable has forEach and toPromise, piped or not', async () => {
  const bank = advised((await database()).db, () => R.of(1, 2), [Transactional]);
  for (const call of [() => bank.run(), () => bank.run().pipe(R.map(Number))]) {
    const seen = [];
    await call().forEach((value) => seen.push(value));
    expect([seen, await call().toPromise()]).toEqual([[1, 2], 2]);
    await expect(call().forEach(refuse)).rejects.toThrow('refused');
  }
});

test.each(['polyfill rxjs beanweave', 'rxjs polyfill beanweave', 'beanweave polyfill rxjs', 'rxjs beanweave polyfill'])(
  'RxJS knows a pending Observable after loading %s',
  (order) => {
    const load = {
      polyfill: "Symbol.observable = Symbol('observable');",
      rxjs: "const R = await import('rxjs');",
      beanweave: "const B = await import('beanweave'), A = await import('beanweave/aspects');",
    };
    const program = `${order
      .split(' ')
      .map((name) => load[name])
      .join('')}
      const db = new A.SqliteTransactionManager(new (await import('libsql')).default(':memory:'));
      class Bank { run() { return R.of('saved'); } }
      B.describeClass(Bank, { annotations: [A.Transactional] });
      const bank = new B.ProxyFactory(new Bank()).addAspect(new A.TransactionAspect(db)).getProxy();
      for (const call of [() => bank.run(), () => bank.run().pipe(R.map(String))]) console.log(await R.lastValueFrom(R.defer(call)));`;
    expect(String(execFileSync(process.execPath, ['--input-type=module', '-e', program]))).toBe('saved\nsaved\n');
  },
);

describe.each(PROXY_KINDS)('on $kind', ({ factory }) => {
  test('a callable thenable from after advice is started', async () => {
    const started = vi.fn((resolve) => resolve());
    // oxlint-disable-next-line unicorn/no-thenable
    const audit = () => Object.assign(() => {}, { then: started });
    factory({ run() {} })
      .addAspect(aspectOf(After(RUN), audit))
      .getProxy()
      .run();
    await vi.advanceTimersByTimeAsync(0);
    expect(started).toHaveBeenCalledOnce();
  });

  test.each([
    ['its result', AfterReturning(RUN), (_jp, query) => query.timeout(5000)],
    ['its argument, after it', After(RUN), (jp) => jp.args[0]],
    ['its argument, before it', Before(RUN), (jp) => jp.args[0]],
  ])('advice does not start a query of the call: %s', async (_name, use, advise) => {
    vi.useRealTimers();
    const sql = knex({ client: LibsqlClient, connection: { filename: ':memory:' }, useNullAsDefault: true });
    await sql.raw('create table entry (name text)');
    for (const annotations of [[], [Timeout(9000)]]) {
      const bank = advised(
        (await database()).db,
        (query) => query,
        annotations,
        [aspectOf(use, advise, Order(0))],
        factory,
      );
      await bank.run(sql('entry').insert({ name: 'debit' }));
    }
    expect(await sql('entry').pluck('name')).toEqual(['debit', 'debit']);
    await sql.destroy();
  });

  test('after advice that throws at a method which pipes the result of another has nothing committed', async () => {
    const { db, write, rows } = await database();
    const inner = advised(db, () => transfer(write, () => write('credit')), [Transactional]);
    for (const method of [() => inner.run().pipe(R.map(String)), async () => inner.run().pipe(R.map(String))]) {
      const bank = advised(db, method, [], [aspectOf(After(RUN), refuse)], factory);
      expect([await outcomeOf((async () => bank.run())()), await rows()]).toEqual(['refused', []]);
    }
  });

  test.each([() => R.of(1), async () => R.of(1)])(
    "after advice's own Observable is warned of once (%#)",
    async (method) => {
      const { db } = await database();
      const under = (advise) => advised(db, method, [], [aspectOf(AfterReturning(RUN), advise)], factory);
      await under((_jp, result) => result).run();
      expect(takeWarnings()).toEqual([]);
      for (const bank of [under(() => R.of(2)), under(async () => R.of(2))]) {
        await outcomeOf(Promise.all([bank.run(), bank.run()]));
        expect(takeWarnings()).toEqual([expect.stringMatching(/Mine.advise returned an Observable/)]);
      }
    },
  );
});
