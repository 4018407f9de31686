import {
  Advisor,
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Bean,
  BeanNameAutoProxyCreator,
  Before,
  Component,
  Configuration,
  currentProxy,
  DeclareParents,
  defineInterface,
  DisposableBean,
  getAdvised,
  getTarget,
  Implements,
  isAopProxy,
  Order,
  Pointcut,
  pointcut,
  Pointcuts,
  ref,
  Scope,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

const tick = () => new Promise(setImmediate);
const wrap = (name) => (jp) => `${name}(${jp.proceed()})`;

class Greeter {
  greet() {
    return 'hello';
  }
  twice() {
    return `${this.greet()} ${this.greet()}`;
  }
}

class Clock {
  now() {
    return 0;
  }
}

function aspectOn(expression, name = 'aspect') {
  @Aspect
  class Wrapping {
    @Around(expression) wrap(jp) {
      return wrap(name)(jp);
    }
  }
  return Wrapping;
}

const Greeting = aspectOn('execution(* greet())');

describe.each(['subclass', 'es-proxy'])('with %s proxies', (strategy) => {
  const contextOf = (classes, definitions = {}, aop = {}, parent?) => {
    const context = new ApplicationContext({ aop: { strategy, ...aop }, parent }).register(...classes);
    for (const [name, definition] of Object.entries(definitions)) context.registerBean(name, definition);
    return context;
  };
  const start = async (...given) => {
    const context = contextOf(...given);
    await context.refresh();
    return context;
  };
  const failure = (...given) => start(...given).catch((error) => error);

  test('a bean that matches is advised, and one that does not is returned as it is', async () => {
    const clock = new Clock();
    const context = await start([Greeter, Greeting], { clock: { value: clock } });
    expect([context.getBean(Greeter).greet(), context.getBean(Clock) === clock]).toEqual(['aspect(hello)', true]);
  });

  test('prototype, lazy, factory-made and plain-object beans are advised too', async () => {
    const context = await start([Greeting], {
      many: { class: Greeter, scope: 'prototype' },
      late: { class: Greeter, lazy: true },
      made: { factory: async () => new Greeter() },
      plain: { value: { greet: () => 'hello' } },
      arrow: {
        class: class {
          greet = () => 'hello';
        },
        scope: 'prototype',
      },
    });
    const greetings = ['many', 'many', 'late', 'made', 'plain', 'arrow', 'arrow'].map((name) =>
      context.getBean(name).greet(),
    );
    expect(greetings).toEqual(Array(7).fill('aspect(hello)'));
  });

  test('pointcuts are matched once for a class, however many beans and instances it has', async () => {
    const asked = [];
    const counting = Pointcuts.predicate((member) => (asked.push(member), true));
    const context = await start([aspectOn(counting)], {
      first: { class: Clock },
      many: { class: Clock, scope: 'prototype' },
    });
    context.getBean('first').now();
    asked.length = 0;
    expect([1, 2, 3].map(() => context.getBean('many').now())).toEqual(Array(3).fill('aspect(0)'));
    expect(asked).toEqual([]);
  });

  test('bean(...) tells two beans of one class apart, also behind a scoped proxy', async () => {
    const context = await start([aspectOn('bean(*Vip)')], {
      plain: { class: Greeter },
      aVip: { class: Greeter },
      scopedVip: { class: Greeter, scope: 'request', proxyMode: 'target-class' },
    });
    const greetings = context.runInRequestScope(() =>
      ['plain', 'aVip', 'scopedVip'].map((name) => context.getBean(name).greet()),
    );
    expect(greetings).toEqual(['hello', 'aspect(hello)', 'aspect(hello)']);
  });

  test('aspects, post-processors and infrastructure are not proxied, and callbacks are not advised', async () => {
    const calls = [];
    @Aspect
    class Everything {
      @Before('execution(* *(..))') log(jp) {
        calls.push(jp.methodName);
      }
    }
    class Processor {
      postProcessAfterInitialization() {}
      other() {}
    }
    @Implements(DisposableBean)
    class Resource extends Clock {
      afterPropertiesSet() {}
      afterSingletonsInstantiated() {}
      destroy() {}
    }
    const context = await start([Everything, Processor, Resource], {
      support: { class: Greeter, role: 'infrastructure' },
    });
    expect([Everything, Processor, 'support', Resource].map((key) => isAopProxy(context.getBean(key)))).toEqual([
      false,
      false,
      false,
      true,
    ]);
    await context.close();
    expect(calls).toEqual([]);
  });

  test('a factory that hands back another bean does not get its advice twice', async () => {
    const context = await start([Greeter, Greeting], {
      again: { factory: (greeter) => greeter, args: [ref('greeter')] },
    });
    expect(context.getBean('again')).toBe(context.getBean('greeter'));
  });

  test('an aspect has dependencies, which it may advise, and may start asynchronously', async () => {
    @Aspect
    @Component({ deps: [Clock] })
    class Stamping {
      constructor(clock) {
        this.clock = clock;
      }
      async afterPropertiesSet() {
        await tick();
        this.prefix = 'at';
      }
      @Around('execution(* greet())') stamp(jp) {
        return `${jp.proceed()} ${this.prefix} ${this.clock.now()}`;
      }
      @Around('execution(* now())') shift(jp) {
        return jp.proceed() + 1;
      }
    }
    const seen = [];
    class Eager {
      @Autowired(Greeter) greeter;
      afterPropertiesSet() {
        seen.push(this.greeter.greet());
      }
      [Symbol.dispose]() {
        seen.push(this.greeter.greet());
      }
    }
    await (await start([Eager, Greeter, Clock, Stamping])).close();
    expect(seen).toEqual(['hello at 1', 'hello at 1']);
  });

  test('beans in a cycle hold the proxies that getBean gives, with all their fields', async () => {
    class Left extends Greeter {
      afterPropertiesSet() {
        this.ready = true;
      }
    }
    const context = await start([Greeting], {
      left: { class: Left, properties: { other: ref('right') } },
      right: { class: Greeter, properties: { other: ref('left') } },
      named: { value: new BeanNameAutoProxyCreator({ beanNames: ['left'], advice: [wrap('named')] }) },
    });
    const [left, right] = [context.getBean('left'), context.getBean('right')];
    expect([left.other === right, right.other === left, left.greet()]).toEqual([true, true, 'named(aspect(hello))']);
    expect([Object.keys(left), isAopProxy(getTarget(getTarget(left)))]).toEqual([['other', 'ready'], false]);
  });

  test('named pointcuts of another bean are found by name, and of any class by identity', async () => {
    class Places {
      @Pointcut('execution(* greet())') greetings() {}
    }
    const byName = await start([Greeter, Places, aspectOn('Places.greetings()')]);
    const byIdentity = await start([Greeter, aspectOn(pointcut`${Places}.greetings()`)]);
    expect([byName, byIdentity].map((context) => context.getBean(Greeter).greet())).toEqual([
      'aspect(hello)',
      'aspect(hello)',
    ]);
    expect((await failure([Greeter, Places, aspectOn('Places.greeting()')])).message).toMatch(
      /Wrapping\.wrap[^]*greetings/,
    );
  });

  test('advisors and aspects nest by order, and then as registered', async () => {
    @Order(2)
    class Second extends Advisor {
      constructor() {
        super('execution(* greet())', wrap('two'));
      }
    }
    @Configuration
    class Config {
      @Bean({ type: Advisor }) @Order(1) first() {
        return new Advisor('execution(* greet())', wrap('one'));
      }
    }
    const context = await start([Greeter, Second, Config, Greeting], {
      last: { value: new Advisor('execution(* greet())', wrap('last')) },
    });
    expect(context.getBean(Greeter).greet()).toBe('one(two(aspect(last(hello))))');
  });

  test('an advisor that matches its own dependency is warned of', async () => {
    const factory = () => new Advisor('execution(* greet())', wrap('late'));
    const context = await start([Greeter], {
      other: { class: Greeter },
      advisor: { factory, type: Advisor, args: [ref('greeter')] },
    });
    expect([context.getBean('greeter').greet(), context.getBean('other').greet()]).toEqual(['hello', 'late(hello)']);
    expect(takeWarnings()).toEqual([expect.stringMatching(/'greeter' was created before the advisor 'advisor'/)]);
  });

  test('an aspect from a factory without a type works when it comes first, and is an error when it is too late', async () => {
    const [aspect, greeter] = [{ factory: () => new Greeting() }, { class: Greeter }];
    expect((await start([], { aspect, greeter })).getBean(Greeter).greet()).toBe('aspect(hello)');
    expect((await failure([], { greeter, aspect })).message).toMatch(/should advise 'greeter'[^]*'type'/);
  });

  test('a bean with advice that lacks @Aspect fails the refresh', async () => {
    class Forgotten {
      @Before('within(*)') log() {}
    }
    expectError(await failure([Greeter, Forgotten]), 'NOT_AN_ASPECT', 'Forgotten', '@Aspect');
  });

  test("a parent's aspects advise a child's beans, and two contexts share no aspect", async () => {
    @Aspect
    class Counting {
      count = 0;
      @Around('execution(* now())') tally() {
        return ++this.count;
      }
    }
    const [parent, other] = [await start([Counting, Clock]), await start([Counting, Clock])];
    const child = await start([Clock], {}, {}, parent);
    expect([parent, child, other].map((context) => context.getBean(Clock).now())).toEqual([1, 2, 1]);
  });

  test('a pertarget aspect is made, with its dependencies, for each target, and one in the request scope for each request', async () => {
    @Aspect('pertarget(within(Clock))')
    class Each {
      @Autowired(Greeter) greeter;
      count = 0;
      @Around('execution(* now())') tally() {
        return `${this.greeter.greet()} ${++this.count}`;
      }
    }
    const context = await start([Each, Greeter], { a: { class: Clock }, b: { class: Clock } });
    expect(['a', 'a', 'b'].map((name) => context.getBean(name).now())).toEqual(['hello 1', 'hello 2', 'hello 1']);
    expectError(await failure([Greeter], { each: { value: new Each() } }), 'INVALID_ASPECT', "'each'", 'prototype');

    @Aspect
    @Scope('request')
    class PerRequest {
      count = 0;
      @Around('execution(* now())') tally() {
        return ++this.count;
      }
    }
    const scoped = await start([PerRequest, Clock]);
    const request = () => scoped.runInRequestScope(() => [1, 2].map(() => scoped.getBean(Clock).now()));
    expect([request(), request()]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });

  test('a bean is found and injected by an interface that was introduced', async () => {
    const Named = defineInterface('test.Named', { methods: { name: {} } });
    @Aspect
    @DeclareParents(
      Greeter,
      Named,
      class {
        name() {
          return 'introduced';
        }
      },
    )
    class Naming {}
    class Holder {
      @Autowired(Named) named;
    }
    const context = await start([Holder, Greeter, Clock, Naming]);
    expect([context.getBean(Named).name(), context.getBean(Holder).named === context.getBean(Greeter)]).toEqual([
      'introduced',
      true,
    ]);
  });

  test('cflow proxies the bean that opens the flow, though no advice runs there', async () => {
    class Caller {
      @Autowired(Greeter) greeter;
      async call() {
        await tick();
        return this.greeter.greet();
      }
    }
    const context = await start([Caller, Greeter, aspectOn('execution(* greet()) && cflow(within(Caller))')]);
    expect([await context.getBean(Caller).call(), context.getBean(Greeter).greet()]).toEqual([
      'aspect(hello)',
      'hello',
    ]);
  });

  test('the aop options reach every proxy', async () => {
    class Exposed extends Greeter {
      proxy() {
        return currentProxy();
      }
    }
    const bean = (
      await start([Exposed, Greeting], {}, { selfInvocation: true, exposeProxy: true, frozen: true })
    ).getBean(Exposed);
    expect([bean.twice(), bean.proxy() === bean, getAdvised(bean).frozen]).toEqual([
      'aspect(hello) aspect(hello)',
      true,
      true,
    ]);
  });

  test('interfacesOnly leaves a bean without interfaces whole', async () => {
    const Greets = defineInterface('test.Greets', { methods: { greet: {} } });
    @Implements(Greets)
    class Host extends Greeter {}
    const context = await start([Host, Greeter, Greeting], {}, { interfacesOnly: true });
    expect([context.getBean(Greets).greet(), context.getBean(Greets).twice]).toEqual(['aspect(hello)', undefined]);
    expect(context.getBean('greeter').twice()).toBe('hello hello');
  });

  test('a bean-name auto-proxy creator advises the beans that its patterns name', async () => {
    const advice = ['outer', new Advisor('execution(* greet())', wrap('inner'))];
    const context = await start([], {
      userService: { class: Greeter },
      other: { class: Greeter },
      outer: { factory: async () => ({ around: wrap('outer') }) },
      creator: { value: new BeanNameAutoProxyCreator({ beanNames: ['*Service', 'outer'], advice, strategy }) },
    });
    expect([context.getBean('userService').greet(), context.getBean('userService').twice()]).toEqual([
      'outer(inner(hello))',
      'outer(hello hello)',
    ]);
    expect(['other', 'outer'].map((name) => isAopProxy(context.getBean(name)))).toEqual([false, false]);
  });
});

test.each([
  ['an abstract definition', { abstract: true }],
  ['a scoped proxy', { class: class Trail {}, scope: 'request', proxyMode: 'target-class' }],
])("a parent's aspect stays in force where a child has %s of its name", async (_title, definition) => {
  @Aspect
  class Audit {
    @Around('execution(* work())') answer() {
      return 'advised';
    }
  }
  class Job {
    work() {}
  }
  const parent = new ApplicationContext().register(Audit, Job);
  await parent.refresh();
  const child = new ApplicationContext({ parent }).register(Job).registerBean('audit', definition);
  await child.refresh();
  expect(child.getBean(Job).work()).toBe('advised');
});

describe('an object in the place of a class', () => {
  class Store {
    read() {
      return 'row';
    }
  }
  const exclaiming = (pointcut) => ({ value: new Advisor(pointcut, (jp) => `${jp.proceed()}!`) });

  test('is advised as the class if it is a Proxy that hides it', async () => {
    class Client extends Store {
      constructor() {
        super();
        return new Proxy(this, { getPrototypeOf: () => Object.prototype });
      }
    }
    const context = new ApplicationContext().register(Client).registerBean('loud', exclaiming('target(Client)'));
    await context.refresh();
    expect(context.getBean('client').read()).toBe('row!');
  });

  test('has all its methods advised if it is a literal, whatever the factory made before', async () => {
    const made = [new Store(), { read: () => 'row', purge: () => 'gone' }];
    const context = new ApplicationContext()
      .registerBean('store', { factory: () => made.shift(), scope: 'prototype' })
      .registerBean('loud', exclaiming('bean(store)'));
    await context.refresh();
    expect([context.getBean('store').read(), context.getBean('store').purge()]).toEqual(['row!', 'gone!']);
    expect(takeWarnings()).toEqual([expect.stringContaining("The class of 'store' is not known yet")]);
  });

  test('is not matched as the class if it is a substitute', async () => {
    const mock = { read() {} };
    const postProcessBeforeInstantiation = (type) => (type === Store ? mock : undefined);
    const context = new ApplicationContext()
      .register(Store)
      .registerBean('loud', exclaiming('execution(* Store.*(..))'))
      .registerBean('mocks', { value: { postProcessBeforeInstantiation } });
    await context.refresh();
    expect(context.getBean('store')).toBe(mock);
    expect(takeWarnings()).toEqual([expect.stringContaining('matches nothing')]);
  });
});
