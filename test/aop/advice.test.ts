import { runInNewContext } from 'node:vm';
import { createAnnotation, describeClass, Order, ProxyFactory } from 'beanweave';
import { defer, of, throwError } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const tick = () => new Promise(setImmediate);
const failure = new Error('failed');

class Work {
  log = [];
  add(a, b) {
    this.log.push('call');
    return a + b;
  }
  fail() {
    throw failure;
  }
  async addLater(a, b) {
    await tick();
    return this.add(a, b);
  }
  async failLater() {
    await tick();
    this.log.push('call');
    throw failure;
  }
  promised(a, b) {
    return this.addLater(a, b);
  }
  identity(value) {
    return value;
  }
}

const afterKinds = (log) => ({
  after: () => log.push('after'),
  afterReturning: (_jp, result) => log.push(`returned ${result}`),
  afterThrowing: (_jp, error) => log.push(`threw ${error.message}`),
});

describe.each(PROXY_KINDS)('$kind', ({ factory }) => {
  const advised = (...advice) => advice.reduce((made, each) => made.addAdvice(each), factory(new Work())).getProxy();

  describe('order', () => {
    test('one advice object nests around, before, after, afterReturning and afterThrowing', () => {
      const target = new Work();
      const { log } = target;
      const around = (jp) => {
        log.push('enter');
        try {
          return jp.proceed();
        } finally {
          log.push('exit');
        }
      };
      const proxy = factory(target)
        .addAdvice({ ...afterKinds(log), before: () => log.push('before'), around })
        .getProxy();
      expect(proxy.add(1, 2)).toBe(3);
      expect(log.splice(0)).toEqual(['enter', 'before', 'call', 'returned 3', 'after', 'exit']);
      expect(thrownBy(() => proxy.fail())).toBe(failure);
      expect(log).toEqual(['enter', 'before', 'threw failed', 'after', 'exit']);
    });

    test('a lower order is further out, and unordered advice is innermost, as added', () => {
      const wrap = (name) => (jp) => `${name}(${jp.proceed()})`;
      @Order(2)
      class Annotated {
        around = wrap('two');
      }
      const proxy = factory(new Work())
        .addAdvice(wrap('first'))
        .addAdvisor('within(Work)', wrap('three'), { order: 3 })
        .addAdvice(new Annotated())
        .addAdvice(wrap('second'))
        .addAdvisor('within(Work)', wrap('minus'), { order: -1 })
        .getProxy();
      expect(proxy.identity('x')).toBe('minus(two(three(first(second(x)))))');
    });
  });

  describe('proceed', () => {
    test('may be called never, twice or later', () => {
      expect(advised(() => 'instead').add(1, 2)).toBe('instead');
      const twice = advised(
        (jp) => jp.proceed() + jp.proceed(),
        (jp) => jp.proceed() * 10,
      );
      expect([twice.add(1, 2), twice.log]).toEqual([60, ['call', 'call']]);
      const deferred = advised((jp) => () => jp.proceed());
      const [first, second] = [deferred.add(1, 2), deferred.add(3, 4)];
      expect([second(), first(), first()]).toEqual([7, 3, 3]);
    });

    test('replaces the arguments for the rest of the chain only', () => {
      const seen = [];
      const watcher = { after: (jp) => seen.push(jp.args) };
      const proxy = advised(watcher, (jp) => jp.proceed([10, 20, 30, 40, 50]) + jp.proceed(), { ...watcher });
      expect(proxy.add(1, 2)).toBe(33);
      expect(seen).toEqual([
        [10, 20, 30, 40, 50],
        [1, 2],
        [1, 2],
      ]);
      expect(advised((jp) => jp.proceed([])).identity(1)).toBeUndefined();
    });

    test('is not affected by changes to jp.args, until they are passed to it', () => {
      const proxy = advised((jp) => ((jp.args[0] = 100), [jp.proceed(), jp.proceed(jp.args)]));
      expect([proxy.add(1, 2), proxy.add(1, 2, 3, 4)]).toEqual([
        [3, 102],
        [3, 102],
      ]);
    });

    test('refuses arguments that are not an array, and a call from other kinds of advice', () => {
      expectError(
        thrownBy(() => advised((jp) => jp.proceed(1, 2)).add()),
        'INVALID_ARGUMENTS',
        'Work.add',
        'one array',
      );
      expectError(
        thrownBy(() => advised({ before: (jp) => jp.proceed() }).add()),
        'PROCEED_OUTSIDE_AROUND',
        'advice.before',
      );
    });
  });

  describe('the join point', () => {
    test('describes the call, and stays valid when kept', () => {
      const kept = [];
      const target = new Work();
      const proxy = factory(target, { beanName: 'work' })
        .addAdvice({ before: (jp) => kept.push(jp) })
        .getProxy();
      proxy.add(1, 2);
      proxy.add(3);
      const [jp, other] = kept;
      expect([jp.target === target, jp.proxy === proxy, jp.args, jp.methodName, jp.beanName]).toEqual([
        true,
        true,
        [1, 2],
        'add',
        'work',
      ]);
      expect([other.args, other.signature === jp.signature, `${jp.signature}`]).toEqual([[3], true, 'Work.add']);
    });

    test('has a signature with types, and names for default, rest and destructured parameters', () => {
      class Base {
        async find(id, limit = 10, { sort } = {}, ...more) {
          return [id, limit, sort, more];
        }
      }
      class Search extends Base {}
      describeClass(Base, { methods: { find: { params: [Number], returns: Promise } } });
      const signature = factory(new Search())
        .addAdvice((jp) => jp.signature)
        .getProxy()
        .find();
      return expect(signature).resolves.toMatchObject({
        name: 'find',
        kind: 'method',
        targetType: Search,
        declaringType: Base,
        isAsync: true,
        parameterNames: ['id', 'limit', '{ sort }', 'more'],
        parameterTypes: [Number],
        returnType: Promise,
      });
    });

    test("gives the method's annotation, or else the class's", () => {
      const Level = createAnnotation('test.Level');
      const Absent = createAnnotation('test.Absent');
      @Level({ is: 'class' })
      class Base {
        @Level({ is: 'first' }) @Level({ is: 'second' }) marked() {}
        unmarked() {}
      }
      const read = (jp) => [jp.annotation(Level).is, jp.signature.annotations(Level).length, jp.annotation(Absent)];
      const proxy = factory(new (class extends Base {})())
        .addAdvice(read)
        .getProxy();
      expect([proxy.marked(), proxy.unmarked()]).toEqual([
        ['first', 2, undefined],
        ['class', 1, undefined],
      ]);
    });

    test('reaches advice that has no named parameter for it', () => {
      const seen = [];
      const viaArguments = {
        before() {
          seen.push(arguments[0].methodName);
        },
      };
      const viaDefault = { before: (jp = undefined) => seen.push(jp.methodName) };
      const viaRest = { before: (...args) => seen.push(args[0].methodName) };
      advised(viaArguments, viaDefault, viaRest, { before: viaRest.before.bind(null) }).add();
      expect(seen).toEqual(['add', 'add', 'add', 'add']);
    });

    test('advice objects are called with their own this', () => {
      class Counter {
        #count = 0;
        around() {
          return ++this.#count;
        }
      }
      const proxy = advised(new Counter());
      expect([proxy.add(), proxy.add()]).toEqual([1, 2]);
    });
  });

  describe('async', () => {
    test.each(['addLater', 'promised'])('the after kinds wait for the promise of %s', async (method) => {
      const target = new Work();
      const result = factory(target).addAdvice(afterKinds(target.log)).getProxy()[method](1, 2);
      expect(target.log).toEqual([]);
      expect([await result, target.log]).toEqual([3, ['call', 'returned 3', 'after']]);
    });

    test('a rejection reaches afterThrowing and the caller as the same object', async () => {
      const target = new Work();
      await expect(factory(target).addAdvice(afterKinds(target.log)).getProxy().failLater()).rejects.toBe(failure);
      expect(target.log).toEqual(['call', 'threw failed', 'after']);
    });

    test('a promise from another realm is waited for', async () => {
      const log = [];
      await advised(afterKinds(log)).identity(runInNewContext('Promise.resolve(5)'));
      expect(log).toEqual(['returned 5', 'after']);
    });

    test('async after advice is waited for, and its failure reaches the caller', async () => {
      const log = [];
      expect(await advised({ after: () => tick().then(() => log.push('done')) }).addLater(1, 2)).toBe(3);
      expect(log).toEqual(['done']);
      await expect(advised({ afterReturning: () => Promise.reject(failure) }).addLater()).rejects.toBe(failure);
    });

    test('a promise from before advice is awaited ahead of an async method, and can stop it', async () => {
      const target = new Work();
      const before = () =>
        tick()
          .then(tick)
          .then(() => target.log.push('before'));
      expect(await factory(target).addAdvice({ before }).getProxy().addLater(1, 2)).toBe(3);
      expect(target.log).toEqual(['before', 'call']);
      const stopped = advised({ before: () => Promise.reject(failure) });
      await expect(stopped.addLater()).rejects.toBe(failure);
      expect(stopped.log).toEqual([]);
    });

    test('a promise from before advice on any other method is an error that names the advice', () => {
      class Guard {
        async before() {
          throw failure;
        }
      }
      const proxy = advised(new Guard());
      expectError(
        thrownBy(() => proxy.add(1, 2)),
        'ASYNC_ADVICE_ON_SYNC_METHOD',
        'Guard.before',
        'Work.add',
      );
      expect(proxy.log).toEqual([]);
    });

    test.each([
      ['an Observable', (check) => defer(async () => check())],
      [
        'a generator',
        function* (check) {
          yield 1;
          check();
        },
      ],
      [
        'an async generator',
        async function* (check) {
          yield 1;
          check();
        },
      ],
      [
        'an async iterable',
        (check) => ({
          async *[Symbol.asyncIterator]() {
            yield check();
          },
        }),
      ],
      ['a promise', async (check) => defer(async () => check())],
    ])('before advice that gives %s guards an async method, and is an error on any other', async (kind, guard) => {
      const target = new Work();
      await factory(target)
        .addAdvice({ before: () => guard(() => target.log.push('before')) })
        .getProxy()
        .addLater(1, 2);
      const stopped = advised({ before: () => guard(() => new Work().fail()) });
      await expect(stopped.addLater()).rejects.toBe(failure);
      expectError(
        thrownBy(() => stopped.add(1, 2)),
        'ASYNC_ADVICE_ON_SYNC_METHOD',
        `returned ${kind}`,
      );
      expect([target.log, stopped.log]).toEqual([['before', 'call'], []]);
    });

    test('before advice that gives back an argument leaves it unread', async () => {
      const proxy = advised({ before: (jp) => jp.args[0] });
      proxy.add(of(1), 2);
      await proxy.addLater(
        throwError(() => failure),
        2,
      );
      expect(proxy.log).toEqual(['call', 'call']);
    });

    test('an async method gives a promise even when advice throws or answers by itself', async () => {
      const throwing = { before: () => new Work().fail() };
      await expect(advised(throwing).addLater()).rejects.toBe(failure);
      await expect(
        advised(() => 'cached')
          .addLater()
          .then((value) => value),
      ).resolves.toBe('cached');
      await expect(advised((jp) => jp.proceed().catch(() => 'caught'), throwing).addLater()).resolves.toBe('caught');
    });

    test('a promise that no advice waits for is the very promise', () => {
      const promise = Promise.resolve();
      expect(advised((jp) => jp.proceed(), { before() {} }).identity(promise)).toBe(promise);
    });

    test('a lazy thenable is a value, even one that extends Promise', () => {
      let started = 0;
      class Query extends Promise {
        then() {
          started++;
        }
      }
      for (const lazy of [new Query(() => {}), { then: () => started++ }]) {
        const seen = [];
        expect(advised({ afterReturning: (_jp, result) => seen.push(result) }).identity(lazy) === lazy).toBe(true);
        expect([seen[0] === lazy, started]).toEqual([true, 0]);
      }
    });

    test('concurrent calls on several instances share nothing', async () => {
      class Named {
        #name;
        constructor(name) {
          this.#name = name;
        }
        async greet(index) {
          await tick();
          return `${this.#name}${index}`;
        }
      }
      const delay = async (jp) => {
        for (let turn = jp.args[0] % 3; turn > 0; turn--) await tick();
        return `${await jp.proceed()}:${jp.args[0]}`;
      };
      const proxies = ['a', 'b'].map((name) => factory(new Named(name)).addAdvice(delay).getProxy());
      const indexes = Array.from({ length: 50 }, (_, index) => index);
      expect(await Promise.all(indexes.map((index) => proxies[index % 2].greet(index)))).toEqual(
        indexes.map((index) => `${'ab'[index % 2]}${index}:${index}`),
      );
    });
  });

  test('a class that is given new advice over and over runs each proxy with its own', () => {
    const proxies = Array.from({ length: 30 }, (_, index) => advised((jp) => jp.proceed() + index));
    expect(proxies.map((proxy) => proxy.add(0, 0))).toEqual(proxies.map((_, index) => index));
  });

  test('an advice object that has changed is read again', () => {
    const advice = { around: () => 1 };
    const first = advised(advice);
    advice.around = () => 2;
    expect([first.add(), advised(advice).add()]).toEqual([1, 2]);
  });
});

describe('bad input', () => {
  test.each([undefined, null, 5, 'text', true])('%j is refused as a target', (target) => {
    expectError(
      thrownBy(() => new ProxyFactory(target)),
      'INVALID_TARGET',
      String(target),
      'object or a function',
    );
  });

  test.each([
    [{ strategy: 'cglib' }, "'cglib'"],
    [{ exposeProxi: true }, "Did you mean 'exposeProxy'"],
    [{ frozen: 'yes' }, 'true or false'],
  ])('the options %j are refused', (options, message) => {
    expectError(
      thrownBy(() => new ProxyFactory({}, options)),
      'INVALID_OPTION',
      message,
    );
  });

  test.each([
    [undefined, 'Cannot use undefined as advice'],
    [{}, 'addAspect()'],
    [class Timing {}, 'the function Timing'],
    [{ before: 'log' }, "'before' must be a function"],
    [{ before() {}, afterReturn() {} }, "Did you mean 'afterReturning'"],
  ])('%j is refused as advice', (advice, message) => {
    expectError(
      thrownBy(() => new ProxyFactory({}).addAdvice(advice)),
      'INVALID_ADVICE',
      message,
    );
  });

  test('advice that runs nowhere only because a type is unknown is warned of, with the remedy', () => {
    new ProxyFactory(new Work()).addAdvisor('execution(Number add(..))', function twice() {}).getProxy();
    expect(takeWarnings()).toEqual([
      expect.stringMatching(/twice advises no method of Work.*add.*emitDecoratorMetadata/s),
    ]);
  });
});
