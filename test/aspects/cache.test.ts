import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ProxyFactory } from 'beanweave';
import {
  Cacheable,
  CacheAspect,
  CacheEvict,
  CachePut,
  currentSignal,
  Recover,
  Retryable,
  RetryAspect,
  Timeout,
  TimeoutAspect,
} from 'beanweave/aspects';
import { ResponseEntity } from 'beanweave/web';
import Keyv from 'keyv';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { start } from '../container/start.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { cacheContract } from './cache-contract.js';

describe('in memory', () => {
  cacheContract(() => Array(2).fill(new CacheAspect()));

  class Counter {
    calls = 0;
    @Cacheable count(..._args) {
      return ++this.calls;
    }
    @Cacheable other(..._args) {
      return 'other';
    }
    @CachePut put(_key) {}
    @CacheEvict forget(_key) {}
  }
  const counter = (options?) => new ProxyFactory(new Counter()).addAspect(new CacheAspect(options)).getProxy();

  test('default keys tell all different arguments and methods apart, and a synchronous method stays so', () => {
    const lists = () => [
      [],
      [undefined],
      [null],
      [1],
      ['1'],
      [1n],
      [0],
      [-0],
      [NaN],
      [[1]],
      [1, 2],
      ['1,2'],
      [[1, 2]],
      [{ a: 1 }],
      [{ a: '1' }],
      [{}],
      [{ a: undefined }],
      [new Date(1)],
      [new Date(2)],
      [new Map([[1, 2]])],
      [new Map([[1, 3]])],
      [new Set([1])],
      [/a/],
      [Buffer.from('a')],
      [new Uint8Array([97])],
      [{ a: 1, b: 2 }],
      [{ b: 2, a: 1 }],
      [Object.create(null)],
      [Object.create({ a: 1 })],
      [Object.create({ a: 2 })],
      [Object.defineProperty({}, 'a', { value: 1 })],
      [Object.freeze({ a: 1 })],
      [[undefined]],
      [Array(1)],
      [Object.assign([1], { total: 1 })],
      [Object.assign([1], { total: 2 })],
      [Object.assign(/a/, { lastIndex: 1 })],
      [new Set([{ a: 1, b: 2 }])],
      [new Set([{ b: 2, a: 1 }])],
      [{}, {}],
      Array(2).fill({}),
    ];
    const proxy = counter();
    const expected = lists().map((_, index) => index + 1);
    expect([lists().map((args) => proxy.count(...args)), lists().map((args) => proxy.count(...args))]).toEqual([
      expected,
      expected,
    ]);
    expect(proxy.other(1)).toBe('other');
  });

  test('an argument that cannot be keyed asks for a key', () => {
    const circular = [];
    circular.push(circular);
    for (const argument of [() => {}, Symbol('a'), new Counter(), circular])
      expectError(
        thrownBy(() => counter().count(argument)),
        'UNKEYABLE_ARGUMENT',
        'Counter.count',
        "'key'",
      );
  });

  test('a put or an eviction of the same arguments reaches entries with default keys', () => {
    const proxy = counter();
    expect([proxy.count(1), proxy.forget(1), proxy.count(1), proxy.put(1), proxy.count(1)]).toEqual([
      1,
      undefined,
      2,
      undefined,
      3,
    ]);
  });

  test.each([
    [[1].values()],
    [(async function* () {})()],
    [Readable.from([])],
    [new Response('')],
    [new ResponseEntity(Readable.from([]))],
  ])('what can be read only once is neither kept nor shared (%#)', async (value) => {
    let calls = 0;
    class Files {
      @Cacheable async open() {
        return (calls++, value);
      }
    }
    const files = new ProxyFactory(new Files()).addAspect(new CacheAspect()).getProxy();
    await Promise.all([files.open(), files.open()]).then(() => files.open());
    expect([calls, takeWarnings()]).toEqual([3, [expect.stringContaining('Files.open was not cached')]]);
  });

  test("a stand-in of @Recover is not kept, and a caller that joined late is not held to the first one's timeout", async () => {
    const answers = [() => Promise.reject(new RangeError()), () => new Promise(() => {}), () => 'real'];
    class Rates {
      @Cacheable @Retryable({ attempts: 1 }) @Timeout(300) async of() {
        return answers.shift()();
      }
      @Recover({ errorType: RangeError }) guess() {
        return 'guess';
      }
    }
    const factory = new ProxyFactory(new Rates()).addAspect(new CacheAspect());
    const rates = factory.addAspect(new RetryAspect()).addAspect(new TimeoutAspect()).getProxy();
    const told = [await rates.of(), rates.of().catch(({ code }) => code), sleep(200).then(() => rates.of())];
    expect(await Promise.all(told)).toEqual(['guess', 'TIMED_OUT', 'real']);
  });

  test('a caller that joins a load does not keep its stand-in either', async () => {
    const answers = [() => sleep(5).then(() => Promise.reject(new Error('down'))), () => 'real'];
    class Rates {
      @Cacheable @Retryable({ attempts: 1 }) async rate() {
        return answers.shift()();
      }
      @Cacheable async page() {
        return rates.rate();
      }
      @Recover guess() {
        return 'guess';
      }
    }
    const rates = new ProxyFactory(new Rates()).addAspect(new CacheAspect()).addAspect(new RetryAspect()).getProxy();
    expect([...(await Promise.all([rates.rate(), rates.page()])), await rates.page()]).toEqual([
      'guess',
      'guess',
      'real',
    ]);
  });

  test('a method that schedules its own next call keeps nothing of earlier calls', async () => {
    const keys = [];
    const last = await new Promise((done) => {
      class Rates {
        @CachePut @Retryable @Timeout(20_000) async refresh() {
          keys.push(new WeakRef(currentSignal()));
          setImmediate(() =>
            keys.length < 20
              ? rates.refresh()
              : setTimeout(() => (gc(), done(keys.filter((key) => key.deref()).length)), 1),
          );
        }
      }
      const rates = [new CacheAspect(), new RetryAspect(), new TimeoutAspect()]
        .reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new Rates()))
        .getProxy();
      void rates.refresh();
    });
    expect(last).toBeLessThan(4);
  });

  test('a key that gives undefined for an argument is warned of', () => {
    class Users {
      @Cacheable({ key: (user) => user.idd }) name(user) {
        return user.name;
      }
    }
    new ProxyFactory(new Users()).addAspect(new CacheAspect()).getProxy().name({ id: 1 });
    expect(takeWarnings()).toEqual([expect.stringContaining("'key' of Users.name gave undefined")]);
  });

  test('the least recently used key goes first', () => {
    const proxy = counter({ max: 2 });
    expect(['a', 'b', 'a', 'c', 'a', 'b'].map((key) => proxy.count(key))).toEqual([1, 2, 1, 3, 1, 4]);
  });

  test('a synchronous method cannot use a Keyv store', () => {
    expectError(
      thrownBy(() => counter(new Keyv()).count()),
      'ASYNC_CACHE_ON_SYNC_METHOD',
      'Counter.count',
    );
  });
});

describe('on Keyv', () => {
  cacheContract(() => {
    const store = new Keyv();
    return [new CacheAspect(store), new CacheAspect({ store })];
  });

  function sourceOf(load, options = { store: new Keyv() }) {
    class Source {
      @Cacheable async get(id) {
        return load(id);
      }
      @CacheEvict async forget(_id) {}
    }
    return new ProxyFactory(new Source()).addAspect(new CacheAspect(options)).getProxy();
  }
  const circular = { name: 'loop' };
  circular.self = circular;

  test.each([
    [new Date(0)],
    [new Map([[{ a: 1 }, new Set([1n])]])],
    [[undefined, NaN, -0, -Infinity, ':base64:aGk=']],
    [{ a: undefined, toJSON: 1, __proto__: null }],
    [Buffer.from('small, and so a part of a pool')],
    [new Uint8Array([1, 2, 3]).subarray(1)],
    [[new Float64Array([0.5]), new DataView(new ArrayBuffer(2)), new ArrayBuffer(3)]],
    [[/a/gi, new URL('https://example.com/a')]],
    [circular],
  ])('%o comes back as it went in', async (value) => {
    const load = vi.fn(() => value);
    const source = sourceOf(load);
    expect([await source.get().then(() => source.get()), load.mock.calls.length]).toStrictEqual([value, 1]);
  });

  test.each([
    [new (class Money {})(), 'Money'],
    [{ list: [new (class Index extends Map {})()] }, 'Index'],
    [new Error('a'), 'Error'],
    [{ call() {} }, 'function'],
    [Object.assign(Buffer.from('a'), { type: 'png' }), 'Buffer'],
    [Object.assign([], { total: 0 }), 'total'],
    [Object.defineProperty({}, 'hidden', { value: 1 }), 'hidden'],
  ])('%o is not cached, which is warned of once', async (value, what) => {
    const source = sourceOf(() => value);
    expect([(await source.get()) === value, (await source.get()) === value]).toEqual([true, true]);
    expect(takeWarnings()).toEqual([expect.stringMatching(`Source.get was not cached.*${what}`)]);
  });

  test('a reader between two evictions does not fill the first cache again from the second', async () => {
    const keyv = new Keyv();
    let [role, afterWrite] = ['admin', () => {}];
    class Users {
      @Cacheable({ cache: 'pages' }) async page() {
        return there.role();
      }
      @Cacheable({ cache: 'roles' }) async role() {
        return role;
      }
      @CacheEvict({ cache: 'pages' }) @CacheEvict({ cache: 'roles' }) async demote() {
        role = 'guest';
      }
    }
    const store = { get: (key) => keyv.get(key), set: (...args) => keyv.set(...args).then(afterWrite) };
    const [here, there] = [store, keyv].map((each) =>
      new ProxyFactory(new Users()).addAspect(new CacheAspect(each)).getProxy(),
    );
    await there.page();
    afterWrite = () => there.page();
    await here.demote();
    expect(await there.page()).toBe('guest');
  });

  test('a burst is let through a few at a time, so that its own length does not count against the store', async () => {
    const keyv = new Keyv();
    let [running, most] = [0, 0];
    const counted =
      (name) =>
      (...args) => (
        (most = Math.max(most, ++running)),
        sleep(1)
          .then(() => keyv[name](...args))
          .finally(() => running--)
      );
    const load = vi.fn((id) => id);
    const source = sourceOf(load, { store: { get: counted('get'), set: counted('set') }, storeTimeout: 20_000 });
    const all = () => Promise.all(Array.from({ length: 1000 }, (_, id) => source.get(id)));
    await all().then(all);
    expect([load.mock.calls.length, most]).toEqual([1000, expect.toSatisfy((count) => count <= 150)]);
  });

  test('a failed eviction does not have its method retried', async () => {
    const work = vi.fn();
    class Users {
      @CacheEvict async demote() {
        work();
      }
      @Retryable async demoteAll() {
        await users.demote();
      }
    }
    const store = { get: async () => undefined, set: async () => false, on: (_event, stop) => onTestFinished(stop) };
    const users = new ProxyFactory(new Users())
      .addAspect(new CacheAspect(store))
      .addAspect(new RetryAspect())
      .getProxy();
    expectError(await users.demoteAll().catch((error) => error), 'CACHE_EVICTION_FAILED');
    expect([work.mock.calls.length, takeWarnings()]).toEqual([1, [expect.stringContaining('was not retried')]]);
  });

  test('long arguments fit a store of short keys, and callers share a result that cannot be stored', async () => {
    const map = new Map();
    const load = vi.fn((id) => (id === 1 ? new (class Money {})() : 'found'));
    const source = sourceOf(load, { store: new Keyv(map) });
    await source.get({ z: 1, ['long'.repeat(45)]: 2 });
    await Promise.all([source.get(1), source.get(1)]);
    expect([[...map.keys()].filter((key) => key.length > 255), load.mock.calls.length, takeWarnings().length]).toEqual([
      [],
      2,
      1,
    ]);
  });

  test('while the store gives no answer, a read calls the method and an eviction fails, to be made up for later', async () => {
    const keyv = new Keyv();
    let [isAway, role] = [false, 'admin'];
    const unlessAway =
      (name) =>
      (...args) =>
        isAway ? new Promise(() => {}) : keyv[name](...args);
    const here = sourceOf(() => role, { store: { get: unlessAway('get'), set: unlessAway('set') }, storeTimeout: 20 });
    const there = sourceOf(() => role, { store: keyv });
    await here.get(1);
    [isAway, role] = [true, 'guest'];
    expectError(await here.forget(1).catch((error) => error), 'CACHE_EVICTION_FAILED', 'no answer in 20 ms');
    expect([await here.get(2), await there.get(1), takeWarnings().length]).toEqual(['guest', 'admin', 1]);
    isAway = false;
    expect(await here.get(1)).toBe('guest');
    await expect.poll(() => there.get(1), { timeout: 20_000 }).toBe('guest');
  });
});

describe.each(['memory', 'Keyv'])('default keys, in %s', (where) => {
  const load = vi.fn();
  class Prices {
    constructor(currency) {
      this.currency = currency;
    }
    @Cacheable async of() {
      return (load(), this.currency);
    }
  }
  const aspectOn = (store) => new CacheAspect(where === 'Keyv' ? { store } : {});

  test('tell beans apart, alike on every machine', async () => {
    const store = new Keyv();
    const ask = async (...names) => {
      const beans = Object.fromEntries(names.map((name) => [name, { class: Prices, args: [name] }]));
      const context = await start([], { aspect: { value: aspectOn(store) }, ...beans });
      return [await context.getBean(names[0]).of(), await context.getBean(names[1]).of()];
    };
    load.mockClear();
    expect([await ask('euro', 'yen'), await ask('yen', 'euro')]).toEqual([
      ['euro', 'yen'],
      ['yen', 'euro'],
    ]);
    expect(load).toHaveBeenCalledTimes(where === 'Keyv' ? 2 : 4);
  });

  test('tell objects without names apart, and the instances of a prototype', async () => {
    const aspect = aspectOn(new Keyv());
    const [euro, yen] = ['EUR', 'JPY'].map((each) => new ProxyFactory(new Prices(each)).addAspect(aspect).getProxy());
    expect([await euro.of(), await yen.of(), takeWarnings().length]).toEqual(['EUR', 'JPY', where === 'Keyv' ? 1 : 0]);
    let count = 0;
    const prices = { factory: () => new Prices(++count), type: Prices, scope: 'prototype' };
    const context = await start([], { aspect: { value: aspectOn(new Keyv()) }, prices });
    const answers = [await context.getBean('prices').of(), await context.getBean('prices').of()];
    expect([answers, takeWarnings()]).toEqual([[1, 2], [expect.stringContaining("Each instance of 'prices'")]]);
  });
});
