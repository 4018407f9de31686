import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { lastValueFrom, map, mergeMap, Observable, of, Subject, timer } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Around, Aspect } from 'beanweave';
import { weaver } from 'beanweave/weave';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { load } from './load.js';

const skipped = () => takeWarnings().map((warning) => /did not run at (\S+):/.exec(warning)![1]);
const QUERY = 'execution(* Db.query(..))';

/** A driver with one connection, whose answers all come in the async context of the test. */
function connect() {
  const { Db, onRows } = load(`
    export class Db {
      sent = [];
      waiting = [];
      query(sql, callback) { this.sent.push(sql); if (callback) this.waiting.push(callback); }
    }
    export function onRows() {}`);
  const db = new Db();
  const answer = async () => {
    for (let left = 2000; left > 0 && db.waiting.length > 0; left--) await db.waiting.shift()(null, 'rows');
  };
  return { db, answer, onRows };
}

describe("a function of the advice's that somebody else runs", () => {
  function report(db, sql) {
    return send(db, `AUDIT ${sql.slice(0, 6)}`);
  }
  function send(db, sql) {
    db.query(sql, () => {});
  }

  it.each([
    [
      'by a variable from outside',
      (db) => (jp) => {
        const [sql, callback] = jp.args;
        return jp.proceed([sql, (...given) => (db.query('AUDIT SELECT', () => {}), callback(...given))]);
      },
    ],
    [
      'on the target',
      () => (jp) => {
        const { target, args } = jp;
        return jp.proceed([args[0], () => target.query('AUDIT SELECT', () => args[1]())]);
      },
    ],
    [
      'through helpers',
      (db) => (jp) => {
        const [sql, callback] = jp.args;
        return jp.proceed([sql, () => (report(db, sql), callback())]);
      },
    ],
  ])('leads into no loop %s', async (_way, adviceFor) => {
    const { db, answer } = connect();
    let answers = 0;
    weaver.addAdvisor(QUERY, adviceFor(db) as never);
    db.query('SELECT 1', () => answers++);
    await answer();
    expect([db.sent, answers, skipped()]).toEqual([['SELECT 1', 'AUDIT SELECT'], 1, ['Db.query']]);
  });

  it('nor through methods of its aspect, which make the function and put the call off', async () => {
    const { db, answer } = connect();
    @Aspect
    class Audit {
      @Around(QUERY)
      around(jp) {
        return jp.proceed([jp.args[0], this.audited(jp.args[1])]);
      }
      audited(callback) {
        return () => this.record().then(callback);
      }
      async record() {
        await Promise.resolve();
        db.query('AUDIT', () => {});
      }
    }
    weaver.addAspect(new Audit());
    db.query('SELECT 1', () => {});
    await answer();
    expect([db.sent, skipped()]).toEqual([['SELECT 1', 'AUDIT'], ['Db.query']]);
  });

  it('nor as a listener, where the advice never looks at its join point', () => {
    const { open } = load('export function open(emitter) { return emitter; }');
    const opened = [new EventEmitter()];
    weaver.addAdvisor('execution(* open(..))', {
      afterReturning: (_jp, file) => void file.on('close', () => opened.push(open(new EventEmitter()))),
    });
    open(opened[0]);
    for (const file of opened) if (opened.length < 100) file.emit('close');
    expect([opened.length, skipped()]).toEqual([2, ['prices.open']]);
  });

  it('nor as an operator', async () => {
    const { api } = load('export const api = { send(answer) { return answer; } };');
    let audits = 0;
    weaver.addAdvisor('execution(* send(..))', (jp) =>
      jp.proceed().pipe(mergeMap((value) => (audits++ < 100 ? api.send(timer(0)) : of(0)).pipe(map(() => value)))),
    );
    expect([await lastValueFrom(api.send(of('users'))), audits, skipped()]).toEqual(['users', 1, ['api.send']]);
  });

  it('is stopped in a loop that starts after many calls, and leaves the advice to all others', async () => {
    const { db, answer } = connect();
    const seen = [];
    weaver.addAdvisor(QUERY, (jp) => {
      const [sql, callback] = jp.args;
      seen.push(sql);
      return jp.proceed([sql, () => (sql !== 'SELECT' && db.query('FAILED', () => {}), callback())]);
    });
    for (let count = 0; count < 300; count++) db.query('SELECT', () => {});
    db.query('DROP', () => {});
    await answer();
    db.query('SELECT', () => {});
    expect(db.sent.length).toBeLessThan(300 + 255);
    expect([seen.filter((sql) => sql === 'SELECT').length, skipped()]).toEqual([301, ['Db.query']]);
  });
});

describe("the caller's code behind such a function", () => {
  const context = new AsyncLocalStorage();
  const kept = [];
  const finish = (callback) => callback();
  const finishKept = () => kept.pop()();

  it.each([
    ['called', (jp) => jp.proceed(['', () => jp.args[1]()])],
    ['applied', (jp) => jp.proceed(['', () => Reflect.apply(jp.args[1], undefined, [])])],
    ['handed to a helper', (jp) => jp.proceed(['', () => finish(jp.args[1])])],
    ['handed to a helper in a function', (jp) => jp.proceed(['', () => finish(() => jp.args[1]())])],
    ['run in a context', (jp) => jp.proceed(['', () => context.run(1, jp.args[1])])],
    ['kept for a helper', (jp) => (kept.push(jp.args[1]), jp.proceed(['', () => finishKept()]))],
    ['bound and kept', (jp) => (kept.push(AsyncResource.bind(jp.args[1])), jp.proceed(['', () => void finishKept()]))],
  ])('keeps the advice where it is %s', async (_way, advice) => {
    const { db, answer } = connect();
    weaver.addAdvisor(QUERY, advice as never);
    const next = (left) => left > 0 && db.query('SELECT', () => next(left - 1));
    next(30);
    await answer();
    expect(db.sent).toEqual(Array(30).fill(''));
  });

  it('keeps it where the callback is advised itself, and is called by its own name', async () => {
    const { db, answer, onRows: given } = connect();
    const seen = [];
    weaver.addAdvisor('execution(* *(..))', (jp) => {
      const [sql, onRows] = jp.args;
      seen.push(jp.methodName);
      return onRows ? jp.proceed([sql, () => (seen.push('answer'), onRows())]) : jp.proceed();
    });
    db.query('SELECT', given);
    await answer();
    expect(seen).toEqual(['query', 'answer', 'onRows']);
  });

  it('keeps it behind a Subject and behind a subscription', () => {
    const { api } = load('export const api = { get(answer) { return answer; } };');
    const [source, shared, seen] = [new Subject(), new Subject(), []];
    weaver.addAdvisor('execution(* get(..))', (jp) => {
      seen.push(1);
      const given = jp.proceed();
      return new Observable((subscriber) => given.subscribe((v) => (shared.next(v), of(v).subscribe(subscriber))));
    });
    for (const each of [shared, api.get(source)]) each.subscribe(() => api.get(of()));
    source.next(1);
    expect(seen.length).toBe(3);
  });

  it('keeps it in what the advice proceeds to from there', async () => {
    const { first } = load('export function first() { second(); } function second() {}');
    const [seen, tasks] = [[], []];
    const go = (jp) => jp.proceed();
    weaver.addAdvisor('execution(* *(..))', (jp) => void (seen.push(jp.methodName), tasks.push(() => go(jp))));
    first();
    for (const task of tasks) task();
    expect(seen).toEqual(['first', 'second']);
  });
});
