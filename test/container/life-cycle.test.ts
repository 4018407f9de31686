import {
  ApplicationContext,
  Autowired,
  BeanDestructionError,
  defineInterface,
  Implements,
  ref,
  Scope,
  SmartLifecycle,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { failureOf, start, tick } from './start.js';

test('an everyday name is never called, and the dispose symbols are', async () => {
  const log = [];
  class Repository {}
  for (const name of ['destroy', 'start', 'stop', 'close', 'setEnvironment', Symbol.asyncDispose]) {
    Repository.prototype[name] = () => void log.push(name);
  }
  {
    await using context = await start([Repository]);
    expect(context.isActive).toBe(true);
  }
  expect(log).toEqual([Symbol.asyncDispose]);
});

test('close goes on past a failing destroy method, reports it, and can be called again', async () => {
  const [log, cause] = [[], new Error('stuck')];
  const closing = (close) => ({ value: { close }, destroyMethod: 'close' });
  const context = await start([], {
    first: closing(() => log.push('first')),
    broken: closing(() => Promise.reject(cause)),
  });
  const error = await context.close().catch((thrown) => thrown);
  expect([error instanceof BeanDestructionError, error.cause, log]).toEqual([true, cause, ['first']]);
  await context.close();
  expectError(
    thrownBy(() => context.getBean('first')),
    'CONTEXT_CLOSED',
  );
});

test('stop and start reach SmartLifecycle beans, and leave the context open', async () => {
  const log = [];
  @Implements(SmartLifecycle)
  class Server {
    start() {
      log.push('start');
    }
    stop() {
      log.push('stop');
    }
  }
  const context = await start([Server]);
  await context.stop();
  await context.start();
  expect([log, context.isActive]).toEqual([['start', 'stop', 'start'], true]);
});

test('a scoped proxy of interfaces shows only what they declare', async () => {
  const Counts = defineInterface('test.Counts', { methods: { next: {} } });
  @Implements(Counts)
  @Scope('request', { proxyMode: 'interfaces' })
  class Counter {
    count = 0;
    next() {
      return ++this.count;
    }
  }
  const context = await start([Counter]);
  const counter = context.getBean(Counts);
  const request = () => context.runInRequestScope(() => [counter.next(), counter.next(), counter.count]);
  expect([request(), request()]).toEqual(Array(2).fill([1, 2, undefined]));
});

describe('async start', () => {
  const slow = (made) => ({ lazy: true, factory: () => tick().then(() => (made.push(1), {})) });

  test('getBean says that it cannot wait, and the bean is still built once', async () => {
    const made = [];
    const context = await start([], { report: slow(made) });
    expectError(
      thrownBy(() => context.getBean('report')),
      'ASYNC_BEAN',
      "'report'",
      'getBeanAsync',
    );
    const beans = await Promise.all([1, 2, 3].map(() => context.getBeanAsync('report')));
    expect([new Set([...beans, context.getBean('report')]).size, made]).toEqual([1, [1]]);
  });

  test('an init method that asks for a bean which needs its own does not deadlock', async () => {
    class Asking {
      setApplicationContext(context) {
        this.context = context;
      }
      async afterPropertiesSet() {
        await tick();
        this.other = await this.context.getBeanAsync('other');
      }
    }
    const context = await start([Asking], { other: { class: class {}, properties: { asking: ref(Asking) } } });
    expect(context.getBean(Asking).other.asking).toBe(context.getBean(Asking));
  });

  test('a bean with a then method is not awaited', async () => {
    class Query {}
    Reflect.set(Query.prototype, 'then', () => expect.unreachable());
    const context = await start([Query], { holder: { factory: (query) => ({ query }), args: [ref(Query)] } });
    expect(context.getBean('holder').query instanceof Query).toBe(true);
  });

  test('closing while a bean starts still destroys it', async () => {
    const log = [];
    const context = await start([], {
      late: { lazy: true, factory: () => tick().then(() => ({ [Symbol.dispose]: () => log.push('closed') })) },
    });
    await Promise.allSettled([context.getBeanAsync('late'), context.close()]);
    expect(log).toEqual(['closed']);
  });
});

test('a post-processor can stand in for a bean, change its properties, and see it destroyed', async () => {
  const log = [];
  const processor = {
    postProcessBeforeInstantiation: (_type, name) => (name === 'replaced' ? { substitute: true } : undefined),
    postProcessProperties: (properties) => ({ ...properties, added: 1 }),
    postProcessBeforeDestruction: (_bean, name) => log.push(name),
  };
  const context = await start([], {
    processor: { value: processor },
    replaced: { class: Map },
    plain: { class: class {} },
  });
  expect([context.getBean('replaced'), { ...context.getBean('plain') }]).toEqual([{ substitute: true }, { added: 1 }]);
  await context.close();
  expect(log).toEqual(['plain']);
});

test('a bean that a post-processor pulls in early is warned of, with who did it', async () => {
  class Eager {
    @Autowired('helper') helper;
    postProcessAfterInitialization() {}
  }
  await start([Eager], { helper: { class: class {} } });
  expect(takeWarnings()).toEqual([expect.stringMatching(/'helper' was created too early[^]*eager -> helper/)]);
});

describe('prototypes', () => {
  test('the hundredth instance is made exactly as the first', async () => {
    const log = [];
    class Part {
      setBeanName(name) {
        log.push(`named ${name}`);
      }
      setSize(size) {
        log.push(`size ${size}`);
      }
      afterPropertiesSet() {
        log.push('init');
      }
    }
    class Whole {
      @Autowired('part') field;
      constructor(...args) {
        this.args = args;
      }
    }
    const watcher = { postProcessAfterInitialization: (_bean, name) => void log.push(`after ${name}`) };
    const context = await start([], {
      watcher: { value: watcher },
      shared: { value: {} },
      part: { class: Part, scope: 'prototype', properties: { size: 1, [`it's "odd"`]: 2 } },
      whole: { class: Whole, scope: 'prototype', args: [ref('part'), ref('shared'), [ref('shared')]] },
    });
    const make = () => ((log.length = 0), [context.getBean('whole'), [...log]]);
    const made = Array.from({ length: 100 }, make);
    for (const each of made) expect(each).toEqual(made[0]);
    expect(new Set(made.flatMap(([whole]) => [whole.field, whole.args[0], whole.args[2]])).size).toBe(300);
    expect(new Set(made.map(([whole]) => whole.args[1])).size).toBe(1);
  });

  test('a constructor that fails later reports the same path as one that fails at first', async () => {
    let fails = true;
    const Part = class {
      constructor() {
        if (fails) throw new Error('worn out');
      }
    };
    const context = await start([], {
      part: { class: Part, scope: 'prototype' },
      whole: { class: class {}, deps: ['part'], scope: 'prototype' },
    });
    const first = thrownBy(() => context.getBean('whole'));
    fails = false;
    for (let count = 0; count < 10; count++) context.getBean('whole');
    fails = true;
    expectError(
      thrownBy(() => context.getBean('whole')),
      first.code,
      first.message,
      'whole -> part',
    );
  });
});

describe('scopes', () => {
  test('a custom scope keeps its beans and is given their destruction callbacks', async () => {
    const [kept, callbacks, log] = [new Map(), [], []];
    const context = new ApplicationContext().registerScope('tenant', {
      get: (name, create) => kept.get(name) ?? kept.set(name, create()).get(name),
      remove: (name) => kept.delete(name),
      registerDestructionCallback: (_name, callback) => callbacks.push(callback),
    });
    await context
      .registerBean('cart', { scope: 'tenant', factory: () => ({ [Symbol.dispose]: () => log.push('closed') }) })
      .refresh();
    const first = context.getBean('cart');
    expect(context.getBean('cart')).toBe(first);
    kept.clear();
    for (const callback of callbacks) await callback();
    expect([context.getBean('cart') === first, log]).toEqual([false, ['closed']]);
  });

  test("1,000 concurrent requests never see each other's beans, and each one's is destroyed", async () => {
    let destroyed = 0;
    @Scope('request', { proxyMode: 'target-class' })
    class Visitor {
      #id;
      set id(id) {
        this.#id = id;
      }
      whoAmI() {
        return this.#id;
      }
      [Symbol.dispose]() {
        destroyed++;
      }
    }
    class Service {
      @Autowired(Visitor) visitor;
    }
    const context = await start([Service, Visitor]);
    const { visitor } = context.getBean(Service);
    const ids = Array.from({ length: 1000 }, (_, id) => id);
    const handle = async (id) => {
      visitor.id = id;
      for (let turn = id % 4; turn >= 0; turn--) await tick();
      return visitor.whoAmI();
    };
    expect(await Promise.all(ids.map((id) => context.runInRequestScope(() => handle(id))))).toEqual(ids);
    expect(destroyed).toBe(1000);
    expect(() => visitor.whoAmI()).toThrow(/no request is active/);
  });
});

describe('a chain of 10,000 beans', () => {
  const chain = (link, last) =>
    Object.fromEntries(Array.from({ length: 10_000 }, (_, at) => [`b${at}`, at < 9999 ? link(`b${at + 1}`) : last]));

  test.each([
    ['constructors', (next) => ({ args: [ref(next)] })],
    ['properties', (next) => ({ properties: { next: ref(next) } })],
    ['dependsOn', (next) => ({ dependsOn: next })],
  ])('through %s starts and closes on the default stack', async (_route, link) => {
    const closed = [];
    class Link {
      setBeanName(name) {
        this.name = name;
      }
      [Symbol.dispose]() {
        closed.push(this.name);
      }
    }
    await (
      await start(
        [],
        chain((next) => ({ class: Link, ...link(next) }), { class: Link }),
      )
    ).close();
    expect([closed.length, closed[0], closed.at(-1)]).toEqual([10_000, 'b0', 'b9999']);
  });

  test('that fails at its far end gives a short message', async () => {
    const link = (next) => ({ factory: () => ({}), args: [ref(next)] });
    const error = await failureOf([], chain(link, link('absent')));
    expect([error.path.length, error.message.length < 500]).toEqual([10_000, true]);
  });
});
