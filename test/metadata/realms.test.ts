import { runInNewContext } from 'node:vm';
import { AfterThrowing, ApplicationContext, Aspect, parsePointcut, ProxyFactory, ref } from 'beanweave';
import { Cacheable, CacheAspect, Recover, Retryable, RetryAspect, SqliteTransactionManager } from 'beanweave/aspects';
import { ExceptionHandler, Get, RestController } from 'beanweave/web';
import Database from 'libsql';
import { describe, expect, test } from 'vitest';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { serve } from '../web/serve.js';

/** What some code gives in another realm, as Node's own values are to a test under Jest. */
const foreign = (code, globals = {}) => runInNewContext(`(${code})`, globals);
const fail = (code) => {
  throw foreign(code);
};

describe('an error from another realm', () => {
  test.each([
    [{ retryFor: TypeError }, 'new TypeError()', 3],
    [{ retryFor: Error }, 'new (class Refused extends TypeError {})()', 3],
    [{ retryFor: Error, noRetryFor: TypeError }, 'new TypeError()', 1],
    [{ retryFor: TypeError, noRetryFor: Error }, 'new TypeError()', 3],
    [{ retryFor: TypeError }, 'new RangeError()', 1],
    [{ retryFor: TypeError }, 'new (class TypeError extends Error {})()', 1],
    [{ retryFor: foreign('TypeError') }, 'new TypeError()', 3],
  ])('meets the nearest class of a retry: %o, %s', (options, error, expected) => {
    let calls = 0;
    class Job {
      @Retryable(options) run() {
        calls++;
        fail(error);
      }
      @Recover({ errorType: Error }) recover() {
        return calls;
      }
    }
    expect(new ProxyFactory(new Job()).addAspect(new RetryAspect()).getProxy().run()).toBe(expected);
  });

  test.each([
    ['new TypeError()', 0],
    ['new RangeError()', 1],
  ])('meets rollbackFor and noRollbackFor: %s', async (error, rows) => {
    const manager = new SqliteTransactionManager(new Database(':memory:'));
    await manager.query('create table notes (id)');
    const work = async () => (await manager.query('insert into notes values (1)'), fail(error));
    await expect(manager.execute(work, { noRollbackFor: Error, rollbackFor: TypeError })).rejects.toBeDefined();
    expect((await manager.query('select * from notes')).rows).toHaveLength(rows);
  });

  test('meets the errorType of advice', () => {
    const seen = [];
    @Aspect
    class Watch {
      @AfterThrowing('execution(* fail(..))', { errorType: TypeError }) type() {
        seen.push('type');
      }
      @AfterThrowing('execution(* fail(..))', { errorType: RangeError }) range() {
        seen.push('range');
      }
    }
    const proxy = new ProxyFactory({ fail }).addAspect(new Watch()).getProxy();
    expect(() => proxy.fail('new TypeError("no")')).toThrow('no');
    expect(seen).toEqual(['type']);
  });

  test('finds its @ExceptionHandler, as a cause too', async () => {
    @RestController
    class Pages {
      @Get('/') page() {
        fail('new Error("outer", { cause: new RangeError("inner") })');
      }
      @ExceptionHandler(RangeError, { status: 416 }) handle(error) {
        return error.message;
      }
    }
    expect(await (await serve([Pages])).call('/')).toMatchObject({ status: 416, body: 'inner' });
  });

  test('gives its message to a failed start', async () => {
    const context = new ApplicationContext().registerBean('job', { factory: () => fail('new Error("no disk")') });
    await expect(context.refresh()).rejects.toThrow('no disk');
  });
});

describe('data from another realm', () => {
  test('has the cache key of its like', () => {
    let calls = 0;
    class Shelf {
      @Cacheable find(_query) {
        return ++calls;
      }
    }
    const shelf = new ProxyFactory(new Shelf()).addAspect(new CacheAspect()).getProxy();
    const query = (id) => `{ at: new Date(0), by: new Map([['id', [${id}]]]), bytes: Uint8Array.of(1), like: /a/ }`;
    const own = { at: new Date(0), by: new Map([['id', [1]]]), bytes: Uint8Array.of(1), like: /a/ };
    expect([own, foreign(query(1)), foreign(query(2))].map((each) => shelf.find(each))).toEqual([1, 1, 2]);
  });

  test('may hold references and properties', async () => {
    const context = new ApplicationContext({ properties: foreign('new Map([["size", "3"]])') });
    const args = [foreign('{ all: new Set([clock]) }', { clock: ref('clock') })];
    context.registerBean('clock', { factory: () => 'noon' }).registerBean('shop', { factory: (given) => given, args });
    await context.refresh();
    expect([[...context.getBean('shop').all], context.environment.getProperty('size')]).toEqual([['noon'], '3']);
  });

  test('is of the type that args() names', () => {
    const proxy = new ProxyFactory({ take: (_value) => 'plain' })
      .addAdvisor(parsePointcut('args(Error)'), () => 'advised')
      .getProxy();
    expect([proxy.take(foreign('new TypeError()')), proxy.take(foreign('{}'))]).toEqual(['advised', 'plain']);
  });

  test.each(PROXY_KINDS)('can be the target of a proxy: $kind', ({ watch }) => {
    const map = watch(foreign('new Map([[1, 2]])'));
    const plain = watch(foreign('{ one() { return 1; } }'));
    expect([map.proxy.get(1), map.proxy.size, plain.proxy.one()]).toEqual([2, 1, 1]);
    expect([...map.calls, ...plain.calls]).toEqual(['get', 'one']);
  });

  test("a class that extends one of another realm does not get that realm's Function methods advised", () => {
    class Shop extends foreign('class Base { static open() {} }') {}
    const { proxy, calls } = PROXY_KINDS.at(-1).watch(Shop);
    proxy.open();
    proxy.bind(undefined);
    expect(calls).toEqual(['open']);
  });
});
