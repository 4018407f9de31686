import { AsyncResource } from 'node:async_hooks';
import { describe, expect, it } from 'vitest';
import type { ProceedingJoinPoint } from 'beanweave';
import { weaver } from 'beanweave/weave';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { EVERYTHING } from '../support/woven-text.js';
import { load } from './load.js';

const skipped = () => takeWarnings().map((warning) => /did not run at (\S+):/.exec(warning)?.[1] ?? warning);
const settled = () => new Promise((done) => setTimeout(done));

describe('advice never advises itself', () => {
  const SOURCE = `
    import { Aspect, Around } from 'beanweave';
    export const lines = [];
    export function write(line) { lines.push(line); }
    export function work() { return inner(); }
    export async function slow() { await null; return inner(); }
    function inner() { return 1; }
    export function tell(jp) { write(jp.methodName); }
    export const listener = { after(jp) { write(jp.methodName); } };
    @Aspect export class Logging {
      @Around('execution(* *(..))') log(point) { this.note(point.methodName); return point.proceed(); }
      note(line) { write(line); }
    }`;

  it('through its own methods, or through a function that it calls', () => {
    const { Logging, work, lines } = load(SOURCE);
    weaver.addAspect(new Logging());
    expect([work(), lines]).toEqual([1, ['work', 'inner']]);
    expect(skipped()).toEqual(['prices.write']);
  });

  it('where it is a woven function or object', () => {
    const { tell, listener, work, lines } = load(SOURCE);
    weaver.addAdvisor('execution(* *(..))', { before: tell }).addAdvisor('execution(* work())', listener);
    work();
    expect(lines).toEqual(['work', 'inner', 'write', 'work']);
    expect(skipped()).toEqual(['prices.write']);
  });

  it.each<[string, (call: () => void) => object]>([
    ['a promise that it does not await', (call) => ({ before: () => void Promise.resolve().then(call) })],
    ['a timer', (call) => ({ after: () => void setImmediate(call) })],
    [
      'an async helper that proceeds',
      (call) => {
        const helper = async (jp: ProceedingJoinPoint) => (await Promise.resolve(), call(), jp.proceed());
        return (jp: ProceedingJoinPoint) => helper(jp);
      },
    ],
    [
      'a method with a harmless name',
      (call) => {
        const journal = { push: call };
        return { before: () => journal.push() };
      },
    ],
    [
      'a getter',
      (call) => {
        const state = {
          get size() {
            return call();
          },
        };
        return { before: () => state.size };
      },
    ],
    [
      'a conversion',
      (call) => {
        const label = { toString: call };
        return { before: () => void `${label}` };
      },
    ],
  ])('through %s', async (_way, adviceFor) => {
    const { write } = load(SOURCE);
    let calls = 0;
    weaver.addAdvisor(
      'execution(* write(..))',
      adviceFor(() => void (++calls < 5 && write('again'))),
    );
    await write('first');
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    expect(calls).toBe(1);
    expect(skipped()).toEqual(['prices.write']);
  });

  it('on the constructor of a promise', async () => {
    const { Task } = load('export class Task extends Promise { constructor(run) { super(run); } }');
    const made: unknown[] = [];
    weaver.addAdvisor('execution(Task.new(..))', { afterReturning: (_jp, task) => (made.push(task), task) });
    const task = new Task((resolve: (value: number) => void) => resolve(3));
    expect(made.map((each) => each === task)).toEqual([true]);
    expect(await task).toBe(3);
  });

  it('after an await', async () => {
    const { write, slow, lines } = load(SOURCE);
    weaver.addAdvisor('execution(* *(..))', async (jp) => {
      const result = await jp.proceed();
      if (lines.length < 20) await write(jp.methodName);
      return result;
    });
    await Promise.all([slow(), slow()]);
    expect(lines.toSorted()).toEqual(['inner', 'inner', 'slow', 'slow']);
    expect(skipped()).toEqual([expect.stringMatching(/made a promise of what prices.inner/), 'prices.write']);
  });
});

describe.each(['before', 'around', 'after'])('%s advice with woven helpers', (kind) => {
  const SOURCE = `
    export const calls = [];
    export function guarded(request, next) {}
    export const routes = { get(request, next) { calls.push('route'); } };
    class Audits { save(row) { calls.push('save'); } }
    export const audit = {
      get(...values) { new Audits().save(values); },
      lazy() { new Audits().save(); return { then(done) { done(); } }; },
      *rows() { new Audits().save(); },
    };`;
  const HELPERS = {
    text: (audit, jp) => audit.get(jp.methodName),
    'the join point': (audit, jp) => audit.get(jp),
    'the list of arguments': (audit, jp) => audit.get({ args: jp.args }),
    'the same arguments': (audit, jp) => audit.get(...jp.args),
    'a new callback': (audit, jp) => audit.get(jp.args[0], () => {}),
    'a new callback, later': (audit) => void queueMicrotask(() => audit.get(() => {})),
    'a thenable': (audit) => void Promise.resolve().then(audit.lazy),
    'a generator': (audit) => [...audit.rows()],
  };

  function advise(pointcut, work) {
    const advice = (jp) => (work(jp), kind === 'around' ? jp.proceed() : undefined);
    weaver.addAdvisor(pointcut, { [kind]: advice });
  }

  describe.each(Object.entries(HELPERS))('that take or give %s', (what, help) => {
    it('runs once for a call without a callback, and names each function that goes without it', async () => {
      const { guarded, audit, calls } = load(SOURCE);
      advise('!execution(* then(..)) && execution(* *(..))', (jp) => help(audit, jp));
      guarded(new Map(), class {});
      await settled();
      expect(calls).toEqual(['save']);
      expect(skipped()).toEqual([expect.stringMatching(/^audit\./), 'Audits.save']);
    });

    it("guards a helper's namesake behind a callback, and runs at helpers in the first call at most", async () => {
      const { guarded, routes, audit, calls } = load(SOURCE);
      const seen = [];
      advise('!execution(* then(..)) && execution(* *(..))', (jp) => {
        seen.push(String(jp.signature));
        help(audit, jp);
        if (jp.methodName === 'guarded') [...jp.args].pop()();
      });
      for (const extra of [1, 0]) {
        guarded({}, () => routes.get('ann'));
        await settled();
        const runs = seen.splice(0);
        expect(runs.filter((at) => !/^audit/i.test(at))).toEqual(['prices.guarded', 'routes.get']);
        expect(runs.length).toBeLessThanOrEqual(/later|thenable/.test(what) ? 2 + 3 * extra : 2);
        expect(calls.splice(0).filter((call) => call === 'save')).toHaveLength(runs.length);
        expect(skipped()).toHaveLength(2 * extra);
      }
    });
  });

  it.each<[string, (helper: (...args: unknown[]) => void, args: unknown[]) => unknown]>([
    ['hands the arguments on', (helper, args) => helper(args)],
    ['hands them on later', (helper, args) => queueMicrotask(() => helper(args))],
    ['makes new callbacks', (helper) => helper(() => {})],
    ['makes them later', (helper) => queueMicrotask(() => helper({ done: () => {} }))],
  ])('ends the loop where it %s, through many functions', async (_way, use) => {
    const names = Array.from({ length: 12 }, (_, at) => `step${at}`);
    const { give, ...steps } = load(['give', ...names].map((name) => `export function ${name}() {}`).join(''));
    const helper = (...args: unknown[]) => names.forEach((name) => steps[name](...args));
    let runs = 0;
    advise('execution(* *(..))', (jp) => ++runs < 50_000 && use(helper, jp.args));
    give(() => {});
    await settled();
    expect(runs).toBeLessThanOrEqual(1 + (12 * 13) / 2);
    expect(skipped()).toHaveLength(12);
    runs = 0;
    give(() => {});
    await settled();
    expect(runs).toBe(1);
  });
});

it.each([
  ['its name', (log) => (jp) => log(`${jp}`, jp.args.length, jp.target)],
  ['another argument', (log) => (jp) => log(jp.args[0])],
  [
    'the others, unpacked',
    (log) => (jp) => {
      const [request, , last] = jp.args;
      const { methodName } = jp;
      log(request, last, methodName);
    },
  ],
])('does not run at a helper, where it reads %s and not the callback', (_what, adviceFor) => {
  const { handle, log, lines } = load(
    'export const lines = []; export function handle() {} export function log() { lines.push(1); }',
  );
  weaver.addAdvisor('execution(* *(..))', { before: adviceFor(log) });
  handle({}, () => {});
  expect([lines, skipped()]).toEqual([[1], ['prices.log']]);
});

describe('a guard that calls next() and has a woven helper', () => {
  const SOURCE = `
    export function guarded(user, next) {}
    export const routes = { allows(user) {} };
    export const rules = { allows(user) { return user === 'ann'; } };`;
  const NEXT = {
    'an arrow function': (route) => () => route('bob'),
    'the route itself': (route) => route,
    'a bound route': (route) => route.bind(undefined, 'bob'),
    'a bound dispatcher': (route) =>
      function dispatch() {
        route('bob');
      }.bind(undefined),
    'an async function': (route) => async () => (await settled(), route('bob')),
    'a function that gives a promise': (route) => () => (async () => (await settled(), route('bob')))(),
    'a timer': (route) => () => new Promise((done) => setTimeout(() => done(route('bob')))),
  };

  describe.each([false, true])('after an await: %s', (waits) => {
    it.each(Object.entries(NEXT))('runs at the route behind %s', async (way, nextFor) => {
      const { guarded, routes, rules } = load(SOURCE);
      const seen = [];
      weaver.addAdvisor('execution(* *(..))', async function guard(jp) {
        const [user, next] = jp.args;
        seen.push(String(jp.signature));
        if (waits) await settled();
        // A bound function is known only by its name.
        if (way !== 'a bound route') rules.allows(user);
        await next?.();
      });
      await guarded('bob', nextFor(routes.allows));
      await settled();
      expect(seen).toEqual(['prices.guarded', 'routes.allows']);
      expect(skipped()).toEqual(way === 'a bound route' ? [] : ['rules.allows']);
    });
  });

  it('runs at the route behind a Proxy, and behind a callback that is running further out too', () => {
    const { guarded, routes } = load(SOURCE);
    const seen = [];
    weaver.addAdvisor('execution(* *(..))', { before: (jp) => void (seen.push(jp.methodName), jp.args[1]?.()) });
    const steps = [() => guarded('bob', next), () => routes.allows()];
    const next = () => steps.shift()();
    next();
    const other = load(SOURCE);
    other.guarded('bob', new Proxy(() => other.routes.allows(), {}));
    expect(seen).toEqual(['guarded', 'allows', 'guarded', 'allows']);
  });
});

it.each(['src/shop/audit.ts', 'src/audit-log.ts', 'src/my-shop/audit.service.ts', 'src/shop/index.ts'])(
  'warns with what to add to the pointcut, which then leaves out just that, in %s',
  (path) => {
    const { work, report } = load(
      `class Store { constructor() {} save() { this.#check(); } #check() {} static open() {} get size() {} set size(n) {} }
      class Rows extends Store {}
      class Users extends Store {}
      const table = { insert() {} };
      const users = new Users();
      export function report() { const rows = new Rows(); rows.save(); rows.size = rows.size; Store.open(); table.insert(); }
      export function work() { users.save(); }`,
      path,
    );
    const seen = [];
    const adviceOf = () => ({ before: (jp) => void (seen.push(jp.methodName), report()) });
    const first = adviceOf();
    weaver.addAdvisor(EVERYTHING, first);
    work();
    const additions = takeWarnings().map((warning) => /parentheses .+ add '(.+)' to the pointcut/.exec(warning)![1]);
    weaver.removeAdvice(first).addAdvisor(`(${EVERYTHING}) ${additions.join(' ')}`, adviceOf());
    seen.length = 0;
    work();
    report();
    expect([additions.length, seen]).toEqual([8, ['work', 'save']]);
  },
);

it('ends the loop through a callback that the advice has bound', () => {
  const { query, waiting } = load('export const waiting = []; export function query(then) { waiting.push(then); }');
  weaver.addAdvisor('execution(* query(..))', (jp) => jp.proceed([AsyncResource.bind(() => query(() => {}))]));
  query();
  for (const then of waiting) if (waiting.length < 10) then();
  expect([waiting.length, skipped()]).toEqual([2, ['prices.query']]);
});
