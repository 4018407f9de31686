import { ProxyFactory } from 'beanweave';
import { Cacheable, CacheAspect, CacheEvict, CachePut } from 'beanweave/aspects';
import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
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
});
