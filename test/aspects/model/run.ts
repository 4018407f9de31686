import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeClass, ProxyFactory } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { faultyStore, SHORT, SLOW } from './faults.js';
import { ACCOUNTS } from './programs.js';

class Kept extends Error {}

/** The attempt that the running code is a part of. */
const within = new AsyncLocalStorage();

const key = (account) => account;
const CACHE_ANNOTATIONS = {
  evict: aspects.CacheEvict({ key }),
  put: aspects.CachePut({ key }),
  clear: aspects.CacheEvict({ allEntries: true }),
};

function annotationsOf({ propagation, cache, retry, timeout }) {
  const options = { propagation, noRollbackFor: Kept, timeout: timeout === 'transaction' ? SHORT : undefined };
  return [
    ...(cache === 'by hand' ? [] : [CACHE_ANNOTATIONS[cache]]),
    ...(propagation ? [aspects.Transactional(options)] : []),
    ...(retry ? [aspects.Retryable({ attempts: 3, delay: 2 })] : []),
    ...(timeout === 'aspect' ? [aspects.Timeout(SHORT)] : []),
  ];
}

const bySql = (manager) => ({
  add: (id, account) => manager.query(`insert into entry values (${id}, ${account})`),
  of: async (account) => (await manager.query(`select id from entry where account = ${account} order by id`)).rows,
});

/**
 * Runs a program, and gives what went wrong. Each attempt at a method inserts a row of its own. Whether that row must
 * be there is worked out only from what callers and callbacks were told.
 */
export async function run(program, faults, { manager, entries = bySql(manager), rows: readRows, store, isIdle }) {
  const problems = [];
  const attempts = [];
  const pending = new Set();

  /** By account, the rows of the calls whose callers have been told that they are committed. */
  const settled = ACCOUNTS.map(() => new Set());
  const readings = [];
  const track = (promise) => (pending.add(promise), promise.finally(() => pending.delete(promise)));

  const background = new aspects.AsyncAspect({
    onError: (error) => problems.push(`in the background: ${error.stack}`),
  });
  const memory = new aspects.CacheAspect();
  const machines = [0, 1].map(() => [
    store
      ? new aspects.CacheAspect({
          store: faultyStore(store, faults),
          storeTimeout: faults.plan?.manner === 'slow' ? SLOW / 2 : 20_000,
        })
      : memory,
    new aspects.TransactionAspect(manager),
    new aspects.RetryAspect(),
    new aspects.TimeoutAspect(),
    background,
  ]);
  const beanOf = (machine, annotations, work) => {
    class Bean {
      async call(...args) {
        return track(work(...args));
      }
    }
    describeClass(Bean, { methods: { call: { annotations } } });
    return machines[machine]
      .reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new Bean()))
      .getProxy();
  };
  const idsOf = async (account) => (await entries.of(account)).map(({ id }) => id);
  const finders = [0, 1].map((machine) => beanOf(machine, [aspects.Cacheable({ key })], idsOf));

  const evictors = [0, 1].map((machine) => beanOf(machine, [CACHE_ANNOTATIONS.evict], async () => {}));

  /** Reads through the cache, from outside any transaction. */
  async function readOutside(machine, account) {
    const expected = [...settled[account]];
    const ids = await finders[machine].call(account).catch(() => undefined);
    if (ids !== undefined) readings.push({ account, ids, expected });
  }

  async function body(method, call) {
    const { parent, machine } = call;
    const isInTransaction = manager.isActive;
    const joins = isInTransaction && parent?.isInTransaction && method.propagation !== 'REQUIRES_NEW';
    const attempt = { id: attempts.length, method, call, isInTransaction, joins };
    attempts.push(attempt);
    call.attempts.push(attempt);
    if (call.told === 'TIMED_OUT') problems.push(`attempt ${attempt.id} began after its caller was told TIMED_OUT`);
    const ending = method.endings[call.attempts.length - 1];
    if (isInTransaction) {
      manager.afterCompletion((status) => (attempt.status = status));
      if (method.slowCallback) manager.afterCommit(() => track(sleep(SLOW)));
    }
    const work = async () => {
      await entries.add(attempt.id, method.account);
      attempt.isInserted = true;
      if (method.reads) {
        const ids = await finders[machine].call(method.account);
        if (!ids.includes(attempt.id) && manager.isActive === isInTransaction && method.cache !== 'by hand')
          problems.push(`attempt ${attempt.id} did not find its own row through the cache`);
        await finders[machine].call(1 - method.account);
      }
      const start = (inner) =>
        invoke(inner, machine).catch((error) => (method.swallows ? undefined : Promise.reject(error)));
      if (method.awaits === 'each') for (const inner of method.calls) await start(inner);
      else if (method.awaits === 'all') await Promise.all(method.calls.map(start));
      else for (const inner of method.calls) start(inner).catch(() => {});
      if (ending === 'slow') await sleep(SLOW);
      if (ending === 'throw') throw new Error('declined');
      if (ending === 'kept') throw new Kept();
      if (ending === 'discard' && manager.isActive && method.propagation) {
        manager.setRollbackOnly();
        attempt.isDiscarded = true;
      }
      return method.cache === 'put' ? idsOf(method.account) : undefined;
    };
    return within
      .run(attempt, work)
      .finally(() => method.cache === 'by hand' && evictors[machine].call(method.account));
  }

  function invoke(method, machine) {
    if (method.isAsync)
      return beanOf(machine, [aspects.Async], () =>
        invoke({ ...method, isAsync: false }, machine).catch(() => {}),
      ).call();
    const call = { parent: within.getStore(), machine, attempts: [] };
    const bean = beanOf(machine, annotationsOf(method), () => body(method, call));
    const told = bean.call(method.account).then(
      () => {
        call.told = 'success';
        const last = call.attempts.at(-1);
        if (!last.isInTransaction || (!last.joins && !last.isDiscarded)) {
          // An eviction that fails after a commit is made up for later, and until then only its own machine knows.
          if (!(faults.hasStruck && faults.plan.step.startsWith('store'))) settled[method.account].add(last.id);
        }
      },
      (error) => {
        call.told = error instanceof Kept ? 'kept' : error.code;
        throw error;
      },
    );
    return track(told);
  }

  let isDone = false;
  const readers = [0, 1].map(async (machine) => {
    for (let turn = machine; !isDone; turn++) await readOutside(machine, turn % 2).then(() => sleep(1 + turn / 4));
  });
  const finished = (async () => {
    await Promise.allSettled(
      program.map(({ machine, startsAfter, method }) => sleep(startsAfter).then(() => invoke(method, machine))),
    );
    do await Promise.allSettled([...pending, background.stop()]).then(() => sleep(0));
    while (pending.size > 0);
    isDone = true;
    await Promise.all(readers);
  })();
  if (!(await settles(finished))) return ((isDone = true), ['it hangs']);
  faults.isOn = false;
  const isQuiet = () => isIdle() && attempts.every(({ isInTransaction, status }) => !isInTransaction || status);
  if (!(await comesTrue(async () => (await manager.query('select 1'), isQuiet()))))
    return ['a connection or a callback is missing'];

  const rows = await readRows();
  const present = new Set(rows.map(({ id }) => id));
  for (const attempt of attempts)
    problems.push(...[...judge(attempt, present)].map((problem) => `attempt ${attempt.id} ${problem}`));
  for (const { account, ids, expected } of readings) {
    if (ids.some((id) => !present.has(id)))
      problems.push(`account ${account} showed [${ids}], which was never committed`);
    if (expected.some((id) => !ids.includes(id)))
      problems.push(`account ${account} showed [${ids}] after [${expected}] was committed`);
  }
  for (const account of ACCOUNTS) {
    const truth = rows
      .filter((row) => row.account === account)
      .map(({ id }) => id)
      .join();
    const agrees = async () =>
      (await Promise.all(finders.map((finder) => finder.call(account)))).every((ids) => ids.join() === truth);
    const mayBeOwed = faults.hasStruck && faults.plan.step.startsWith('store');
    if (!(await (mayBeOwed ? comesTrue(agrees) : agrees())))
      problems.push(`the cache of account ${account} is not [${truth}]`);
  }
  return problems;
}

function* judge(attempt, present) {
  const { id, call, method, status, isInTransaction, joins } = attempt;
  const isThere = present.has(id);
  if (!isInTransaction) {
    if (attempt.isInserted && !isThere) yield 'lost a row that it wrote outside any transaction';
    return;
  }
  if (status === 'UNKNOWN') {
    if (!joins && call.attempts.at(-1) !== attempt) yield 'was repeated although it may have committed';
    if (!joins && call.told === 'success') yield 'was called a success although nobody knows';
    return;
  }
  if (isThere !== (status === 'COMMITTED' && attempt.isInserted === true))
    yield `was ${status}, and its row is ${isThere ? '' : 'not '}there`;
  // A method without a transaction of its own promises nothing about its caller's.
  if (method.propagation === undefined) return;
  const isLast = call.attempts.at(-1) === attempt;
  const wasToldOfCommit = isLast && !attempt.isDiscarded && (call.told === 'success' || call.told === 'kept');
  if (isThere && !wasToldOfCommit)
    yield `is committed, and its caller was told ${isLast ? call.told : 'of a later attempt'}`;
  if (!isThere && !joins && wasToldOfCommit) yield `is not committed, and its caller was told ${call.told}`;
}

const PATIENCE = 15_000;

function settles(promise) {
  const timer = new AbortController();
  return Promise.race([promise.then(() => true), sleep(PATIENCE, false, timer)]).finally(() => timer.abort());
}

async function comesTrue(condition) {
  for (const end = Date.now() + PATIENCE; Date.now() < end; await sleep(5))
    if (await condition().catch(() => false)) return true;
  return false;
}
