// The functions that are written in an advice, and that somebody else runs.
import { lastValueFrom, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { weaver } from 'beanweave/weave';
import { hookedProject } from '../support/hooked-project.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { wovenText } from '../support/woven-text.js';
import { load, loadScript, run } from './load.js';

const skipped = () => takeWarnings().map((warning) => /did not run at (\S+):/.exec(warning)![1]);
const QUERY = 'execution(* Db.query(..))';

// One connection, whose answers all come in the async context of whoever asks for them.
const DRIVER = `
  export class Db {
    sent = [];
    waiting = [];
    query(sql, callback = () => {}) { this.sent.push(sql); this.waiting.push(callback); }
    async answer() {
      for (let left = 500; left > 0 && this.waiting.length > 0; left--) {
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
  ])("end %s, and the caller's next call has the advice", async (_way, source) => {
    const db = connect(source);
    db.query('FIRST', () => db.query('SECOND'));
    await db.answer();
    const audits = db.sent.filter((sql) => sql === 'AUDIT').length;
    expect([db.sent.length - audits, skipped()]).toEqual([2, ['Db.query']]);
    // The first may get the advice itself, since a helper could be running the caller's callback.
    expect([2, 3, 4]).toContain(audits);
    db.sent.length = 0;
    db.query('FIRST', () => db.query('SECOND'));
    await db.answer();
    expect(db.sent.sort()).toEqual(['AUDIT', 'AUDIT', 'FIRST', 'SECOND']);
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
      export const api = { send(answer) { if (posts.push(1) > 50) throw new Error('a loop'); return answer; } };
      export const advice = (jp) => jp.proceed().pipe(mergeMap((value) => api.send(timer(0)).pipe(map(() => value))));`);
    weaver.addAdvisor('execution(* send(..))', advice);
    expect([await lastValueFrom(api.send(of('users'))), posts.length, skipped()]).toEqual(['users', 3, ['api.send']]);
  });

  it('end in a listener, in a file that is not woven itself', async () => {
    const project = hookedProject(
      {
        'src/files.js': `import { PassThrough } from 'node:stream'; export function open() { return new PassThrough().resume(); }`,
        'main.js': `import { weaver } from 'beanweave/weave'; import { open } from './src/files.js';
          let logs = 0;
          console.warn = () => {};
          weaver.addAdvisor('execution(* open(..))', { afterReturning: (_, file) => file.on('finish', () => logs++ < 50 && open().end()) });
          open().end();
          process.on('exit', () => console.log(logs));`,
      },
      { beanweave: { weave: { include: ['src/**'] } } },
    );
    expect(await project.output('--import', 'beanweave/register', 'main.js')).toBe('2\n');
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
    next(30);
    await db.answer();
    expect(db.sent).toEqual(Array(30).fill('seen'));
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
    next(10);
    expect(seen.length).toBe(10);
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

  it('and neither other functions nor those behind the comment are marked', () => {
    const source = `export function plain(list) { return list.map((each) => String(each)); }
      // beanweave-ignore
      export const advice = (jp) => [jp.proceed(), () => String(1)];`;
    expect(wovenText(source, 'src/a.js', 'module')).not.toContain('beanweave.later');
  });
});
