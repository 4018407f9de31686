import { setTimeout as sleep } from 'node:timers/promises';
import { After, AfterReturning, AfterThrowing, Around, Aspect, Before, describeClass, Order } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import * as R from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const { Cacheable, CacheEvict, Retryable, Timeout, Transactional } = aspects;
const RUN = 'execution(* run(..))';

/** A database whose every write takes the one lock that it has, until the end of the transaction. */
function database(beginning = 0) {
  const state = { rows: [], lent: 0 };
  let lock = Promise.resolve();
  const connect = async () => {
    const own = [];
    let unlock;
    state.lent++;
    return {
      begin: () => sleep(beginning),
      async query(text) {
        if (text.startsWith('insert')) {
          if (unlock === undefined) await [lock, (lock = new Promise((resolve) => (unlock = resolve)))][0];
          own.push(text.slice('insert '.length));
        }
        return { rows: [], rowCount: 1 };
      },
      commit: async () => void state.rows.push(...own),
      release: () => void (state.lent--, unlock?.()),
    };
  };
  const db = new aspects.TransactionManager({ capacity: 5, connect });
  return { db, state, write: (name) => db.query(`insert ${name}`) };
}

function aspectOf(use, advise, order = 0) {
  class Outer {}
  Object.defineProperty(Outer.prototype, 'advise', { value: advise, writable: true });
  return new (describeClass(Outer, {
    annotations: [Aspect, Order(order)],
    methods: { advise: { annotations: [use] } },
  }))();
}

function advised(db, method, { annotations = [Transactional], outer = [], factory = PROXY_KINDS[0].factory } = {}) {
  class Bank {}
  Object.defineProperty(Bank.prototype, 'run', { value: method, writable: true });
  describeClass(Bank, { methods: { run: { annotations } } });
  const stock = [new aspects.CacheAspect(), new aspects.RetryAspect(), new aspects.TimeoutAspect()];
  return [...outer, ...stock, new aspects.TransactionAspect(db)]
    .reduce((made, aspect) => made.addAspect(aspect), factory(new Bank()))
    .getProxy();
}

const saveBoth = (bank) => R.lastValueFrom(R.of('a', 'b').pipe(R.concatMap((id) => bank.run(id))));

const ALWAYS = {
  '@After': [After(RUN), () => {}],
  '@AfterReturning': [AfterReturning(RUN), async () => {}],
  '@AfterThrowing': [AfterThrowing(RUN), () => {}],
  '@After that waits for the end': [After(RUN, { waitForEnd: true }), () => {}],
  'conditional advice': [After(`${RUN} && args(String)`), () => {}],
  'a control flow': [Before(`${RUN} && cflow(${RUN})`), () => {}],
  'async around advice': [Around(RUN), async (jp) => await jp.proceed()],
};
const OUTSIDE = {
  ...ALWAYS,
  'around advice that waits first': [Around(RUN), async (jp) => (await sleep(1), jp.proceed())],
  'around advice that chains': [Around(RUN), (jp) => jp.proceed().finally(() => {})],
};

describe.each(PROXY_KINDS)('on $kind', ({ factory }) => {
  test.each(Object.keys(OUTSIDE))('an Observable is saved under %s outside its transaction', async (name) => {
    const { db, state, write } = database();
    const outer = [aspectOf(...OUTSIDE[name])];
    const exposing = (target) => factory(target, { exposeProxy: true });
    await saveBoth(advised(db, (id) => R.defer(() => write(id)), { outer, factory: exposing }));
    expect(state).toEqual({ rows: ['a', 'b'], lent: 0 });
  });

  test.each(Object.keys(ALWAYS))('an Observable is saved under %s on a method that hands it on', async (name) => {
    const { db, state, write } = database();
    const bank = advised(db, (id) => R.defer(() => write(id)));
    const outer = [aspectOf(...ALWAYS[name])];
    await saveBoth(advised(db, (id) => bank.run(id), { annotations: [], outer, factory }));
    expect(state).toEqual({ rows: ['a', 'b'], lent: 0 });
  });

  test('before advice that gives a Subject is warned of once, unless it was an argument', async () => {
    const guarded = (advise) =>
      advised(database().db, async () => 'ran', { annotations: [], outer: [aspectOf(Before(RUN), advise)], factory });
    await guarded((jp) => jp.args[0]).run(new R.Subject());
    expect(takeWarnings()).toEqual([]);
    for (const bank of [guarded(() => new R.Subject()), guarded(async () => new R.AsyncSubject())]) {
      expect([await bank.run(), await bank.run()]).toEqual(['ran', 'ran']);
      expect(takeWarnings()).toEqual([expect.stringMatching(/Outer.advise returned a Subject.*Bank.run/)]);
    }
  });
});

test.each([Retryable(), Timeout(5000), CacheEvict(), Cacheable()])(
  'stock advice covers an Observable through async advice between it and the transaction (%#)',
  async (use) => {
    const { db, state, write } = database();
    const outer = [aspectOf(...OUTSIDE['around advice that waits first'], 8500)];
    await saveBoth(advised(db, (id) => R.defer(() => write(id)), { annotations: [use, Transactional], outer }));
    expect(state.rows).toEqual(['a', 'b']);
    expect(takeWarnings().join()).not.toContain('does not cover');
  },
);

describe.each([
  ['by its caller', (_db, piped) => piped()],
  ['in a method under @Timeout', (db, piped) => advised(db, piped, { annotations: [Timeout(5000)] }).run()],
])('piped %s,', (_name, through) => {
  const pipedCall = (db, method, ...operators) =>
    through(db, () =>
      advised(db, method)
        .run()
        .pipe(...operators),
    );

  test.each([
    ['ahead of BEGIN', () => R.timer(1)],
    ['ahead of the subscription', () => R.of(1)],
  ])('a cancel %s commits nothing', async (_when, cancel) => {
    const { db, state, write } = database(40);
    const method = vi.fn(() => R.from(write('debit')));
    pipedCall(db, method, R.takeUntil(cancel())).subscribe();
    await vi.waitFor(() => expect([method.mock.calls.length, state.lent]).toEqual([1, 0]));
    expect(state.rows).toEqual([]);
    takeWarnings();
  });

  test("catchError and finalize see the method's failure", async () => {
    const seen = [];
    const caught = R.catchError(() => R.of('caught'));
    const finalized = R.finalize(() => seen.push('finalized'));
    seen.push(await R.lastValueFrom(pipedCall(database().db, () => JSON.parse('{'), caught, finalized)));
    expect(seen).toEqual(['finalized', 'caught']);
  });

  test('timeout() counts the wait for BEGIN', async () => {
    const { db, state, write } = database(60);
    const piped = pipedCall(db, () => R.defer(() => write('debit')), R.timeout(5));
    await expect(R.lastValueFrom(piped)).rejects.toThrow(R.TimeoutError);
    await vi.waitFor(() => expect(state).toEqual({ rows: [], lent: 0 }));
  });

  test.each([
    ['nothing', []],
    ['mergeMap and delay', [R.mergeMap((n) => R.of(n, -n)), R.delay(1)]],
    ['startWith and take', [R.startWith(0), R.take(3)]],
    ['share', [R.share()]],
    ['shareReplay and last', [R.shareReplay(1), R.last()]],
    ['publish and refCount', [R.publish(), R.refCount()]],
    ['repeat', [R.repeat(2)]],
    ['subscribeOn', [R.subscribeOn(R.asyncScheduler)]],
    ['combineLatestWith', [R.combineLatestWith(R.of('x'))]],
    ["a function of the user's", [(source) => new R.Observable((subscriber) => source.subscribe(subscriber))]],
  ])('%s gives what it gives on the Observable itself', async (_operators, operators) => {
    const source = () => R.of(1, 2, 3).pipe(R.observeOn(R.asapScheduler));
    const all = (piped) => R.lastValueFrom(R.from(piped).pipe(R.toArray()));
    expect(await all(pipedCall(database().db, source, ...operators))).toEqual(await all(source().pipe(...operators)));
  });
});

describe('a reader in a transaction of its own', () => {
  test("does not wait for its own lock, where the method's has only read", async () => {
    const { db, state, write } = database();
    const step = advised(db, () => R.from(db.query('select 1')).pipe(R.concatMap(() => write('second')))).run();
    await db.execute(() => write('first').then(() => R.lastValueFrom(step)));
    expect(state.rows).toEqual(['first', 'second']);
    expect(takeWarnings()).toEqual([expect.stringMatching(/Bank.run began .* runs where it is read.*defer/)]);
  });

  test("is warned of, where the method's has written and stays whole", async () => {
    const { db, state, write } = database();
    const step = advised(db, () => R.from(write('debit')).pipe(R.concatMap(() => write('credit')))).run();
    await db.execute(() => R.lastValueFrom(step).then(() => db.setRollbackOnly()));
    expect(state.rows).toEqual(['debit', 'credit']);
    expect(takeWarnings()).toEqual([expect.stringMatching(/Bank.run began .* hangs if it needs a lock/)]);
  });
});
