import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import { createAnnotation, getTarget, HotSwappableTargetSource, isAopProxy, ProxyFactory } from 'beanweave';
import { describe, expect, test, vi } from 'vitest';
import { survivors } from '../support/collector.js';
import { thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

class Account {
  #balance = 10;
  owner = 'Ada';
  tags = ['new'];

  get balance() {
    return this.#balance;
  }
  set balance(value) {
    this.#balance = value;
  }
  deposit(amount, _note) {
    return (this.#balance += this.#checked(amount));
  }
  #checked(amount) {
    return Math.abs(amount);
  }
  rename(owner) {
    this.owner = owner;
    return this;
  }
  async open() {
    await Promise.resolve();
    return this;
  }
  remember(key, value) {
    this[key] = value;
  }
  forget(key) {
    delete this[key];
  }
  double(value) {
    return value * 2;
  }
}

describe.each(PROXY_KINDS)('$kind', ({ watch, factory, options }) => {
  describe('members', () => {
    test('#private fields and methods work in methods and accessors, advised or not', () => {
      for (const proxy of [watch(new Account()).proxy, factory(new Account()).getProxy()]) {
        expect(proxy.deposit(-5)).toBe(15);
        proxy.balance = 1;
        expect(proxy.balance).toBe(1);
      }
    });

    test('fields are read from and written to the target', () => {
      const target = new Account();
      const { proxy, calls } = watch(target);
      proxy.owner = 'Grace';
      expect(target.owner).toBe('Grace');
      target.owner = 'Edsger';
      expect(proxy.owner).toBe('Edsger');
      expect(proxy.tags).toBe(target.tags);
      expect(calls).toEqual([]);
    });

    test('fields added after wrapping are seen from both sides', () => {
      const target = new Account();
      const { proxy } = watch(target);
      proxy.remember('inside', 1);
      proxy.outside = 2;
      expect([proxy.inside, target.outside]).toEqual([1, 2]);
      expect(Object.keys(proxy)).toEqual(Object.keys(target));
      expect('inside' in proxy).toBe(true);
      proxy.remember('late', 3);
      proxy.forget('inside');
      expect(JSON.stringify(proxy)).toBe(JSON.stringify(target));
      expect(Object.keys(proxy)).toEqual(Object.keys(target));
    });

    test('two proxies of one class keep their late fields apart', () => {
      const shared = (jp) => jp.proceed();
      const [first, second] = [1, 2].map(() => factory(new Account()).addAdvice(shared).getProxy());
      first.late = 1;
      expect([first.late, second.late, 'late' in second]).toEqual([1, undefined, false]);
    });

    test('an object with hundreds of keys forwards them all', () => {
      const target = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`key ${index}`, index]));
      const { proxy } = watch(target);
      proxy['key 299'] = -1;
      expect({ ...proxy }).toEqual(target);
      expect(target['key 299']).toBe(-1);
    });

    test('an accessor without a setter refuses a write', () => {
      class Clock {
        get now() {
          return 1;
        }
      }
      expect(() => (watch(new Clock()).proxy.now = 2)).toThrow(TypeError);
    });

    test('an arrow-function field is advised and keeps its this', () => {
      class Button {
        #clicks = 0;
        click = () => ++this.#clicks;
      }
      const [first, second] = [watch(new Button()), watch(new Button())];
      expect([first.proxy.click(), first.proxy.click(), second.proxy.click()]).toEqual([1, 2, 1]);
      expect(first.calls).toEqual(['click', 'click']);
      const { click } = first.proxy;
      expect([click(), click === first.proxy.click, first.calls.length]).toEqual([3, true, 3]);
    });

    test('an arrow-function field that nothing advises is the very function', () => {
      class Button {
        click = () => this;
      }
      const target = new Button();
      expect(factory(target).getProxy().click).toBe(target.click);
    });

    test('a callback or a class held in a field is data', () => {
      const callback = () => 'called';
      class Holder {
        constructor(given) {
          this.callback = given;
          this.Type = Account;
        }
      }
      const { proxy, calls } = watch(new Holder(callback));
      proxy.later = callback;
      expect([proxy.callback, proxy.later, proxy.Type]).toEqual([callback, callback, Account]);
      expect([proxy.callback(), calls]).toEqual(['called', []]);
    });

    test('an annotated field is advised wherever its function was made', () => {
      const Timed = createAnnotation('test.Timed');
      const once = (fn) => () => fn();
      class Saver {
        @Timed save = once(() => 'saved');
      }
      const { proxy, calls } = watch(new Saver());
      expect([proxy.save(), calls]).toEqual(['saved', ['save']]);
    });

    test('assigning to a function field reaches the target', () => {
      class Job {
        onDone = () => 'default';
        run() {
          return this.onDone();
        }
      }
      const { proxy } = watch(new Job());
      proxy.onDone = () => 'replaced';
      expect([proxy.run(), proxy.onDone()]).toEqual(['replaced', 'replaced']);
    });

    test('a method bound in the constructor is advised once', () => {
      class Form {
        #sent = 0;
        constructor() {
          this.send = this.send.bind(this);
        }
        send() {
          return ++this.#sent;
        }
      }
      const { proxy, calls } = watch(new Form());
      const { send } = proxy;
      expect([proxy.send(), send(), calls]).toEqual([1, 2, ['send', 'send']]);
    });

    test('any name can be a method, and stays text', () => {
      const symbol = Symbol('hidden');
      const names = [
        'two words',
        '404',
        `it's "quoted"`,
        '\\',
        '`${x}`',
        'a\n*/ throw 1; //',
        '\u2028',
        'größe',
        'class',
        symbol,
      ];
      class Odd {}
      for (const name of names) Odd.prototype[name] = () => name;
      const target = new Odd();
      for (const name of names.slice(0, -1)) target[`${name} field`] = name;
      const { proxy, calls } = watch(target);
      expect(names.map((name) => proxy[name]())).toEqual(names);
      expect(calls).toEqual(names.map(String));
      expect({ ...proxy }).toEqual({ ...target });
    });

    test('a method gets exactly the arguments that were passed', () => {
      const { proxy } = watch({ echo: (...args) => args });
      for (let count = 0; count < 8; count++) {
        const args = Array.from({ length: count }, (_, index) => (index % 2 ? index : undefined));
        expect(proxy.echo(...args)).toStrictEqual(args);
      }
    });

    test('iterators and generators work, and after advice runs when the call returns', async () => {
      class Shelf {
        #books = ['a', 'b'];
        *[Symbol.iterator]() {
          yield* this.#books.values();
        }
        async *[Symbol.asyncIterator]() {
          yield* this.#books.values();
        }
        *read() {
          log.push('reading');
          yield* this.#books.values();
        }
        async *stream() {
          yield* this.read();
        }
      }
      const log = [];
      const proxy = factory(new Shelf())
        .addAdvice({ after: (jp) => log.push(`after ${jp.methodName}`) })
        .getProxy();
      const seen = [...proxy, ...proxy.read()];
      for await (const book of proxy) seen.push(book);
      for await (const book of proxy.stream()) seen.push(book);
      expect(seen.join('')).toBe('abababab');
      expect(log).toEqual(['after read', 'reading', 'after stream', 'reading']);
    });
  });

  describe('inheritance', () => {
    test('advice runs once for a call that goes up through super', () => {
      class A {
        #id = 'a';
        name() {
          return this.#id;
        }
        inherited() {
          return this.name();
        }
      }
      class B extends A {
        name() {
          return `${super.name()}b`;
        }
      }
      class C extends B {}
      class D extends C {
        name() {
          return `${super.name()}d`;
        }
      }
      const { proxy, calls } = watch(new D());
      expect([proxy.name(), proxy.inherited(), calls]).toEqual(['abd', 'abd', ['name', 'inherited']]);
    });

    test('mixins of either style are advised', () => {
      const Flying = (Base) =>
        class extends Base {
          #height = 3;
          fly() {
            return this.#height;
          }
        };
      class Duck extends Flying(Object) {}
      Object.assign(Duck.prototype, { swim: () => 'swims' });
      const { proxy, calls } = watch(new Duck());
      expect([proxy.fly(), proxy.swim(), calls]).toEqual([3, 'swims', ['fly', 'swim']]);
    });

    test('an object made with Object.create is advised', () => {
      const base = {
        greet() {
          return `Hello, ${this.name}`;
        },
      };
      const { proxy, calls } = watch(Object.assign(Object.create(base), { name: 'Ada' }));
      expect([proxy.greet(), calls]).toEqual(['Hello, Ada', ['greet']]);
    });

    test('an object with a null prototype gains nothing', () => {
      const { proxy, calls } = watch(Object.assign(Object.create(null), { size: 1, grow: () => 2 }));
      expect([proxy.grow(), proxy.size, calls]).toEqual([2, 1, ['grow']]);
      expect([proxy.toString, proxy.constructor, proxy instanceof Object]).toEqual([undefined, undefined, false]);
    });
  });

  describe('built-in classes', () => {
    test('Map, Set and Date work, and so do their subclasses', () => {
      class Registry extends Map {
        first() {
          return this.values().next().value;
        }
      }
      const map = watch(new Registry()).proxy;
      expect(map.set('a', 1)).toBe(map);
      expect([map.size, map.get('a'), map.first(), [...map], new Map(map).size]).toEqual([1, 1, 1, [['a', 1]], 1]);
      expect(Object.prototype.toString.call(map)).toBe('[object Map]');
      const set = watch(new Set([1])).proxy;
      expect([...set.add(2)]).toEqual([1, 2]);
      const date = watch(new Date(0)).proxy;
      date.setUTCFullYear(1971);
      expect([+date, JSON.stringify(date), `${date}`]).toEqual([
        31536e6,
        '"1971-01-01T00:00:00.000Z"',
        `${new Date(31536e6)}`,
      ]);
    });

    test('an EventEmitter delivers events and removes listeners', () => {
      class Bus extends EventEmitter {}
      const target = new Bus();
      const { proxy } = watch(target);
      const heard = [];
      const listener = (value) => heard.push(value);
      expect(proxy.on('tick', listener)).toBe(proxy);
      proxy.emit('tick', 1);
      target.emit('tick', 2);
      proxy.off('tick', listener).emit('tick', 3);
      expect(heard).toEqual([1, 2]);
    });

    test('an array is still an array', () => {
      const { proxy, calls } = watch([1, 2]);
      proxy.push(3);
      expect([Array.isArray(proxy), proxy.length, JSON.stringify(proxy), calls]).toEqual([
        true,
        3,
        '[1,2,3]',
        ['push'],
      ]);
      expect([Object.keys(proxy), inspect(proxy)]).toEqual([['0', '1', '2'], '[ 1, 2, 3 ]']);
      expect(Object.isFrozen(Object.freeze(proxy))).toBe(true);
    });
  });

  describe('identity', () => {
    test('a proxy passes for an instance of its class', () => {
      const { proxy } = watch(new Account());
      expect([proxy instanceof Account, proxy.constructor, proxy.constructor.name]).toEqual([true, Account, 'Account']);
      expect(['deposit' in proxy, 'owner' in proxy, 'nothing' in proxy]).toEqual([true, true, false]);
    });

    test('a method keeps its name, length, identity, properties and reflect-metadata', () => {
      class Routes {
        list(_page, _size, _sort, _filter) {}
        async load() {}
      }
      Reflect.defineMetadata('path', '/all', Routes.prototype.list);
      Reflect.defineMetadata('roles', ['admin'], Routes.prototype, 'list');
      Routes.prototype.list.version = 2;
      const { proxy } = watch(new Routes());
      const { list } = proxy;
      expect([list.name, list.length, list === proxy.list, list.version]).toEqual(['list', 4, true, 2]);
      expect([Reflect.getMetadata('path', list), Reflect.getOwnMetadata('path', list)]).toEqual(['/all', '/all']);
      expect(Reflect.getMetadata('roles', proxy, 'list')).toEqual(['admin']);
      expect(proxy.load.constructor.name).toBe('AsyncFunction');
    });

    test('for-in finds the enumerable properties of the prototypes, before and after their use', () => {
      class Base {}
      Object.assign(Base.prototype, { server: null, hidden: 1, greet: () => 'hi' });
      class Chat extends Base {
        room = 'lobby';
        hidden() {}
      }
      const keysOf = (object) => {
        const keys = [];
        for (const key in object) keys.push(key);
        return keys.toSorted();
      };
      const target = new Chat();
      const { proxy, calls } = watch(target);
      const overSource = ProxyFactory.fromSource(new HotSwappableTargetSource(new Chat()), options).getProxy();
      expect(keysOf(proxy)).toEqual(['greet', 'room', 'server']);
      expect(keysOf(overSource)).toEqual(expect.arrayContaining(['greet', 'server']));
      expect(Object.keys(proxy)).toEqual(['room']);
      proxy.greet();
      proxy.server = 'up';
      expect([keysOf(proxy), target.server, calls]).toEqual([['greet', 'room', 'server'], 'up', ['greet']]);
    });

    test('keys, spread, for-in, JSON and inspect show the target', () => {
      const target = new Account();
      const { proxy, calls } = watch(target);
      proxy.double(1);
      const keys = [];
      for (const key in proxy) keys.push(key);
      expect([Object.keys(proxy), keys, Object.getOwnPropertyNames(proxy)]).toEqual(Array(3).fill(['owner', 'tags']));
      expect({ ...proxy }).toStrictEqual({ ...target });
      expect(JSON.stringify(proxy)).toBe(JSON.stringify(target));
      expect(inspect({ proxy }, { depth: 1 })).toBe(inspect({ proxy: target }, { depth: 1 }));
      expect(inspect(watch(new Map([[1, 2]])).proxy)).toBe('Map(1) { 1 => 2 }');
      expect(calls).toEqual(['double']);
    });

    test('return this gives the proxy, from an async method too', async () => {
      const { proxy, calls } = watch(new Account());
      expect(proxy.rename('a').rename('b')).toBe(proxy);
      expect(await proxy.open()).toBe(proxy);
      expect(calls).toEqual(['rename', 'rename', 'open']);
    });

    test('await gives the proxy, and then and toString are not made up', async () => {
      const { proxy, calls } = watch(new Account());
      expect(await proxy).toBe(proxy);
      expect([proxy.then, proxy.toJSON, `${proxy}`, calls]).toEqual([undefined, undefined, '[object Object]', []]);
    });

    test('what JavaScript or the container calls is advised only by name', async () => {
      class Hooks {
        #value = 7;
        toString() {
          return `#${this.#value}`;
        }
        toJSON() {
          return this.#value;
        }
        then(resolve) {
          resolve(this.#value);
        }
        afterPropertiesSet() {}
      }
      const { proxy, calls } = watch(new Hooks());
      proxy.afterPropertiesSet();
      expect([`${proxy}`, JSON.stringify(proxy), await proxy, calls]).toEqual(['#7', '7', 7, []]);
      const named = factory(new Hooks())
        .addAdvisor('execution(* toString())', (jp) => `<${jp.proceed()}>`)
        .addAdvisor('execution(* to*())', () => 'never')
        .getProxy();
      expect([`${named}`, JSON.stringify(named)]).toEqual(['<#7>', '7']);
    });

    test('nothing is written on the target or its class', () => {
      const target = new Account();
      const snapshot = () => [target, Account, Account.prototype].map(Reflect.ownKeys);
      const before = snapshot();
      watch(target).proxy.double(1);
      expect(snapshot()).toStrictEqual(before);
    });

    test('a frozen target is advised and stays frozen', () => {
      const plain = watch(Object.freeze({ size: 1, grow: () => 2 }));
      expect(Object.isFrozen(plain.proxy)).toBe(true);
      expect([plain.proxy.grow(), plain.calls, Object.keys(plain.proxy)]).toEqual([2, ['grow'], ['size', 'grow']]);
      expect(() => (plain.proxy.size = 2)).toThrow(TypeError);
      expect(() => (plain.proxy.more = 2)).toThrow(TypeError);
      const { proxy } = watch(Object.freeze(new Account()));
      expect([Object.isFrozen(proxy), proxy.deposit(1), proxy instanceof Account]).toEqual([true, 11, true]);
      // Node 26 marks an ES Proxy that has no inspect hook, and the language lets a frozen one keep none.
      expect(inspect(proxy).replace(/^Proxy\((.*)\)$/s, '$1')).toBe(inspect(new Account()));
    });

    test('a proxy that is frozen goes on working', () => {
      const { proxy, calls } = watch(new Account());
      Object.freeze(proxy);
      expect([proxy.deposit(1), proxy.owner, calls]).toEqual([11, 'Ada', ['deposit']]);
    });
  });

  describe('calls', () => {
    test('a method taken off the proxy is advised, and has the this that it is called with', () => {
      const { proxy, calls } = watch(new Account());
      const { double, deposit } = proxy;
      expect([1, 2].map(double)).toEqual([2, 4]);
      expect([deposit.call(proxy, 1), deposit.bind(proxy)(1), deposit.call(new Account(), 5)]).toEqual([11, 12, 15]);
      expect(calls).toEqual(['double', 'double', 'deposit', 'deposit', 'deposit']);
      expect(() => deposit(1)).toThrow(TypeError);
    });

    test('a method of one proxy, called on another, reaches the other target', () => {
      const [first, second] = [watch(new Account()), watch(new Account())];
      first.proxy.deposit.call(second.proxy, 5);
      expect([first.proxy.balance, second.proxy.balance, second.calls]).toEqual([10, 15, ['deposit']]);
    });

    test('a proxy of a proxy runs both chains, for every pairing of kinds', () => {
      for (const inner of PROXY_KINDS) {
        const log = [];
        const around = (name) => (jp) => (log.push(name), jp.proceed());
        const first = inner.factory(new Account()).addAdvice(around('inner')).getProxy();
        const second = factory(first).addAdvisor('execution(* Account.rename(..))', around('outer')).getProxy();
        expect(second.rename('Grace')).toBe(second);
        expect([log, second.owner, second.balance]).toEqual([['outer', 'inner'], 'Grace', 10]);
        expect([getTarget(second) === first, { ...second }, inspect(second)]).toEqual([
          true,
          { ...first },
          inspect(first),
        ]);
      }
    });

    test("someone else's Proxy around ours still works", () => {
      const { proxy, calls } = watch(new Account());
      const foreign = new Proxy(proxy, {});
      foreign.owner = 'Grace';
      expect([foreign.deposit(1), foreign.owner, foreign.balance, calls]).toEqual([11, 'Grace', 11, ['deposit']]);
      expect(isAopProxy(foreign)).toBe(false);
    });

    test.each([undefined, null, 0, 'text', { code: 1 }])('a thrown %j passes through as it is', async (thrown) => {
      const seen = [];
      const proxy = factory({
        now() {
          throw thrown;
        },
        later: () => Promise.reject(thrown),
      })
        .addAdvice({ afterThrowing: (_jp, error) => seen.push(error), afterReturning: () => seen.push('returned') })
        .getProxy();
      expect(thrownBy(() => (proxy.now(), Promise.reject('did not throw')))).toBe(thrown);
      await expect(proxy.later()).rejects.toBe(thrown);
      expect(seen).toEqual([thrown, thrown]);
    });

    test('the frames of a stack are named for the class and the method', () => {
      class Till {
        pay() {
          throw new Error('declined');
        }
      }
      const { stack } = thrownBy(() => watch(new Till()).proxy.pay());
      expect(stack).toMatch(/Till\.pay \[proxy\][^]*Till\.pay \[around\][^]*\.pay /);
      expect(stack).not.toMatch(/eval at/);
    });
  });

  describe('functions as targets', () => {
    class Ids {
      static #next = 1;
      static prefix = 'id';
      static next() {
        return `${this.prefix}${Ids.#next++}`;
      }
      static peek() {
        return this.#next;
      }
      value() {
        return 'instance';
      }
    }

    test('static methods are advised, and the class can still be used as one', () => {
      const calls = [];
      const Advised = factory(Ids)
        .addAdvisor('execution(static * Ids.*(..))', { before: (jp) => calls.push(jp.methodName) })
        .getProxy();
      class Orders extends Advised {
        static prefix = 'order';
      }
      expect([Advised.next(), Advised.peek(), Orders.next(), Ids.prefix]).toEqual(['id1', 2, 'order2', 'id']);
      expect(calls).toEqual(['next', 'peek', 'next']);
      expect([new Advised() instanceof Ids, new Ids() instanceof Advised, new Orders().value()]).toEqual([
        true,
        true,
        'instance',
      ]);
      expect([typeof Advised, Advised.name, inspect(Advised)]).toEqual(['function', 'Ids', inspect(Ids)]);
    });

    test('a call of a plain function is advised, and so are its methods', () => {
      function add(a, b) {
        return a + b + (this?.bonus ?? 0);
      }
      for (const target of [add, Object.defineProperty((a, b) => a + b, 'name', { value: 'add' })]) {
        const { proxy, calls } = watch(Object.assign(target, { zero: () => 0 }));
        expect([proxy(1, 2), proxy.zero(), proxy.length, calls]).toEqual([3, 0, 2, ['add', 'zero']]);
      }
      expect(watch(add).proxy.call({ bonus: 10 }, 1, 2)).toBe(13);
    });

    test('a constructor function held by a plain object can still be used with new', () => {
      function Point(x) {
        this.x = x;
      }
      const { proxy } = watch({ Point });
      expect(new proxy.Point(1)).toStrictEqual(new Point(1));
    });
  });

  describe('test spies', () => {
    test('a spy on the proxy sees the call, advice runs once, and restoring takes it off', () => {
      const { proxy, calls } = watch(new Account());
      const original = proxy.deposit;
      const spy = vi.spyOn(proxy, 'deposit');
      expect([proxy.deposit(1), calls]).toEqual([11, ['deposit']]);
      expect(proxy.deposit).toHaveBeenCalledExactlyOnceWith(1);
      spy.mockReturnValue(0);
      expect(proxy.deposit(1)).toBe(0);
      spy.mockRestore();
      expect([proxy.deposit(1), proxy.deposit === original]).toEqual([12, true]);
    });

    test('a spy works on a method that was never used, and on an arrow-function field', () => {
      class Button {
        click = () => 'clicked';
        hover() {
          return 'hovered';
        }
      }
      const { proxy, calls } = watch(new Button());
      const spies = [vi.spyOn(proxy, 'click'), vi.spyOn(proxy, 'hover')];
      expect([proxy.click(), proxy.hover(), calls]).toEqual(['clicked', 'hovered', ['click', 'hover']]);
      for (const spy of spies) expect(spy).toHaveBeenCalledOnce();
    });

    test('a spy that is assigned by hand and calls what it replaced runs advice once', () => {
      const { proxy, calls } = watch(new Account());
      const original = proxy.deposit;
      proxy.deposit = function (amount) {
        return original.call(this, amount * 2);
      };
      expect([proxy.deposit(1), calls]).toEqual([12, ['deposit']]);
      proxy.deposit = original;
      expect([proxy.deposit(1), calls.length]).toEqual([13, 2]);
    });

    test('a spy put on the target or on the class after wrapping is reached through the advice', () => {
      const target = new Account();
      const { proxy, calls } = watch(target);
      proxy.double(1);
      for (const holder of [target, Account.prototype]) {
        const spy = vi.spyOn(holder, 'double').mockReturnValue(0);
        expect(proxy.double(1)).toBe(0);
        spy.mockRestore();
      }
      expect([proxy.double(1), calls.length]).toEqual([2, 4]);
    });
  });

  test('a dropped proxy and its target can be collected while their advice lives on', async () => {
    class Handler {
      arrow = () => this;
      method() {}
    }
    const advice = (jp) => jp.proceed();
    const use = (target) => {
      const proxy = new ProxyFactory(target, options).addAdvice(advice).getProxy();
      proxy.method();
      proxy.arrow();
      return [new WeakRef(proxy), new WeakRef(target)];
    };
    const plain = () => {
      const self = { method: () => self, arrow: () => self };
      return self;
    };
    const references = [...use(new Handler()), ...use(plain())];
    expect(await survivors(references)).toBe(0);
    expect(use(new Handler())).toHaveLength(2);
  });
});
