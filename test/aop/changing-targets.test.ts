import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import {
  allOf,
  ApplicationContext,
  Autowired,
  getAdvised,
  getTarget,
  HotSwappableTargetSource,
  lazy,
  PooledTargetSource,
  PrototypeTargetSource,
  ProxyFactory,
  ref,
  Scope,
} from 'beanweave';
import { Get, RestController } from 'beanweave/web';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { survivors } from '../support/collector.js';
import { expectError, thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { serve } from '../web/serve.js';

const tick = () => new Promise(setImmediate);

/** A function with methods and state, as axios and knex instances are. */
const clientFor = (user) =>
  Object.assign(() => user, {
    user,
    [`only ${user}`]: true,
    get: () => user,
    async later() {
      await tick();
      return this.user;
    },
  });

class Account {
  #user;
  constructor(user) {
    this.#user = user;
    this.bound = this.bound.bind(this);
    this.onPlain = this.plain.bind(this);
  }
  arrow = () => this.#user;
  job = async () => {
    await tick();
    return this.#user;
  };
  bound() {
    return this.#user;
  }
  plain() {
    return this.#user;
  }
  get user() {
    return this.#user;
  }
}

describe.each(PROXY_KINDS)('$kind', ({ options, factory }) => {
  function proxyOf(source) {
    const calls = [];
    const advice = (jp) => (calls.push(jp.methodName), jp.proceed());
    return { calls, source, proxy: ProxyFactory.fromSource(source, options).addAdvice(advice).getProxy() };
  }
  const swappable = (target, type?) => proxyOf(new HotSwappableTargetSource(target, type));

  test("a callable client has the current target's properties, and takes writes for that target alone", () => {
    const first = { http: clientFor('ann') };
    const { proxy, source, calls } = swappable(first);
    proxy.http.token = 'secret';
    expect([proxy.http(), proxy.http.get(), first.http.token]).toEqual(['ann', 'ann', 'secret']);
    source.swap({ http: clientFor('bob') });
    expect([proxy.http(), proxy.http.get(), proxy.http.token]).toEqual(['bob', 'bob', undefined]);
    expect([Object.keys(proxy.http), 'only ann' in proxy.http]).toEqual([Object.keys(clientFor('bob')), false]);
    expect(calls).toEqual(['http', 'http']);
  });

  test("a function that is kept across a swap is the new target's, however it is called", () => {
    const { proxy, source, calls } = swappable({ http: Object.freeze(clientFor('ann')) });
    const { http } = proxy;
    const { get } = http;
    source.swap({ http: Object.freeze(clientFor('bob')) });
    expect([http(), http.call(proxy), http.bind({})(), http.get(), get(), http.user]).toEqual(Array(6).fill('bob'));
    expect(calls).toHaveLength(3);
    source.swap({});
    expectError(thrownBy(http), 'INVALID_TARGET', "'http'", 'each use');
  });

  test("a call of a client's method that is in flight keeps its client", async () => {
    const { proxy, source } = swappable({ http: clientFor('ann') });
    const inFlight = proxy.http.later();
    source.swap({ http: clientFor('bob') });
    expect(await Promise.all([inFlight, proxy.http.later()])).toEqual(['ann', 'bob']);
  });

  test('a name is a function, data, a getter or absent as the current target has it', () => {
    const { proxy, source } = swappable({ value: (a, b) => a + b });
    const targets = [
      { value: function other() {} },
      { value: 3 },
      Object.defineProperty({}, 'value', { get: () => 4 }),
      {},
    ];
    const seen = [proxy.value, ...targets].map((target, index) => {
      if (index > 0) source.swap(target);
      return typeof proxy.value === 'function' ? `${proxy.value.name}/${proxy.value.length}` : proxy.value;
    });
    expect(seen).toEqual(['value/2', 'other/0', 3, 4, undefined]);
  });

  test("whether a method is async is the current target's to say", async () => {
    const source = new HotSwappableTargetSource({ load: async () => 'slow' });
    const before = vi.fn();
    const proxy = ProxyFactory.fromSource(source, options)
      .addAdvisor('execution(async * *(..))', { before })
      .getProxy();
    const { load } = proxy;
    expect(await proxy.load()).toBe('slow');
    source.swap({ load: () => 'quick' });
    expect([proxy.load(), load(), before.mock.calls.length]).toEqual(['quick', 'quick', 1]);
  });

  test('arrow functions, bound methods and getters follow the target', () => {
    const { proxy, source } = swappable(new Account('ann'));
    const { arrow } = proxy;
    const read = () => [proxy.arrow(), arrow(), proxy.bound(), proxy.user];
    expect(read()).toEqual(Array(4).fill('ann'));
    source.swap(new Account('bob'));
    expect(read()).toEqual(Array(4).fill('bob'));
  });

  test('a method that the constructor binds follows the target when it is taken off', () => {
    const { proxy, source, calls } = swappable(new Account('ann'));
    const { bound, onPlain, plain } = proxy;
    source.swap(new Account('bob'));
    expect([bound(), bound.call(new EventEmitter()), onPlain()]).toEqual(['bob', 'bob', 'bob']);
    expect(calls).toEqual(['bound', 'bound']);
    expect(plain.call(new Account('cy'))).toBe('cy');
    expect(plain).toThrow(TypeError);
  });

  test('a bound callback that was passed in stays as it is', () => {
    const callback = console.log.bind(console);
    expect(swappable(Object.assign(new Account('ann'), { callback })).proxy.callback).toBe(callback);
  });

  test('`in` follows a swap to a plain object, and back', () => {
    const { proxy, source } = swappable(new Account('ann'));
    const found = () => ['plain', 'user', 'other'].filter((name) => name in proxy);
    const first = source.swap({ other() {} });
    expect(found()).toEqual(['other']);
    source.swap(first);
    expect(found()).toEqual(['plain', 'user']);
  });

  test("a subclass's methods come and go with its instances", () => {
    class Admin extends Account {
      #role = 'admin';
      role() {
        return this.#role;
      }
      purge = () => 'purged';
    }
    class Guest extends Account {
      #role = 'guest';
      role() {
        return this.#role;
      }
    }
    const { proxy, source } = swappable(new Admin('ann'), Account);
    const { role, purge } = proxy;
    expect([proxy.role(), purge()]).toEqual(['admin', 'purged']);
    source.swap(new Guest('bob'));
    expect([proxy.role(), role.call(proxy), proxy.purge]).toEqual(['guest', 'guest', undefined]);
    expectError(thrownBy(purge), 'INVALID_TARGET', "'purge'");
  });

  test("a target of another class does not get the first one's methods, and its own stay advised", async () => {
    class Remote {
      async load() {
        return 'remote';
      }
      reconnect() {}
    }
    class Local {
      #name = 'local';
      load() {
        return this.#name;
      }
    }
    const { proxy, source, calls } = swappable(new Remote());
    expect([await proxy.load(), typeof proxy.reconnect]).toEqual(['remote', 'function']);
    const remote = source.swap(new Local());
    expect([proxy.load(), proxy.reconnect]).toEqual(['local', undefined]);
    source.swap(remote);
    expect([await proxy.load(), calls]).toEqual(['remote', ['load', 'load', 'load']]);
  });

  test('a function that a getter makes is that of the current target', () => {
    const named = (name) => Object.defineProperty({}, 'greet', { get: () => () => name });
    const { proxy, source } = swappable(named('ann'));
    const { greet } = proxy;
    source.swap(named('bob'));
    expect([proxy.greet(), greet()]).toEqual(['bob', 'bob']);
  });

  test('a function keeps its identity, its receiver and its metadata, and can be printed, awaited and constructed', async () => {
    function Point(x) {
      this.x = x;
    }
    const target = {
      Point,
      rpc: Object.assign(() => 'called', { call: () => 'its own call' }),
      self() {
        return this;
      },
    };
    Reflect.defineMetadata('key', 'value', target.self);
    const { proxy } = swappable(target);
    const [emitter, other] = [new EventEmitter().on('event', proxy.self).off('event', proxy.self), {}];
    expect([emitter.listenerCount('event'), proxy.self() === proxy, proxy.self.call(other) === other]).toEqual([
      0,
      true,
      true,
    ]);
    expect([Reflect.getOwnMetadata('key', proxy.self), (await proxy.self) === proxy.self]).toEqual(['value', true]);
    expect([new proxy.Point(1), proxy.rpc(), proxy.rpc.call()]).toEqual([new Point(1), 'called', 'its own call']);
    expect(inspect(proxy.self)).toMatch('Function');
  });

  test("a replacement can call through, and putting a function back restores that target's", () => {
    const second = { who: () => 'bob' };
    const { who } = second;
    const { proxy, source, calls } = swappable({ who: () => 'ann' });
    proxy.who();
    source.swap(second);
    const original = proxy.who;
    proxy.who = function () {
      return `${original.call(this)}!`;
    };
    expect([proxy.who(), calls.length]).toEqual(['bob!', 2]);
    proxy.who = original;
    expect(second.who).toBe(who);
  });

  test("a test spy on a class's method calls through, and comes off", () => {
    const { proxy } = swappable(new Set(['ann']));
    const spy = vi.spyOn(proxy, 'has');
    expect([proxy.has('ann'), spy.mock.calls.length]).toEqual([true, 1]);
    spy.mockRestore();
    expect([proxy.has('ann'), spy.mock.calls.length]).toEqual([true, 0]);
  });

  test('a new target may be put together from the old one', () => {
    const { proxy, source } = swappable({ host: () => 'primary', port: () => 1 });
    const { port } = getTarget(proxy);
    source.swap({ host: proxy.host, port: () => port() + 1 });
    expect([proxy.host(), proxy.port()]).toEqual(['primary', 2]);
  });

  test('advice that is added later reaches a function that was read before', () => {
    const { proxy } = swappable({ who: () => 'ann' });
    const { who } = proxy;
    getAdvised(proxy).addAdvice((jp) => jp.proceed().toUpperCase());
    expect(who()).toBe('ANN');
  });

  test('a prototype source serves no two uses from one target', () => {
    let made = 0;
    const { proxy } = proxyOf(new PrototypeTargetSource(Object, () => ({ http: clientFor(++made) })));
    const { http } = proxy;
    expect(new Set([proxy.http(), proxy.http.get(), proxy.http.get(), http(), http(), http.get()]).size).toBe(6);
  });

  test('async arrow functions wait for a drained pool, also when they are taken off the proxy', async () => {
    let made = 0;
    const { proxy, source } = proxyOf(new PooledTargetSource(Account, () => new Account(++made), { max: 2 }));
    const { job, arrow } = proxy;
    const jobs = [proxy.job(), job(), proxy.job(), job.call(proxy)];
    expectError(thrownBy(arrow), 'POOL_EXHAUSTED');
    expect([await Promise.all(jobs), source.activeCount]).toEqual([[1, 2, 1, 2], 0]);
  });

  test("a pooled target is kept until its client's method has settled", async () => {
    let made = 0;
    const { proxy, source } = proxyOf(new PooledTargetSource(Object, () => ({ http: clientFor(++made) })));
    expect([await Promise.all([proxy.http.later(), proxy.http.later()]), source.activeCount]).toEqual([[1, 2], 0]);
  });

  test('a proxy around the proxy, and a proxy as its target, follow as well', () => {
    class Admin extends Account {
      #role = 'admin';
      role() {
        return this.#role;
      }
    }
    const advised = (target) =>
      factory(target)
        .addAdvice((jp) => jp.proceed())
        .getProxy();
    const { proxy, source } = swappable(advised(new Account('ann')), Account);
    const outer = advised(proxy);
    const { arrow } = proxy;
    expect([arrow(), outer.arrow()]).toEqual(['ann', 'ann']);
    source.swap(advised(new Admin('bob')));
    expect([arrow(), outer.arrow(), outer.role()]).toEqual(['bob', 'bob', 'admin']);
  });

  test('no target is kept alive by the proxy', async () => {
    const references = [];
    const tracked = (target) => (references.push(new WeakRef(target)), target);
    const plain = () => {
      const target = { http: Object.assign(() => target, { get: () => target }) };
      return tracked(target);
    };
    const accounts = proxyOf(new PrototypeTargetSource(Account, () => tracked(new Account('ann')))).proxy;
    const { proxy, source } = swappable(plain());
    const use = () => void [accounts.arrow(), accounts.bound(), proxy.http(), proxy.http.get()];
    use();
    source.swap({ http: clientFor('bob') });
    expect([references.length, await survivors(references)]).toEqual([4, 0]);
    expect([accounts.arrow(), proxy.http()]).toEqual(['ann', 'bob']);
  });
});

test('a proxy around a proxy over a source lists the keys of the current target', () => {
  const source = new HotSwappableTargetSource(Object.assign(new Map(), { first: 1 }));
  const outer = new ProxyFactory(ProxyFactory.fromSource(source).getProxy()).getProxy();
  source.swap(Object.assign(new Map(), { second: 2 }));
  expect(Object.keys(outer)).toEqual(['second']);
});

describe.each([
  { through: 'a scoped proxy', proxyMode: 'target-class', dependency: ref('session') },
  { through: 'a lazy dependency', proxyMode: 'no', dependency: lazy('session') },
])('a request-scoped bean, through $through', ({ proxyMode, dependency }) => {
  async function start(create = (user) => ({ http: clientFor(user) })) {
    let count = 0;
    const context = new ApplicationContext()
      .registerBean('session', { factory: () => create(`user${++count}`), type: Object, scope: 'request', proxyMode })
      .registerBean('holder', { factory: (session) => ({ session }), args: [dependency] });
    onTestFinished(() => context.close());
    await context.refresh();
    return { session: context.getBean('holder').session, request: (work) => context.runInRequestScope(work) };
  }

  test('gives each of some concurrent requests its own client', async () => {
    const { session, request } = await start();
    const visit = async () => {
      const { http } = session;
      await tick();
      return [http(), http.get(), session.http(), await session.http.later()];
    };
    const users = ['user1', 'user2', 'user3'];
    expect(await Promise.all(users.map(() => request(visit)))).toEqual(users.map((user) => Array(4).fill(user)));
  });

  test("a function that was read in one request is the next one's there, and its own outside any", async () => {
    const { session, request } = await start();
    const [http, get] = await request(async () => [session.http, session.http.get]);
    expect(request(() => [http(), http.call(session), http.get(), get(), http.user])).toEqual(Array(5).fill('user2'));
    expect([http(), http.get(), await http.later()]).toEqual(Array(3).fill('user1'));
    for (const use of [() => session.http, () => http.call(session)]) expectError(thrownBy(use), 'SCOPE_NOT_ACTIVE');
  });

  test("a request whose bean fails, or lacks the function, does not get an earlier one's", async () => {
    const { session, request } = await start((user) => {
      if (user === 'user2') throw new Error('no login');
      return user === 'user1' ? { http: clientFor(user) } : {};
    });
    const http = request(() => session.http);
    expect(() => request(http)).toThrow('no login');
    expectError(
      request(() => thrownBy(http)),
      'INVALID_TARGET',
      "'http'",
    );
  });

  test('is not kept alive after its request', async () => {
    const references = [];
    const { session, request } = await start((user) => {
      const account = new Account(user);
      references.push(new WeakRef(account));
      return account;
    });
    const visit = () => request(() => session.arrow());
    expect([visit(), visit(), await survivors(references), visit()]).toEqual(['user1', 'user2', 0, 'user3']);
  });
});

test("a session-scoped bean's functions are those of each browser's session", async () => {
  let [count, kept] = [0, undefined];
  @Scope('session', { proxyMode: 'target-class' })
  class Login {
    user = `user${++count}`;
    http = Object.assign(() => this.user, { get: () => this.user });
  }
  @RestController
  class Site {
    @Autowired(Login) login;
    @Get who() {
      kept ??= this.login.http;
      return [this.login.http.get(), kept(), kept.get()];
    }
  }
  const { call } = await serve([Login, Site], { properties: { 'server.session.secret': 'x'.repeat(32) } });
  const [ann, bob] = [await call('/'), await call('/')];
  const again = await call('/', { headers: { cookie: ann.headers['set-cookie'].split(';')[0] } });
  expect([ann.body, bob.body, again.body]).toEqual(['user1', 'user2', 'user1'].map((user) => Array(3).fill(user)));
});

test("a lazy collection of request-scoped beans has each request's own", async () => {
  let count = 0;
  @Scope('request')
  class Login {
    user = `user${++count}`;
  }
  const context = new ApplicationContext()
    .register(Login)
    .registerBean('site', { factory: (logins) => ({ logins }), args: [lazy(allOf(Login))] });
  await context.refresh();
  const visit = () => context.runInRequestScope(() => context.getBean('site').logins.map(({ user }) => user));
  expect([visit(), visit()]).toEqual([['user1'], ['user2']]);
});

test("a scoped bean's bound methods are those of the request that calls them", async () => {
  @Scope('request', { proxyMode: 'target-class' })
  class User {
    name;
    constructor() {
      this.who = this.who.bind(this);
      this.onWho = this.get.bind(this);
    }
    who() {
      return this.name;
    }
    get() {
      return this.name;
    }
  }
  const context = new ApplicationContext().register(User);
  onTestFinished(() => context.close());
  await context.refresh();
  const user = context.getBean(User);
  const as = (name, work) => context.beanFactory.requestScope.run(() => ((user.name = name), work()));
  const { who, onWho } = as('ann', () => ({ who: user.who, onWho: user.onWho }));
  expect(as('bob', () => [who(), onWho()])).toEqual(['bob', 'bob']);
  expectError(thrownBy(who), 'SCOPE_NOT_ACTIVE');
});
