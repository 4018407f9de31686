// What the advised code hands on is advised, though it is the advice that sets it going.
import { AsyncResource } from 'node:async_hooks';
import Database from 'libsql';
import { defer, lastValueFrom, of } from 'rxjs';
import { expect, it } from 'vitest';
import { SqliteTransactionManager } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { load } from './load.js';

const SOURCE = `
  export function run() { return 1; }
  export function give(result) { return result; }
  export function fetch(id, done) { setImmediate(done, id); return done; }`;

/* oxlint-disable typescript/no-explicit-any, unicorn/no-thenable */
const LAZY: [string, (run: () => number) => object, (result: any) => unknown][] = [
  ['a thenable', (run) => ({ then: (done: (value: number) => void) => done(run()) }), async (result) => await result],
  [
    'a generator',
    function* (run) {
      yield run();
    },
    (result) => [...result][0],
  ],
  [
    'an async generator',
    async function* (run) {
      yield run();
    },
    async (result) => {
      for await (const each of result) return each;
    },
  ],
  ['an Observable', (run) => defer(() => of(run())), lastValueFrom],
];

it.each(LAZY)('advises the calls of %s that the advice reads', async (_kind, make, read) => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    seen.push(jp.methodName);
    return jp.methodName === 'give' ? read(jp.proceed()) : jp.proceed();
  });
  expect([await give(make(run)), seen]).toEqual([1, ['give', 'run']]);
});

it.each(LAZY.slice(1))('advises the calls of %s that an async function gives', async (_kind, make, read) => {
  const { run, later } = load(`${SOURCE} export async function later(result) { return result; }`);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    seen.push(jp.methodName);
    return jp.methodName === 'later' ? jp.proceed().then(read) : jp.proceed();
  });
  expect([await later(make(run)), seen]).toEqual([1, ['later', 'run']]);
});

it.each(LAZY)('gives the caller %s as it is', (_kind, make) => {
  const { run, give } = load(SOURCE);
  weaver.addAdvisor('execution(* give(..))', (jp) => (String(jp), jp.proceed()));
  const result = make(run);
  expect(give(result) === result).toBe(true);
});

it('gives the advice callbacks and results as they are, a revoked Proxy too', () => {
  const { give } = load(SOURCE);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const seen: unknown[] = [];
  weaver.addAdvisor('execution(* give(..))', (jp) => (seen.push(jp.args[0], jp.proceed()), seen.at(-1)));
  for (const value of [proxy, () => {}, of(1)])
    expect([give(value), ...seen.splice(0)].map((each) => each === value)).toEqual([true, true, true]);
});

it.each<[string, (jp: any) => unknown, (give: any, run: any) => unknown]>([
  ['a helper', (jp) => Reflect.apply(jp.args[0], undefined, []), (give, run) => give(run)],
  ['an option', ({ args }) => args[0].on.done(), (give, run) => give({ on: { done: run } })],
  ['a long list', (jp) => jp.args[0][0](), (give, run) => give(Array(300).fill(run))],
  ['a method of a lazy result', (jp) => jp.proceed().exec(), (give, run) => give({ then() {}, exec: run })],
])("advises the caller's code that arrives through %s", (_way, use, call) => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', (jp) => (seen.push(jp.methodName) === 1 ? use(jp) : jp.proceed()));
  call(give, run);
  expect(seen).toEqual(['give', 'run']);
});

it.each(['before', 'around'])('runs %s advice all the way down from a callback', (kind) => {
  const { handle, render } = load(
    'export function handle(next) {} export function render() { secret(); } function secret() {}',
  );
  const seen = [];
  const forward = (jp) => jp.args[0]?.();
  weaver.addAdvisor('execution(* *(..))', {
    [kind]: (jp) => (seen.push(jp.methodName), forward(jp), kind === 'around' ? jp.proceed() : undefined),
  });
  handle(() => render());
  expect(seen).toEqual(['handle', 'render', 'secret']);
});

it.each([
  ['function*', (jp) => [...jp.proceed()], (found) => [...found]],
  ['async function*', (jp) => listOf(jp.proceed()), listOf],
])('advises each level of a recursive %s that the advice reads', async (kind, read, list) => {
  const { walk } = load(`export ${kind} walk(n) { yield n; if (n > 0) { yield* walk(n - 1); yield* walk(n - 1); } }`);
  let runs = 0;
  weaver.addAdvisor('execution(* walk(..))', (jp) => (runs++, read(jp)));
  expect([(await list(walk(7))).length, runs]).toEqual([255, 255]);
});

async function listOf(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

it.each(['before', 'around'])('gives a function its own callback where %s advice had a stand-in', (kind) => {
  const { give } = load(SOURCE);
  const [inner, results] = [Object.assign(() => {}, { label: 'inner' }), []];
  weaver.addAdvisor('execution(* give(..))', {
    [kind]: (jp) => (results.push(jp.args[0].label), jp.args[0](), kind === 'around' && jp.proceed([...jp.args])),
  });
  give(() => results.push(give(inner) === inner));
  expect(results).toEqual([undefined, 'inner', true]);
});

it.each([
  ['the same callback', (next: any) => next],
  ['new callbacks', (next: any) => () => next()],
])('advises all of a long chain with %s', async (_kind, callback) => {
  const { fetch } = load(SOURCE);
  let [runs, calls] = [0, 0];
  weaver.addAdvisor('execution(* fetch(..))', (jp) => (runs++, queueMicrotask(jp.args[1] as () => void)));
  await new Promise<void>((done) => {
    const next = () => (calls++ < 3000 ? fetch(1, callback(next)) : done());
    next();
  });
  expect(runs).toBe(3000);
});

it("advises what follows from a caller's callback, which the function gets as it is", async () => {
  const { fetch } = load(SOURCE);
  const seen: unknown[] = [];
  weaver.addAdvisor('execution(* fetch(..))', (jp) => {
    const [id, done] = jp.args as [number, () => void];
    return seen.push(id) === 2 ? void setImmediate(done) : jp.proceed();
  });
  await new Promise((done) => fetch(1, () => fetch(1, () => fetch(2, done))));
  expect(seen).toEqual([1, 1, 2]);
  const given: unknown[] = [];
  const callback = () => {};
  weaver.addAdvisor('execution(* fetch(..))', { before: (jp) => void given.push(jp.args[1]) });
  fetch(3, callback);
  expect(given[0]).toBe(callback);
});

it('warns once of a callback that it has from elsewhere, unless that is bound', async () => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  const queue: (() => void)[] = [];
  weaver.addAdvisor(
    'execution(* *(..))',
    (jp) => (seen.push(jp.methodName), queue.splice(0).map((each) => setImmediate(each))),
  );
  await new Promise((done) => give(queue.push(AsyncResource.bind(() => done(run())))));
  expect([seen.splice(0), takeWarnings()]).toEqual([['give', 'run'], []]);
  await new Promise((done) => give(queue.push(() => done([run(), run()]))));
  expect([seen, takeWarnings()]).toEqual([['give'], [expect.stringContaining('did not run at prices.run')]]);
});

it("advises what an advice proceeds to from a queue that another advice's work has set going", async () => {
  const { run, give } = load(SOURCE);
  const [seen, queue] = [[], []];
  const pump = () => setImmediate(() => queue.splice(0).forEach((task) => task()));
  weaver.addAdvisor('execution(* run())', { before: () => void (seen.push('guard'), pump()) });
  weaver.addAdvisor('execution(* give(..))', (jp) => new Promise((done) => queue.push(() => done(jp.proceed()))));
  weaver.addAdvisor('execution(* give(..))', { before: () => void run() });
  const given = give();
  run();
  await given;
  expect(seen).toEqual(['guard', 'guard']);
});

it('gives a transaction to what the advised code has run after the commit', async () => {
  const { book } = load('export async function book(work) { return work(); }');
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const active: boolean[] = [];
  weaver.addAdvisor('execution(* book(..))', (jp) => db.execute(() => jp.proceed()));
  await book(() => db.afterCommit(() => book(() => active.push(db.isActive))));
  expect(active).toEqual([true]);
});
