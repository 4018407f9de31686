import {
  ApplicationContext,
  Aspect,
  Before,
  Component,
  ContextClosedEvent,
  ContextRefreshedEvent,
  createAnnotation,
  Environment,
  EventListener,
  Implements,
  Order,
  PostConstruct,
  PreDestroy,
  ProxyFactoryBean,
  ref,
  Scope,
  SmartLifecycle,
  StaticMessageSource,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';

@Implements(SmartLifecycle)
class Runner {
  constructor(
    readonly log,
    readonly name,
    readonly onStop = () => {},
  ) {}
  start() {
    this.log.push(`start ${this.name}`);
  }
  async stop() {
    await this.onStop();
    this.log.push(`stop ${this.name}`);
  }
  @PreDestroy end() {
    this.log.push(`destroy ${this.name}`);
  }
}

describe('the life of a context', () => {
  test('use before refresh and after close is an error that says so', async () => {
    const context = new ApplicationContext().registerBean('a', { value: 1 });
    expect(() => context.getBean('a')).toThrow('has not been refreshed');
    await context.refresh();
    expect(() => context.register(Runner)).toThrow('refreshed already');
    expect(context.startupSteps.map(({ name }) => name)).toContain('singletons');
    await Promise.all([context.close(), context.close()]);
    await expect(context.getBeanAsync('a')).rejects.toMatchObject({ code: 'CONTEXT_CLOSED' });
  });

  test('close goes on past failures and then reports them all, once', async () => {
    const log = [];
    const context = new ApplicationContext();
    context.registerBean('a', { class: Runner, args: [log, 'a', () => Promise.reject(new Error('no stop'))] });
    context.addApplicationListener(ContextClosedEvent, () => {
      throw new Error('no listen');
    });
    await context.refresh();
    await expect(context.close()).rejects.toThrow(/no listen[^]*no stop/);
    await context.close();
    expect(log).toEqual(['start a', 'destroy a']);
  });

  test('a failing refreshed listener stops and destroys what was started', async () => {
    const log = [];
    const context = new ApplicationContext().registerBean('a', { class: Runner, args: [log, 'a'] });
    context.addApplicationListener(ContextRefreshedEvent, () => Promise.reject(new Error('late')));
    await expect(context.refresh()).rejects.toThrow('late');
    expect(log).toEqual(['start a', 'stop a', 'destroy a']);
    expect(() => context.getBean('a')).toThrow('failed to refresh');
  });

  test('a bean starts after the one it holds, and a stop that hangs does not hold up the others', async () => {
    const log = [];
    const context = new ApplicationContext({ timeoutPerShutdownPhase: 5 });
    context.registerBean('web', {
      class: Runner,
      args: [log, 'web', () => new Promise(() => {})],
      properties: { db: ref('db') },
    });
    context.registerBean('db', { class: Runner, args: [log, 'db'] });
    await context.refresh();
    await context.close();
    expect(log.slice(0, 3)).toEqual(['start db', 'start web', 'stop db']);
    expect(takeWarnings()).toEqual([expect.stringMatching(/^'web' in phase .* did not stop within 5 ms/)]);
  });

  test("a child has its parent's beans, properties and messages, and the parent hears its events", async () => {
    const heard = [];
    await using parent = new ApplicationContext({ properties: { p: 'x' }, messages: { '': { hi: 'Hi' } } });
    parent.registerBean('shared', { value: 7 }).addApplicationListener(String, (event) => heard.push(event));
    await parent.refresh();
    await using child = new ApplicationContext({ parent });
    child.registerBean('own', {
      factory: (...args) => args,
      args: [ref('shared'), ref(Environment), ref(ApplicationContext)],
    });
    await child.refresh();
    await child.publishEvent('up');
    const [shared, environment, context] = child.getBean('own');
    expect([shared, environment.getProperty('p'), context === child, child.getMessage('hi'), heard]).toEqual([
      7,
      'x',
      true,
      'Hi',
      ['up'],
    ]);
  });

  test('a bean that a post-processor pulls in gets a warning that names it', async () => {
    class Helper {}
    @Component({ deps: [Helper] })
    class Auditor {
      postProcessAfterInitialization() {}
    }
    await new ApplicationContext().register(Helper, Auditor).refresh();
    expect(takeWarnings()).toEqual([expect.stringMatching(/'helper' was created too early[^]*auditor -> helper/)]);
  });

  test('an annotation that requires a missing bean fails the refresh, also on a lazy bean or a factory-made one', async () => {
    class Manager {}
    const Managed = createAnnotation('app.Managed', {
      requires: { bean: () => Manager, remedy: 'Register a Manager.' },
    });
    class Ledger {
      @Managed post() {}
    }
    for (const definition of [{ class: Ledger, lazy: true }, { factory: () => new Ledger() }]) {
      const lacking = new ApplicationContext().registerBean('ledger', definition);
      await expect(lacking.refresh()).rejects.toThrow(/@Managed on Ledger.post[^]*Register a Manager/);
      await new ApplicationContext().register(Manager).registerBean('ledger', definition).refresh();
    }
  });
});

describe('events', () => {
  class Placed {}
  class Billed {}

  test('listeners run in order through the proxy, an async one is awaited, and a result is published', async () => {
    const log = [];
    @Aspect
    class Spy {
      @Before('execution(* *.bill(..))') see() {
        log.push('advice');
      }
    }
    class Listeners {
      @EventListener(Placed) @Order(2) bill() {
        log.push('bill');
        return new Billed();
      }
      @EventListener(Placed) @Order(1) async check() {
        await Promise.resolve();
        log.push('check');
      }
      @EventListener(Billed) billed() {
        log.push('billed');
      }
      @EventListener(Placed, { condition: () => false }) never() {
        log.push('never');
      }
    }
    await using context = new ApplicationContext().register(Spy, Listeners);
    await context.refresh();
    await context.publishEvent(new Placed());
    expect(log).toEqual(['check', 'advice', 'bill', 'billed']);
  });

  test('an event from an init method reaches a later bean, and a synchronous failure is thrown at once', async () => {
    @Component({ deps: [ApplicationContext] })
    class Early {
      constructor(readonly context) {}
      @PostConstruct init() {
        return this.context.publishEvent(new Placed());
      }
    }
    class Late {
      count = 0;
      @EventListener(Placed) on() {
        if (++this.count > 1) throw new Error('twice');
      }
    }
    await using context = new ApplicationContext().register(Early, Late);
    await context.refresh();
    expect(() => context.publishEvent(new Placed())).toThrow('twice');
  });

  test('a listener whose event type is unknown fails the refresh', async () => {
    class Vague {
      @EventListener on() {}
    }
    await expect(new ApplicationContext().register(Vague).refresh()).rejects.toThrow(/Vague.on: the type of its event/);
  });
});

test('through a scoped proxy, 1,000 concurrent requests each see their own bean', async () => {
  let destroyed = 0;
  @Scope('request', { proxyMode: 'target-class' })
  class Cart {
    #owner;
    claim(owner) {
      this.#owner = owner;
    }
    owner() {
      return this.#owner;
    }
    @PreDestroy end() {
      destroyed++;
    }
  }
  @Component({ deps: [Cart] })
  class Shop {
    constructor(readonly cart) {}
  }
  await using context = new ApplicationContext().register(Shop, Cart);
  await context.refresh();
  const { cart } = context.getBean(Shop);
  const ids = Array.from({ length: 1000 }, (_, id) => id);
  const serve = async (id) => {
    cart.claim(id);
    await new Promise(setImmediate);
    return cart.owner();
  };
  expect(await Promise.all(ids.map((id) => context.runInRequestScope(() => serve(id))))).toEqual(ids);
  expect([destroyed, context.getBean(Cart) === cart, cart instanceof Cart]).toEqual([1000, true, true]);
  expect(() => cart.owner()).toThrow('no request is active');
});

test('a ProxyFactoryBean advises its target with the beans that it names', async () => {
  class Greeter {
    greet() {
      return 'hi';
    }
  }
  await using context = new ApplicationContext();
  context
    .registerBean('loud', { value: { around: (jp) => `${jp.proceed()}!` } })
    .registerBean('plain', { class: Greeter });
  context.registerBean('greeter', {
    class: ProxyFactoryBean,
    properties: { targetName: 'plain', interceptorNames: ['loud'] },
  });
  await context.refresh();
  expect([context.getBean('greeter').greet(), context.getBean('plain').greet()]).toEqual(['hi!', 'hi']);
});

test('messages fall back from region to language to the default locale to the bean', async () => {
  const messages = {
    en: { items: '{n, plural, one {# item} other {# items}}', bye: 'Bye {0}' },
    de: { items: '{n} Stück' },
  };
  await using context = new ApplicationContext({ messages, defaultLocale: 'en' });
  context.registerBean('messageSource', { value: new StaticMessageSource({ messages: { '': { tag: '<b>' } } }) });
  await context.refresh();
  expect(context.getMessage('items', { n: 1 })).toBe('1 item');
  expect(context.getMessage('items', { n: 2 }, 'de_CH')).toBe('2 Stück');
  expect(context.getMessage('bye', ['Ann'], 'de')).toBe('Bye Ann');
  expect(context.getMessage('tag')).toBe('<b>');
  expect(() => context.getMessage('itmes')).toThrow("Did you mean 'items'");
});
