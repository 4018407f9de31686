import { inspect } from 'node:util';
import {
  describeClass,
  getTarget,
  HotSwappableTargetSource,
  LazyTargetSource,
  PooledTargetSource,
  PrototypeTargetSource,
  ProxyFactory,
  SingletonTargetSource,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const tick = () => new Promise(setImmediate);

class Worker {
  #calls = 0;
  busy = false;
  constructor(name = 'worker') {
    this.name = name;
  }
  arrow = () => this.name;
  count() {
    return ++this.#calls;
  }
  run(work) {
    return work();
  }
  self() {
    return this;
  }
  async job(fails) {
    if (this.busy) throw new Error('shared between two calls');
    this.busy = true;
    await tick();
    this.busy = false;
    if (fails) throw new Error('failed');
    return this.name;
  }
}

describe.each(PROXY_KINDS)('$kind', ({ options }) => {
  const proxyOf = (source, advice = (jp) => jp.proceed()) =>
    ProxyFactory.fromSource(source, options).addAdvice(advice).getProxy();

  test('a singleton source is a plain target', () => {
    const proxy = proxyOf(new SingletonTargetSource(new Worker()));
    expect([proxy.count(), proxy.count(), Object.keys(proxy)]).toEqual([1, 2, Object.keys(new Worker())]);
  });

  test('a lazy source makes its target once, and not for await, printing or looking at a method', async () => {
    let made = 0;
    const proxy = await proxyOf(new LazyTargetSource(Worker, () => new Worker(`lazy ${++made}`)));
    expect([inspect(proxy), typeof proxy.count, proxy instanceof Worker, made]).toEqual([
      expect.stringContaining('Worker'),
      'function',
      true,
      0,
    ]);
    expect([proxy.count(), proxy.count(), proxy.name, proxy.self() === proxy]).toEqual([1, 2, 'lazy 1', true]);
    proxy.name = 'renamed';
    expect(getTarget(proxy).name).toBe('renamed');
  });

  test('a prototype source makes a target for each call, which all advice and a second proceed share', () => {
    const proxy = proxyOf(new PrototypeTargetSource(Worker), (jp) => [jp.proceed(), jp.proceed(), jp.target.count()]);
    expect([proxy.count(), proxy.count()]).toEqual([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  test('a swap reaches later calls, fields and arrow functions, but not a call in flight', async () => {
    class Better extends Worker {
      #extra = 'extra';
      extra() {
        return this.#extra;
      }
    }
    const first = new Worker('first');
    const source = new HotSwappableTargetSource(first);
    const proxy = proxyOf(source, (jp) => tick().then(() => jp.proceed()));
    const inFlight = [proxy.job(), proxy.arrow()];
    expect(source.swap(new Better('second'))).toBe(first);
    expect(proxy.name).toBe('second');
    expect(await Promise.all([...inFlight, proxy.job(), proxy.arrow(), proxy.extra()])).toEqual([
      'first',
      'first',
      'second',
      'second',
      'extra',
    ]);
  });

  test('a pool keeps a target until an async call settles, and further calls wait their turn', async () => {
    let made = 0;
    const pool = new PooledTargetSource(Worker, () => new Worker(`w${++made}`), { max: 2 });
    const proxy = proxyOf(pool);
    const jobs = [false, true, false, false, false].map((fails) => proxy.job(fails).catch((error) => error.message));
    expect(pool.activeCount).toBe(2);
    expect(await Promise.all(jobs)).toEqual(['w1', 'failed', 'w1', 'w2', 'w1']);
    expect([made, pool.activeCount, pool.idleCount]).toEqual([2, 0, 2]);
  });

  test('a synchronous call cannot wait for a drained pool, and gives its own target back', () => {
    const pool = new PooledTargetSource(Worker, undefined, { max: 1 });
    const proxy = proxyOf(pool);
    expectError(
      thrownBy(() => proxy.run(() => proxy.count())),
      'POOL_EXHAUSTED',
      'Worker',
      "'max'",
    );
    expect([proxy.count(), proxy.name, pool.activeCount]).toEqual([1, 'worker', 0]);
  });

  test('a source that fails rejects an async call, and is asked again next time', async () => {
    let attempts = 0;
    const proxy = proxyOf(new LazyTargetSource(Worker, () => (attempts++ === 0 ? Promise.resolve() : new Worker())));
    expectError(await proxy.job().catch((error) => error), 'INVALID_TARGET', 'Worker', 'Await it first');
    expect(await proxy.job()).toBe('worker');
  });
});

test('what is not a target source is refused', () => {
  expectError(
    thrownBy(() => ProxyFactory.fromSource(new Worker())),
    'INVALID_TARGET',
    'getTarget()',
  );
  expectError(
    thrownBy(() => new HotSwappableTargetSource(new Worker()).swap(null)),
    'INVALID_TARGET',
    'null',
  );
  expectError(
    thrownBy(() => new PooledTargetSource(Worker, undefined, { max: 0 })),
    'INVALID_OPTION',
    'max',
  );
});

test.each(PROXY_KINDS)('a method of a target of another class keeps the declared types, with $kind', ({ options }) => {
  class Prices {
    of() {
      return 1;
    }
  }
  describeClass(Prices, { methods: { of: { params: [String], returns: Number } } });
  const source = new HotSwappableTargetSource(new Prices());
  const proxy = ProxyFactory.fromSource(source, options)
    .addAdvisor('execution(number of(string))', (jp) => jp.proceed() * 10)
    .getProxy();
  source.swap({ of: () => 2 });
  expect(proxy.of('tea')).toBe(20);
});
