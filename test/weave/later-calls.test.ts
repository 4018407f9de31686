// The functions that are written in an advice, and that somebody else runs.
import { lastValueFrom, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { weaver } from 'beanweave/weave';
import { hookedProject } from '../support/hooked-project.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { wovenText } from '../support/woven-text.js';
import { load, loadScript, run } from './load.js';

const skipped = () => takeWarnings().map((warning) => /did not run at (\S+):/.exec(warning)![1]);
// Three levels, a hundred more, and the call that goes without the advice.
const LOOP = 104;
const QUERY = 'execution(* Db.query(..))';

// One connection, whose answers all come in the async context of whoever asks for them.
const DRIVER = `
  export class Db {
    sent = [];
    waiting = [];
    query(sql, callback = () => {}) { this.sent.push(sql); this.waiting.push(callback); }
    async answer() {
      for (let left = 2000; left > 0 && this.waiting.length > 0; left--) {
        this.waiting.shift()(null, 'rows');
        await new Promise(setImmediate);
      }
    }
  }
  export const db = new Db();
  export async function auditLater() { await null; db.query('AUDIT'); }`;

/** `source` exports `advice`, in a file that has the driver's names. */
function connect(source: string) {
  const driver = load(DRIVER, 'src/db.ts');
  const imports = `import { Around, Aspect, Before } from 'beanweave'; import { db, auditLater } from 'db';`;
  const { advice } = load(imports + source, 'src/advice.ts', { db: driver });
  if (advice.constructor.name === 'Audit') weaver.addAspect(advice);
  else weaver.addAdvisor(QUERY, advice);
  return driver.db;
}

const around = (callback: string, sent = 'sql') =>
  `export const advice = (jp) => { const [sql, callback] = jp.args; return jp.proceed([${sent}, ${callback}]); };`;

describe("the advice's own calls", () => {
  it.each([
    ['on an import', around(`() => { db.query('AUDIT'); callback?.(); }`)],
    ['on the target', around(`() => { jp.target.query('AUDIT'); callback?.(); }`)],
    ['on a variable', around(`async () => { const own = await db; own?.query('AUDIT'); callback?.(); }`)],
    ['through a helper that waits', around(`function () { auditLater(); callback?.(); }`)],
    ["ahead of the caller's callback", around(`() => db.query('AUDIT', () => callback?.())`)],
    [
      'in a callback that a helper makes',
      `const audited = (then) => () => (db.query('AUDIT'), then?.()); ${around('audited(callback)')}`,
    ],
    [
      'in a #private method of an aspect',
      `@Aspect class Audit {
        @Around('${QUERY}') audit(call) { return call.proceed([call.args[0], this.#audited(call.args[1])]); }
        #audited(then) { return () => { this.#send(); then?.(); }; }
        #send() { db.query('AUDIT'); }
      }
      export const advice = new Audit();`,
    ],
    [
      'in advice that takes no join point',
      `@Aspect class Audit { @Before('${QUERY}') count() { db.waiting.push(() => db.query('AUDIT')); } }
      export const advice = new Audit();`,
    ],
    ['in a tagged template', `const tag = () => db.query('AUDIT'); ${around('() => (tag``, callback?.())')}`],
    [
      'of a variable',
      `const timer = () => () => db.query('AUDIT');
      export const advice = (jp) => { const end = timer(); return jp.proceed([jp.args[0], () => (end(), jp.args[1]?.())]); };`,
    ],
    [
      'in advice from a factory, whose callback has the name of another',
      `const other = (jp) => { const done = () => {}; return done(); };
      const auditing = () => (call) => {
        const done = () => { db.query('AUDIT'); call.args[1]?.(); };
        return call.proceed([call.args[0],
          done]);
      };
      export const advice = auditing();`,
    ],
  ])("end %s, and the caller's next call has the advice", async (_way, source) => {
    const db = connect(source);
    db.query('FIRST', () => db.query('SECOND'));
    await db.answer();
    const audits = db.sent.filter((sql) => sql === 'AUDIT').length;
    expect([db.sent.length - audits, skipped()]).toEqual([2, ['Db.query']]);
    // The second shares the first one's count where a helper has called the callback.
    expect([LOOP + 3, 2 * LOOP]).toContain(audits);
  });

  it('end where each makes two more', async () => {
    const db = connect(around(`() => { db.query('AUDIT'); db.query('AUDIT'); }`));
    db.query('FIRST');
    await db.answer();
    expect([db.waiting, skipped()]).toEqual([[], ['Db.query']]);
  });

  it('go without the advice at once where the callback is bound', async () => {
    const bound = `import { AsyncResource } from 'node:async_hooks';
      export const advice = (jp) => jp.proceed(['seen', AsyncResource.bind(() => db.query('AUDIT'))]);`;
    const db = connect(bound);
    db.query('FIRST');
    await db.answer();
    expect([db.sent, skipped()]).toEqual([['seen', 'AUDIT'], ['Db.query']]);
  });

  it('end where two advices call each other', async () => {
    const db = connect(around(`() => { db.query('AUDIT'); callback?.(); }`));
    const counting = `import { db } from 'db'; ${around(`() => { db.query('COUNT'); callback?.(); }`)}`;
    weaver.addAdvisor(QUERY, load(counting, 'src/count.ts', { db: { db } }).advice);
    db.query('FIRST');
    await db.answer();
    expect([db.waiting, skipped()]).toEqual([[], ['Db.query', 'Db.query']]);
  });

  it('end in an operator', async () => {
    const { api, advice, posts } = load(`import { map, mergeMap, timer } from 'rxjs';
      export const posts = [];
      export const api = { send(answer) { if (posts.push(1) > 500) throw new Error('a loop'); return answer; } };
      export const advice = (jp) => jp.proceed().pipe(mergeMap((value) => api.send(timer(0)).pipe(map(() => value))));`);
    weaver.addAdvisor('execution(* send(..))', advice);
    expect([await lastValueFrom(api.send(of('users'))), posts.length, skipped()]).toEqual([
      'users',
      LOOP + 1,
      ['api.send'],
    ]);
  });

  it('end in a listener, in a file that is not woven itself', async () => {
    const project = hookedProject(
      {
        'src/files.js': `import { PassThrough } from 'node:stream'; export function open() { return new PassThrough().resume(); }`,
        'main.js': `import { weaver } from 'beanweave/weave'; import { open } from './src/files.js';
          let logs = 0;
          console.warn = () => {};
          weaver.addAdvisor('execution(* open(..))', { afterReturning: (_, file) => file.on('finish', () => logs++ < 500 && open().end()) });
          open().end();
          process.on('exit', () => console.log(logs));`,
      },
      { beanweave: { weave: { include: ['src/**'] } } },
    );
    expect(await project.output('--import', 'beanweave/register', 'main.js')).toBe(`${LOOP}\n`);
  });
});

describe("the caller's code keeps the advice", () => {
  it.each([
    ['called', '() => callback()'],
    ['applied', '() => Reflect.apply(callback, undefined, [])'],
    ['handed to a helper', '() => finish(callback)'],
    ['handed to a helper in a function', '() => finish(() => callback())'],
    ['put off', '() => process.nextTick(callback)'],
    ['kept for a helper', '(kept.push(callback), () => finish(kept.pop()))'],
  ])('where its callback is %s', async (_way, callback) => {
    const helpers = 'const kept = []; const finish = (then) => then();';
    const db = connect(helpers + around(callback, "'seen'"));
    const next = (left) => left > 0 && db.query('SELECT', () => next(left - 1));
    next(300);
    await db.answer();
    expect(db.sent).toEqual(Array(300).fill('seen'));
  });

  it.each([
    'new Observable((subscriber) => of(1).subscribe(subscriber))',
    'new Observable((subscriber) => of(1).subscribe((value) => subscriber.next(value)))',
    'new Observable((subscriber) => jp.proceed().subscribe({ next(value) { subscriber.next(value); } }))',
  ])('behind %s', (result) => {
    const { get, advice, seen } = load(`import { Observable, of } from 'rxjs';
      export const seen = [];
      export function get() { return of(1); }
      export const advice = (jp) => (seen.push(1), ${result});`);
    weaver.addAdvisor('execution(* get(..))', advice);
    const next = (left) => left > 0 && get().subscribe(() => next(left - 1));
    next(150);
    expect(seen.length).toBe(150);
  });

  it('among many that a helper answers at once', async () => {
    const db = connect(`const pending = new Map();
      function settle(sql) { const all = pending.get(sql); pending.delete(sql); for (const each of all) each(); }
      export const advice = (jp) => {
        const [sql, callback] = jp.args;
        if (pending.has(sql)) return void pending.get(sql).push(callback);
        pending.set(sql, [callback]);
        jp.proceed([sql, () => settle(sql)]);
      };`);
    const next = (left) => left > 0 && db.query(`PAGE ${left}`, () => next(left - 1));
    for (let readers = 0; readers < 5; readers++) next(200);
    await db.answer();
    expect(db.sent.length).toBe(200);
  });

  it('and the function gets the real callback, where the advice had a stand-in', async () => {
    const db = connect(`const finish = (then) => then();
      export const advice = (jp) => { db.waiting.push(() => finish(jp.args[1])); return jp.proceed(); };`);
    const given = [];
    db.waiting.push = (callback) => (callback.name === 'again' ? given.push(callback) : db.waiting.unshift(callback));
    const again = () => given.length < 10 && db.query('SELECT', again);
    again();
    await db.answer();
    expect(given.map((each) => each === again)).toEqual(Array(10).fill(true));
  });

  it('in a method of what the advice was given, or has proceeded to', () => {
    const { subscribe, Handler, advice, seen } = load(`export const seen = [];
      export class Handler { handle() { save(); } }
      function save() {}
      export function subscribe(handler) { return handler; }
      export const advice = (jp) => {
        const [handler] = jp.args;
        seen.push(jp.methodName);
        return handler ? jp.proceed([{ take: () => handler.handle() }]) : jp.proceed();
      };`);
    weaver.addAdvisor('execution(* *(..)) && !execution(* take(..))', advice);
    subscribe(new Handler()).take();
    expect(seen).toEqual(['subscribe', 'handle', 'save']);
  });
});

describe('a marked call does what it did', () => {
  const OUTSIDE = `const box = { none: null, self() { return this; }, kind: () => Map, tag: () => String.raw, name: 'box' };
    const list = (...values) => values;`;

  it.each([
    'let x = 1\nlist(x)\nbox.self().name = "set"\nreturn box.name',
    'return [box.none?.self().name, box?.self().name, box.none?.self(), (box?.self()).name, delete box.none?.self().name]',
    'return [new (box.kind())().size, new Map([[1, 2]]).get(1), box.tag()`a`]',
    'return list(await list(1), list(2)).flat()',
    'return [...(function* () { list(yield list(1)); })()]',
    'return (function () { return list(this.name, arguments[0], new.target); }).call(box, 1)',
    'eval("var made = 1"); return made',
    'if(!box)return;else(0,list)(1);return(0,list)(2)',
    'const named = () => list(); return [named.name, named.length]',
    'return new Function(`return (${() => Math.max(1, 2)})()`)()',
    'try { box.none.self(); } catch (error) { return error.message; }',
  ])('%s', async (body) => {
    const source = `${OUTSIDE} exports.work = () => {}; exports.advice = function (jp) { return async () => { ${body} }; };`;
    const { work, advice } = loadScript(source);
    weaver.addAdvisor('execution(* work(..))', advice);
    const expected = await run(source).advice()();
    expect([await work()(), await advice()()]).toEqual([expected, expected]);
  });

  it('and no other function is marked', () => {
    const source = `export function plain(list) { return list.map((each) => String(each)); }
      export const advice = (jp) => jp.proceed();`;
    expect(wovenText(source, 'src/a.js', 'module')).not.toContain('beanweave.later');
  });
});
