import { boundClass } from 'autobind-decorator';
import {
  Advisor,
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  createAnnotation,
  describeClass,
  findAnnotation,
  Lookup,
  PostConstruct,
  ProxyFactory,
  Scope,
  Service,
} from 'beanweave';
import { EnableRetry, Retryable } from 'beanweave/aspects';
import { decorate, Mixin, settings } from 'ts-mixer';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { membersOf } from '../../src/metadata/members.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { Mailer, REPLACERS, started } from '../support/touched-classes.js';

const Audited = createAnnotation('app.Audited', { targets: ['method'] });
const annotate = (type, method, ...annotations) => describeClass(type, { methods: { [method]: { annotations } } });

const binder = (getterFor) => (type) => {
  for (const name of Object.getOwnPropertyNames(type.prototype).filter((each) => each !== 'constructor'))
    Object.defineProperty(type.prototype, name, { configurable: true, ...getterFor(type.prototype[name], name) });
  return type;
};

const BINDERS = {
  'autobind-decorator': boundClass,
  'a getter that binds at each read': binder((fn) => ({
    get() {
      return fn.bind(this);
    },
  })),
  'a getter that keeps its result on any receiver': binder((fn, name) => ({
    get() {
      return Object.defineProperty(this, name, { value: fn.bind(this), configurable: true })[name];
    },
  })),
  'a getter that gives an arrow function': binder((fn) => ({
    get() {
      return (...args) => fn.apply(this, args);
    },
  })),
};

describe.each(['subclass', 'es-proxy'])('a method that a decorator keeps for each object, behind a %s', (strategy) => {
  const own = binder((fn, name) => {
    const install = (self, value) => Object.defineProperty(self, name, { value, configurable: true, writable: true });
    return {
      get() {
        return install(this, Object.assign(fn.bind(this), { owner: this }))[name];
      },
      set(value) {
        install(this, value);
      },
    };
  });

  test("is the target's own without advice, and has its members with advice", () => {
    const target = new (own(
      class {
        save() {}
        listen() {}
        count() {
          return 1;
        }
      },
    ))();
    const proxy = new ProxyFactory(target, { strategy })
      .addAdvisor('execution(* save(..))', () => 1)
      .addAdvisor('execution(* count(..))', (jp) => jp.proceed())
      .getProxy();
    expect([proxy.listen === target.listen, proxy.save(), proxy.save.owner === target]).toEqual([true, 1, true]);
    const { count } = proxy;
    proxy.count = () => count() + 1;
    expect(proxy.count()).toBe(2);
    const stub = () => {};
    proxy.listen = stub;
    expect(target.listen).toBe(stub);
  });
});

test('a method behind a getter that shows nothing of it is a finding', async () => {
  const make = (fn, self) => fn.bind(self);
  const Vault = binder((fn) => ({
    get() {
      return make(fn, this);
    },
  }))(
    class Vault {
      open() {}
    },
  );
  Vault.prototype.close = () => {};
  class Guard {
    check() {}
  }
  describeClass(Guard, {
    annotations: [Aspect],
    methods: { check: { annotations: [Around('execution(* Vault.*(..))')] } },
  });
  const context = await started([Vault, Guard]);
  expect(context.diagnose()).toEqual([
    { code: 'unadvisable', message: expect.stringContaining('Vault.open, but a decorator') },
  ]);
});

describe.each(Object.entries(BINDERS))('methods that are bound by %s', (_kind, bind) => {
  const counterClass = () =>
    class Counter {
      #count = 0;
      next() {
        return ++this.#count;
      }
    };
  const tenfold = (jp) => 10 * jp.proceed();

  describe.each([{ strategy: 'subclass' }, { strategy: 'es-proxy' }, { selfInvocation: true }])(
    'with %o',
    (options) => {
      test.each([
        ['before', (type) => bind(annotate(type, 'next', Audited)), '@annotation(app.Audited)'],
        ['after', (type) => annotate(bind(type), 'next', Audited), '@annotation(app.Audited)'],
        ['never', bind, 'execution(* next(..))'],
      ])('are advised once, and stay bound, when described %s', (_when, prepare, where) => {
        const Counter = prepare(counterClass());
        const [used, fresh] = [new Counter(), new Counter()];
        used.next();
        const [first, second] = [used, fresh].map((target) =>
          new ProxyFactory(target, options).addAdvisor(where, tenfold).getProxy(),
        );
        const { next } = first;
        expect([first.next(), next(), second.next(), second.next.call(first)]).toEqual([20, 30, 10, 20]);
        expect(first.next).toBe(next);
      });
    },
  );

  test('serve as advice, as init methods of prototypes and as lookup methods', async () => {
    class Scaling {
      factor = 10;
      scale(jp) {
        return this.factor * jp.proceed();
      }
    }
    class Counter {
      count = 0;
      next() {
        return ++this.count;
      }
      start() {
        this.count++;
      }
      mailer() {}
    }
    describeClass(Scaling, {
      annotations: [Aspect],
      methods: { scale: { annotations: [Around('execution(* next())')] } },
    });
    describeClass(Counter, {
      annotations: [Scope('prototype')],
      methods: {
        next: { annotations: [Audited] },
        start: { annotations: [PostConstruct] },
        mailer: { annotations: [Lookup(Mailer)] },
      },
    });
    const context = await started([bind(Scaling), bind(Counter), Mailer]);
    expect([context.getBean(Counter).next(), context.getBean(Counter).next()]).toEqual([20, 20]);
    expect(context.getBean(Counter).mailer()).toBeInstanceOf(Mailer);
  });
});

test('a getter that was written as one is not run, and stays an accessor', () => {
  let reads = 0;
  class Widget {
    get handler() {
      reads++;
      return String.bind(this);
    }
  }
  const proxy = new ProxyFactory(new Widget()).addAdvisor('get(* handler)', () => 'advised').getProxy();
  expect([proxy.handler, reads]).toEqual(['advised', 0]);
});

test('the start fails when a decorator has made a value of an annotated method', async () => {
  class Prices {
    total() {}
  }
  annotate(Prices, 'total', PostConstruct);
  Object.defineProperty(Prices.prototype, 'total', { get: () => 3 });
  await expect(started([Prices])).rejects.toThrow(/@PostConstruct on Prices.total would do nothing: another decorator/);
});

describe('a class that a decorator returns', () => {
  const service = () => describeClass(class Orders {}, { annotations: [Service('shop'), Scope('prototype')] });

  test.each(Object.entries(REPLACERS))('has what describeClass said, as %s', async (_kind, replace) => {
    const Orders = replace(service());
    const context = await started([Orders]);
    expect(context.getBean('shop')).toBeInstanceOf(Orders);
    expect(context.getBean(Orders)).not.toBe(context.getBean(Orders));
  });

  test('is told from an ordinary subclass, which is a bean in its own right', async () => {
    const Orders = service();
    class Special extends Orders {}
    const context = await started([Orders, Special]);
    expect(context.getBean('special')).toBe(context.getBean('special'));
  });

  test('is reported, with both names, where it could be either', async () => {
    const logged = (Base) => class Logged extends Base {};
    const message = /@Service on Orders does not reach its subclass Logged/;
    await expect(started([logged(service())], { aop: { strict: true } })).rejects.toThrow(message);
    expect(takeWarnings()).toEqual([expect.stringMatching(message)]);
  });
});

describe('a mixin', () => {
  function copy(to, from, names = Object.getOwnPropertyNames(from.prototype)) {
    for (const name of names.filter((each) => each !== 'constructor'))
      Object.defineProperty(to.prototype, name, Object.getOwnPropertyDescriptor(from.prototype, name));
    return to;
  }
  const mailing = () =>
    describeClass(
      class Mailing {
        start() {
          this.starts = (this.starts ?? 0) + 1;
        }
        send() {}
      },
      {
        annotations: [Service('mailing')],
        fields: { mailer: { annotations: [Autowired(Mailer)] } },
        methods: { start: { annotations: [PostConstruct] } },
      },
    );

  test('that is copied by hand brings its annotations, but not its name as a bean', async () => {
    const context = await started([copy(class Orders {}, mailing()), Mailer]);
    expect(context.getBean('orders')).toMatchObject({ starts: 1, mailer: expect.any(Mailer) });
  });

  test('does not bring its fields along with one borrowed method', async () => {
    const context = await started([copy(class Orders {}, mailing(), ['start'])]);
    expect({ ...context.getBean('orders') }).toEqual({ starts: 1 });
  });

  test('with fields alone, or with bound methods, is found too', async () => {
    const Fields = describeClass(class {}, { fields: { second: { annotations: [Autowired(Mailer)] } } });
    class Orders extends Mixin(Fields, boundClass(mailing())) {}
    const context = await started([Orders, Mailer]);
    expect(context.getBean(Orders)).toMatchObject({
      starts: 1,
      mailer: expect.any(Mailer),
      second: expect.any(Mailer),
    });
  });

  test("is found behind ts-mixer's proxies", async () => {
    settings.prototypeStrategy = 'proxy';
    onTestFinished(() => void (settings.prototypeStrategy = 'copy'));
    const Ready = annotate(
      class {
        ready() {}
      },
      'ready',
      Audited,
    );
    class Orders extends Mixin(Ready, class {}) {}
    expect(findAnnotation(Audited, Orders, 'ready')).toEqual({});
  });

  describe.each(['copy', 'proxy'])("brings what its superclass has, with ts-mixer's strategy %s,", (strategy) => {
    const client = (description) =>
      describeClass(
        class Client {
          #name = 'client';
          get name() {
            return this.#name;
          }
          send(work) {
            return work();
          }
        },
        description,
      );
    const attemptsOf = async (Ingredient, aop = {}) => {
      settings.prototypeStrategy = strategy;
      onTestFinished(() => void (settings.prototypeStrategy = 'copy'));
      class Orders extends Mixin(
        Ingredient,
        class {
          log() {}
        },
      ) {}
      const context = await started([describeClass(Orders, { annotations: [EnableRetry] })], { aop });
      const work = vi.fn(() => JSON.parse('{'));
      expect(() => context.getBean(Orders).send(work)).toThrow(SyntaxError);
      return work.mock.calls.length;
    };

    test('on the class, although every method is overridden', async () => {
      const Client = client({ annotations: [Retryable] });
      expect(
        await attemptsOf(
          class extends Client {
            send(work) {
              return work();
            }
          },
        ),
      ).toBe(3);
    });

    test.each(['subclass', 'es-proxy'])(
      'on the class or on a method that it inherits, in a proxy of the kind %s',
      async (kind) => {
        for (const description of [{ annotations: [Retryable] }, { methods: { send: { annotations: [Retryable] } } }]) {
          const Client = client(description);
          expect(
            await attemptsOf(
              class Mail extends Client {
                other() {}
              },
              { strategy: kind },
            ),
          ).toBe(3);
        }
      },
    );

    test('unless it says otherwise', async () => {
      const Client = client({ annotations: [Retryable] });
      class Mail extends Client {
        other() {}
      }
      expect(await attemptsOf(describeClass(Mail, { annotations: [Retryable({ attempts: 2 })] }))).toBe(2);
    });
  });

  test('that ts-mixer decorates again is applied once', () => {
    class Ready {
      ready() {}
    }
    decorate(Audited)(Ready.prototype, 'ready', Object.getOwnPropertyDescriptor(Ready.prototype, 'ready'));
    class Orders extends Mixin(Ready, class {}) {}
    expect(membersOf(Orders)[0].annotations).toHaveLength(1);
  });

  test('whose class asks for an aspect does not lose that in silence', async () => {
    const Flaky = describeClass(
      class {
        send() {}
      },
      { annotations: [Retryable] },
    );
    await expect(started([copy(class Orders {}, Flaky)])).rejects.toThrow(/@Retryable on Orders/);
  });

  test('gains nothing from a class that has copied it', () => {
    class Sending {
      send() {}
    }
    const [First, Second] = [copy(class {}, Sending), copy(class {}, Sending)];
    annotate(First, 'send', Audited);
    expect([First, Second, Sending].map((type) => findAnnotation(Audited, type, 'send'))).toEqual([
      {},
      undefined,
      undefined,
    ]);
  });
});

describe.each([
  { strategy: 'subclass' },
  { strategy: 'es-proxy' },
  { exposeProxy: true },
  { strategy: 'es-proxy', selfInvocation: true },
] as const)('a bound method behind a proxy with %o', (options) => {
  function mailWith(pointcut: string) {
    class Mail {
      send() {
        return 'sent';
      }
      welcome() {
        return this.send();
      }
    }
    const target = new (boundClass(Mail))();
    return { target, proxy: new ProxyFactory(target, options).addAdvisor(pointcut, (jp) => jp.proceed()).getProxy() };
  }

  test("is the target's own function if it has no advice", () => {
    const { target, proxy } = mailWith('execution(* welcome(..))');
    expect(proxy.send).toBe(target.send);
  });

  test('is to the target what its constructor has handed out', () => {
    class Clock {
      listener = this.tick;
      tick() {}
      canRemove() {
        return this.listener === this.tick;
      }
    }
    const clock = new ProxyFactory(new (boundClass(Clock))(), options).addAdvice((jp) => jp.proceed()).getProxy();
    expect(clock.canRemove()).toBe(true);
  });

  test('takes a spy where each read binds anew', () => {
    class Mail {}
    const send = () => 'sent';
    Object.defineProperty(Mail.prototype, 'send', {
      configurable: true,
      get: {
        read() {
          return send.bind(this);
        },
      }.read,
    });
    const proxy = new ProxyFactory(new Mail(), options).addAdvice((jp) => `${jp.proceed()}!`).getProxy();
    const real = proxy.send;
    expect(proxy.send).toBe(real);
    Object.defineProperty(proxy, 'send', { value: () => real(), configurable: true });
    expect(proxy.send()).toMatch(/^sent!/);
  });

  test("takes a stub for the target's own calls, and that may call what it replaces", () => {
    const { proxy } = mailWith('execution(* *(..))');
    const { send } = proxy;
    proxy.send = () => `${send()} by a stub`;
    expect(proxy.welcome()).toBe('sent by a stub');
  });
});

test('a bound method that selfInvocation passes over is a finding', async () => {
  class Clock {
    listener = this.tick;
    tick() {}
    run() {
      this.tick();
    }
  }
  const context = new ApplicationContext({ aop: { selfInvocation: true } }).register(boundClass(Clock));
  await context.registerBean('log', { value: new Advisor('execution(* tick())', (jp) => jp.proceed()) }).refresh();
  expect(context.diagnose().map(({ message }) => message)).toEqual([expect.stringMatching(/this.tick[^]*passes over/)]);
});

test('under selfInvocation, a target knows the function that its binder keeps in a WeakMap', () => {
  class Clock {
    listener = this.tick;
    tick() {}
    canStop() {
      return this.listener === this.tick;
    }
  }
  const [{ tick }, kept] = [Clock.prototype, new WeakMap()];
  Object.defineProperty(Clock.prototype, 'tick', {
    get() {
      return (kept.has(this) ? kept : kept.set(this, tick.bind(this))).get(this);
    },
  });
  const factory = new ProxyFactory(new Clock(), { selfInvocation: true });
  expect(
    factory
      .addAdvice((jp) => jp.proceed())
      .getProxy()
      .canStop(),
  ).toBe(true);
});

test("a proxy does not read a base class's name that a subclass has to give", () => {
  class Plugin {
    static get name() {
      throw new Error('A plugin must have a name.');
    }
    run() {}
  }
  class Csv extends Plugin {
    static get name() {
      return 'csv';
    }
  }
  expect(
    new ProxyFactory(new Csv())
      .addAdvice((jp) => String(jp.signature))
      .getProxy()
      .run(),
  ).toBe('csv.run');
});
