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

it.each(LAZY)('gives the caller %s as it is', (_kind, make) => {
  const { run, give } = load(SOURCE);
  weaver.addAdvisor('execution(* give(..))', (jp) => (String(jp), jp.proceed()));
  const result = make(run);
  expect(give(result) === result).toBe(true);
});

it("takes the advice's listener to a lazy result for its own code", () => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    seen.push(jp.methodName);
    (jp.proceed() as any).subscribe({ next: () => run() });
  });
  give(of(1));
  expect(seen).toEqual(['give']);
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

it('warns once of a callback that it cannot tell from its own, unless that is bound', async () => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  const helper = (callback: any) => callback && setImmediate(callback);
  weaver.addAdvisor('execution(* *(..))', (jp) => (seen.push(jp.methodName), helper(jp.args[0])));
  await new Promise((done) => give(AsyncResource.bind(() => done(run()))));
  expect([seen.splice(0), takeWarnings()]).toEqual([['give', 'run'], []]);
  await new Promise((done) => give(() => done([run(), run()])));
  expect([seen, takeWarnings()]).toEqual([['give'], [expect.stringContaining('did not run at prices.run')]]);
});

it('gives a transaction to what the advised code has run after the commit', async () => {
  const { book } = load('export async function book(work) { return work(); }');
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const active: boolean[] = [];
  weaver.addAdvisor('execution(* book(..))', (jp) => db.execute(() => jp.proceed()));
  await book(() => db.afterCommit(() => book(() => active.push(db.isActive))));
  expect(active).toEqual([true]);
});
