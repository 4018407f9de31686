import { describeClass, ProxyFactory } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { concat, concatMap, defer, from, lastValueFrom, map, Observable, of, switchMap, timer } from 'rxjs';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { outcomeOf } from './fake-time.js';

const { Cacheable, CacheEvict, CachePut, Retryable, Timeout, Transactional } = aspects;
const WHOLE = ['debit', 'credit'];
const LATE = 700;

const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const refusal = () => Object.assign(new Error('refused'), { code: '40001' });

beforeEach(
  () =>
    void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'] }),
);
afterEach(() => void (vi.useRealTimers(), takeWarnings()));

/** A database in which the first transaction that has written meets a fault. */
function databaseWith(fault?) {
  const state = { rows: [], lent: 0 };
  let pending = fault;
  const strikes = (name) => pending === name && !(pending = undefined);
  const connect = async () => {
    const own = [];
    state.lent++;
    return {
      begin: () => wait(5),
      async query(text) {
        if (text === 'insert credit' && strikes('a refused statement')) throw refusal();
        if (text.startsWith('insert')) own.push(text.slice('insert '.length));
        return { rows: [], rowCount: 1 };
      },
      async commit() {
        if (own.length === 0) return;
        if (strikes('a refused COMMIT')) throw refusal();
        state.rows.push(...own);
        if (strikes('a lost answer')) throw new Error('Connection terminated');
        if (strikes('a slow COMMIT')) await wait(400);
      },
      release: () => void state.lent--,
    };
  };
  const db = new aspects.TransactionManager({ capacity: 5, connect });
  return { db, state, write: (name) => db.query(`insert ${name}`) };
}

function advised(db, annotations, method, described = {}) {
  class Bank {}
  Object.defineProperty(Bank.prototype, 'run', { value: method, writable: true });
  describeClass(Bank, { methods: { run: { annotations, ...described } } });
  const all = [new aspects.CacheAspect(), new aspects.RetryAspect(), new aspects.TimeoutAspect()];
  return [...all, new aspects.TransactionAspect(db)]
    .reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new Bank()))
    .getProxy();
}

const transfer = (write, first = write('debit')) => from(first).pipe(concatMap(() => write('credit')));

async function readAll(items) {
  for await (const item of items) void item;
}

const OBSERVABLE = {
  attempts: 3,
  read: (result) => lastValueFrom(from(result)),
  leave: (result) =>
    result
      .pipe(map(String))
      .subscribe({ error() {} })
      .unsubscribe(),
};
const METHODS = {
  'an Observable that writes at the call': { ...OBSERVABLE, isEager: true, method: (write) => transfer(write) },
  'an Observable that writes when read': { ...OBSERVABLE, method: (write) => defer(() => transfer(write)) },
  'a declared Observable': { ...OBSERVABLE, method: (write) => transfer(write), described: { returns: Observable } },
  'a generator made after a write': {
    isEager: true,
    method: (write) =>
      (async function* (first) {
        yield await first.then(() => write('credit'));
      })(write('debit')),
    read: readAll,
    // As any generator, one that has failed is empty to a second reading.
    attempts: 1,
    leave: (result) => result[Symbol.asyncIterator]().return(),
  },
};
const READERS = {
  'at once': (result, { read }) => read(result),
  'after an await': async (result, { read }) => read(await result),
  'in another advised method': (result, { read, attempts }, db) =>
    advised(db, [Retryable({ attempts }), Timeout(5000)], async () => read(result)).run(),
  late: (result, { read }) => wait(LATE).then(() => read(result)),
  never: async () => {},
  'and left at once': async (result, { leave }) => leave(result),
};
const OUTER = { Retryable: Retryable(), Timeout: Timeout(300), Cacheable: Cacheable() };
const STACKS = Object.keys(OUTER).reduce((all, name) => all.flatMap((each) => [each, [...each, name]]), [[]]);
const FAULTS = [undefined, 'a refused statement', 'a refused COMMIT', 'a lost answer', 'a slow COMMIT'];

describe.each(Object.entries(METHODS))('%s', (kind, how) => {
  const stacks = STACKS.filter((names) => !kind.includes('generator') || !names.includes('Retryable'));

  test.each(Object.keys(READERS))(
    'read %s is committed once or not at all, under any advice and fault',
    async (reader) => {
      const problems = [];
      for (const [names, fault] of stacks.flatMap((each) => FAULTS.map((one) => [each, one]))) {
        const { db, state, write } = databaseWith(fault);
        const annotations = [...names.map((name) => OUTER[name]), Transactional()];
        const bank = advised(db, annotations, () => how.method(write), how.described);
        const told = await outcomeOf(READERS[reader](bank.run(), how, db));
        const warnings = takeWarnings().join();
        // What the method wrote before its reader was given up on is the one thing that lasts by itself, and is warned of.
        const isSplit = how.isEager && /^(late|never)/.test(reader) && warnings.includes('committed without the rest');
        const isInDoubt = fault === 'a lost answer';
        const isTimedOut = how.isEager && reader === 'late' && names.includes('Timeout');
        let allowed = [[], ...(isSplit ? [['debit']] : []), ...(isInDoubt ? [WHOLE] : [])];
        if (reader === 'and left at once') allowed = [[]];
        else if (reader !== 'never' && told === 'ok') allowed = [WHOLE];
        const isRight = allowed.some((rows) => String(rows) === String(state.rows));
        if (!isRight || told === 'nothing' || (!fault && told !== 'ok' && !isTimedOut) || state.lent > 0)
          problems.push({ names, fault, told, ...state });
      }
      expect(problems).toEqual([]);
    },
  );
});

describe('a reader who leaves', () => {
  test('by switchMap drops the first call whole', async () => {
    const { db, state, write } = databaseWith();
    const bank = advised(db, [Transactional()], (id) => transfer((name) => write(`${name} ${id}`)));
    await outcomeOf(lastValueFrom(of(1, 2).pipe(switchMap((id) => bank.run(id)))));
    expect(state.rows).toEqual(['debit 2', 'credit 2']);
  });

  test('while a further attempt waits for BEGIN has that rolled back', async () => {
    const { db, state, write } = databaseWith('a refused statement');
    const subscription = advised(db, [Retryable(), Transactional()], () => transfer(write))
      .run()
      .subscribe();
    await outcomeOf(wait(8).then(() => subscription.unsubscribe()));
    expect(state).toEqual({ rows: [], lent: 0 });
  });

  test('since advice further out refuses the result has nothing committed', async () => {
    const { db, state, write } = databaseWith();
    const told = await outcomeOf(advised(db, [CachePut(), Transactional()], () => transfer(write)).run());
    expect([told, state.rows]).toEqual(['UNSUPPORTED_RESULT', []]);
  });
});

test.each([
  ['a lost answer', 'Connection terminated'],
  ['a slow COMMIT', 'ok'],
])('advice on a method that pipes the result of another sees %s', async (fault, expected) => {
  const { db, state, write } = databaseWith(fault);
  const bank = advised(db, [Transactional()], () => transfer(write));
  const job = advised(db, [Retryable(), Timeout(300)], () => bank.run().pipe(map(String))).run();
  const told = await outcomeOf(advised(db, [Timeout(5000)], async () => lastValueFrom(job)).run());
  expect([told, state.rows]).toEqual([expected, WHOLE]);
});

test('calls that concat reads one after the other all commit, however long the first takes', async () => {
  const { db, state, write } = databaseWith();
  const bank = advised(db, [Transactional()], () => transfer(write));
  const told = await outcomeOf(lastValueFrom(concat(bank.run(), timer(LATE), bank.run())));
  expect([told, state.rows.toSorted()]).toEqual(['ok', [...WHOLE, ...WHOLE].toSorted()]);
});

test('a late reader outside the open transaction that a call joined is refused', async () => {
  const { db, state, write } = databaseWith();
  const bank = advised(db, [Transactional()], () => transfer(write));
  let result;
  void db.execute(() => ((result = bank.run()), wait(2 * LATE).then(() => db.setRollbackOnly())));
  const told = await outcomeOf(wait(LATE).then(() => lastValueFrom(result)));
  expect([told, state.rows]).toEqual(['ILLEGAL_TRANSACTION_STATE', []]);
});

describe.each([
  ['alone', []],
  ['under @Timeout', [Timeout(5000)]],
  ['under @CacheEvict', [CacheEvict({ allEntries: true })]],
  ['under an eviction ahead of the call', [CacheEvict({ allEntries: true, beforeInvocation: true })]],
])('a method that has sent nothing, %s,', (_name, outer) => {
  describe.each([0, LATE])('and is read after %i ms', (delay) => {
    const read = (db, method) => {
      const result = advised(db, [...outer, Transactional()], method).run();
      return outcomeOf(wait(delay).then(async () => lastValueFrom(await result)));
    };

    test('keeps its setRollbackOnly()', async () => {
      const { db, state, write } = databaseWith();
      const told = await read(db, async () => (db.setRollbackOnly(), defer(() => transfer(write))));
      expect([told, state.rows]).toEqual([delay ? 'UNEXPECTED_ROLLBACK' : 'ok', []]);
    });

    test.each([
      [undefined, [WHOLE]],
      ['a refused statement', []],
    ])('hears of a commit only once its work is committed (%s)', async (fault, expected) => {
      const { db, state, write } = databaseWith(fault);
      const seen = [];
      await read(db, async () => (db.afterCommit(() => seen.push([...state.rows])), defer(() => transfer(write))));
      expect(seen).toEqual(delay ? [] : expected);
    });
  });
});

test.each([Cacheable(), CacheEvict({ beforeInvocation: true })])(
  'cache advice leaves each of two callers an Observable (%#)',
  async (use) => {
    const { db, state, write } = databaseWith();
    const bank = advised(db, [use, Transactional()], () => transfer(write));
    const told = await outcomeOf(Promise.all([lastValueFrom(bank.run()), lastValueFrom(bank.run())]));
    expect([told, state.rows]).toEqual(['ok', [...WHOLE, ...WHOLE]]);
  },
);
