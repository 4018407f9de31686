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
  ['a method of a lazy result', (jp) => jp.proceed().exec(), (give, run) => give({ then() {}, exec: run })],
])("advises the caller's code that arrives through %s", (_way, use, call) => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', (jp) => (seen.push(jp.methodName) === 1 ? use(jp) : jp.proceed()));
  call(give, run);
  expect(seen).toEqual(['give', 'run']);
});

const AUDITED = `
  export const rows = [];
  export class Users { save(user) {} }
  class Audits { save(row) { rows.push(row); } }
  export const audit = { label(name) { return name; }, note(name) { new Audits().save(this.label(name)); } };`;

it('runs once where an unwoven helper takes a call with an instance or a long list to woven code', () => {
  const { Users, audit, rows } = load(AUDITED);
  const report = (jp) => audit.note(jp.methodName);
  weaver.addAdvisor('execution(* *(..))', (jp) => (report(jp), jp.proceed()));
  new Users().save(new Users(), Array(300).fill(0));
  expect(rows).toEqual(['save']);
});

it('spares the helper that its text calls, and all under that, though the call has a callback', () => {
  const { Users, audit, rows } = load(AUDITED);
  const before = (jp) => audit.note('before', jp.args.map(String));
  const around = (jp) => (audit.note('around', jp.args.map(String)), jp.proceed());
  for (const advice of [{ before }, { around }]) {
    weaver.addAdvisor('execution(* *(..))', advice);
    new Users().save(() => {});
    weaver.removeAdvice(advice);
  }
  expect(rows).toEqual(['before', 'around']);
});

it('runs once at a function with a callback that it never calls, however its helpers are reached', () => {
  const { Users, audit, rows } = load(AUDITED);
  const report = (jp) => audit.note(jp.methodName, jp);
  weaver.addAdvisor('execution(* *(..))', (jp) => (report(jp), jp.proceed()));
  new Users().save({}, () => {});
  expect(rows).toEqual(['save']);
  // A helper might have called it, so what went without the advice is named.
  expect(takeWarnings()).toEqual(Array(3).fill(expect.stringContaining('did not run at')));
});

it("guards what a callback calls, though a Map's method of that name is in the guard's text", () => {
  const { handle, users } = load('export function handle(next) {} export const users = { get() {} };');
  const [roles, seen] = [new Map(), []];
  const read = () => users.get();
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    const [next] = jp.args;
    seen.push(roles.get('ann') ?? jp.methodName);
    return next ? next() : jp.proceed();
  });
  handle(() => read());
  expect(seen).toEqual(['handle', 'get']);
});

it.each(['before', 'around'])('runs %s advice all the way down from a function that a callback names', (kind) => {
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

it.each(['status', 'set', 'get'])("guards a route called %s that follows the guard's next()", (name) => {
  const { guarded, routes } = load(`export function guarded(request, response, next) {}
    class UserReportController { ${name}() {} } export const routes = [new UserReportController()];`);
  const [users, seen] = [new Map(), []];
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    const [request, response, next] = jp.args;
    if (seen.push(jp.methodName) === 1 && !users.get(request)) return (response.set(), response.status(), next());
  });
  guarded({}, { set() {}, status() {} }, () => routes[0][name]());
  expect(seen).toEqual(['guarded', name]);
});

it("guards a route that is a helper's namesake, and audits once with a record that is made from the arguments", () => {
  const { guarded, routes, audit } = load(`export function guarded(request, next) {}
    export const routes = { findOne(request, next) {} }; export const audit = { rows: [], record(row) { this.rows.push(row.at); } };`);
  const service = { findOne() {} };
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    const [request, next] = jp.args;
    const record = { request, at: jp.methodName };
    audit.record(record);
    return audit.rows.length === 1 && !service.findOne() ? next() : jp.proceed();
  });
  const request = {};
  guarded(request, () => routes.findOne(request, () => {}));
  expect(audit.rows).toEqual(['guarded', 'findOne']);
});

it('calls a helper that takes a callback once, where the advice calls an argument too', () => {
  const { guarded, store } = load(`export function guarded(request, next) {}
    export const store = { hits: 0, hit(key, done) { done(this.hits++); } };`);
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    store.hit('key', () => {});
    return store.hits > 500 ? jp.args[1]() : jp.proceed();
  });
  guarded({}, () => {});
  expect(store.hits).toBe(1);
});

it('names a function with a common name that goes without advice which has handed a callback on', () => {
  const { guarded, routes } = load('export function guarded(next) {} export const routes = { get() {} };');
  const [sessions, deny] = [new Map(), (jp) => jp.args[0]()];
  const dispatch = () => routes.get();
  weaver.addAdvisor('execution(* *(..))', (jp) => (sessions.get('ann') ? jp.proceed() : deny(jp)));
  guarded(() => dispatch());
  expect(takeWarnings()).toEqual([expect.stringContaining('did not run at routes.get')]);
});

it('spares a helper with a common name, where the advice calls a callback too', () => {
  const { handle, audit } = load(`export function handle(next) {}
    class AuditLog { rows = []; add(row) { this.rows.push(row); } } export const audit = new AuditLog();`);
  weaver.addAdvisor('execution(* *(..))', (jp) => {
    audit.add(jp.methodName);
    return jp.args.length > 1 ? jp.args[0]() : jp.proceed();
  });
  handle(() => {});
  expect(audit.rows).toEqual(['handle']);
});

it('keeps logging quiet where the advice cannot get at a callback', async () => {
  const { run, give } = load(SOURCE);
  const seen: string[] = [];
  weaver.addAdvisor('execution(* *(..))', async (jp) => {
    await jp.proceed();
    run(seen.push(jp.methodName), `${jp}`, jp.args.length);
  });
  await give(1, () => {});
  expect(seen).toEqual(['give']);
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

it.each<[string, (helper: any, args: unknown[]) => unknown, number]>([
  ['hands the arguments on', (helper, args) => helper(args), 13],
  ['hands them on later', (helper, args) => queueMicrotask(() => helper(...args)), 100],
  ['makes new callbacks', (helper) => helper(() => {}), 150],
  ['makes them later', (helper) => queueMicrotask(() => helper(() => {})), 1000],
])('ends the loop of advice that %s, through many functions', async (_way, use, most) => {
  const names = Array.from({ length: 12 }, (_, at) => `step${at}`);
  const { give, ...steps } = load(['give', ...names].map((name) => `export function ${name}() {}`).join(''));
  const helper = (...args: unknown[]) => names.forEach((name) => steps[name](...args));
  let runs = 0;
  weaver.addAdvisor('execution(* *(..))', {
    before(jp) {
      if (typeof jp.args[0] === 'function') jp.args[0]();
      if (++runs < 50_000) use(helper, jp.args);
    },
  });
  for (const [limit, warnings] of [
    [most, 12],
    [100, 0],
  ]) {
    runs = 0;
    give(() => {});
    await new Promise(setImmediate);
    expect(runs).toBeLessThanOrEqual(limit);
    expect(takeWarnings()).toEqual(Array(warnings).fill(expect.stringContaining('looks like a loop')));
  }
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

it('gives a transaction to what the advised code has run after the commit', async () => {
  const { book } = load('export async function book(work) { return work(); }');
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const active: boolean[] = [];
  weaver.addAdvisor('execution(* book(..))', (jp) => db.execute(() => jp.proceed()));
  await book(() => db.afterCommit(() => book(() => active.push(db.isActive))));
  expect(active).toEqual([true]);
});
