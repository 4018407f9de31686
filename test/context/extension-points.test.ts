import { describe, expect, onTestFinished, test } from 'vitest';
import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Bean,
  ComponentScan,
  Configuration,
  ConversionService,
  Converter,
  createAnnotation,
  describeClass,
  DisposableBean,
  EventListener,
  findAnnotation,
  Implements,
  Import,
  ImportAware,
  isAopProxy,
  ListenerErrorHandler,
  PostConstruct,
  PreDestroy,
  Value,
} from 'beanweave';
import { EnableRetry, Retryable } from 'beanweave/aspects';
import { ConfigurationProperties } from 'beanweave/boot';
import { loadXml } from 'beanweave/xml';
import { writeFiles } from '../support/doc-examples.js';
import { expectError, thrownBy } from '../support/errors.js';
import { run, scratchFolder } from '../support/processes.js';
import { Shop } from '../fixtures/own-folder/shop.js';

function open(options = {}) {
  const warnings = [];
  const note = (_record, message) => warnings.push(message);
  const context = new ApplicationContext({ logger: { info() {}, warn: note, error: note }, ...options });
  onTestFinished(() => context.close());
  return Object.assign(context, { warnings });
}
async function start(classes, options = {}) {
  const context = open(options).register(...classes);
  await context.refresh();
  return context;
}
const failureOf = (classes, options?) => start(classes, options).catch((error) => error);

describe('converters', () => {
  class Money {
    constructor(readonly cents = 0) {}
  }
  const toMoney = (text) => new Money(Math.round(parseFloat(text) * 100));
  @Implements(Converter)
  class MoneyConverter {
    targetType = Money;
    convert(text) {
      return toMoney(text);
    }
  }
  class Till {
    @Value('${till.float}', { type: Money }) float;
  }
  const properties = { 'till.float': '1.50 EUR', 'till.coins': '0.1,0.2' };

  test('a bean serves @Value, binding, XML, aspects and a child, wherever it is registered', async () => {
    @ConfigurationProperties('till')
    class Settings {
      float = new Money();
      coins = [new Money()];
    }
    @Aspect
    class Limit extends Till {
      @Around('execution(* none())') limit() {}
      none() {}
    }
    class Drawer {
      float = new Money();
      none() {}
    }
    const cwd = scratchFolder();
    writeFiles(cwd, {
      'b.xml': '<beans><bean id="drawer" class="Drawer"><property name="float" value="2 EUR"/></bean></beans>',
    });
    const context = open({ properties, cwd }).register(Limit, Settings, MoneyConverter);
    await loadXml(context, 'b.xml', { classes: { Drawer } });
    await context.refresh();
    expect(context.getBean(Limit).float).toEqual(new Money(150));
    expect({ ...context.getBean(Settings) }).toEqual({ float: new Money(150), coins: [new Money(10), new Money(20)] });
    expect(context.getBean(Drawer).float).toEqual(new Money(200));
    expect((await start([Till], { parent: context })).getBean('till').float.cents).toBe(150);
  });

  test('the declared return type stands for targetType, and can replace a converter of ours', async () => {
    class Dates {
      convert(text) {
        return new Date(Number(text));
      }
    }
    describeClass(Dates, { implements: [Converter], methods: { convert: { returns: Date } } });
    const context = await start([Dates], { properties: { at: '5' } });
    expect(context.environment.getProperty('at', Date)).toEqual(new Date(5));
  });

  test("the bean conversionService lends its converters, and an application's own is left alone", async () => {
    @Configuration
    class Config {
      @Bean async conversionService() {
        return new ConversionService().addConverter(Money, toMoney);
      }
    }
    const context = await start([Till, Config], { properties });
    expect([context.getBean(Till).float.cents, context.warnings]).toEqual([150, []]);
    const other = open().registerBean('conversionService', { value: { convert: () => 'euros' } });
    await other.refresh();
    expect(other.environment.conversionService.convert('7', Number)).toBe(7);
  });

  test('one that is incomplete, doubled, async or seen too late is reported', async () => {
    @Implements(Converter)
    class Vague {
      convert() {}
    }
    class Second extends MoneyConverter {}
    class Slow extends MoneyConverter {
      async convert(text) {
        return toMoney(text);
      }
    }
    class Hidden {
      @Bean money() {
        return new MoneyConverter();
      }
    }
    expectError(await failureOf([Vague]), 'INVALID_CONVERTER', "'vague'", 'targetType');
    expectError(await failureOf([MoneyConverter, Second]), 'INVALID_CONVERTER', 'both make Money');
    expect((await failureOf([Till, Slow], { properties })).message).toMatch("'slow' gave a promise");
    expect((await start([Hidden])).warnings).toEqual([
      expect.stringMatching(/'money' is a Converter, but was not used/),
    ]);
  });
});

describe('scanning', () => {
  test('without arguments it takes the folder of its own file', async () => {
    const context = await start([Shop]);
    expect(context.getBeanDefinitionNames()).toEqual(['shop', 'basket', 'named', 'waiting']);
  });

  async function runApp(start, others = {}) {
    const cwd = scratchFolder();
    const component = (name, annotations) =>
      `import * as bw from 'beanweave'\nexport class ${name} {}\nbw.describeClass(${name}, { annotations: [${annotations}] })\n`;
    writeFiles(cwd, {
      'main.js': "import './app.js'",
      'config.js': component('Config', 'bw.Configuration, bw.ComponentScan()'),
      'guard.js': `const keys = { refresh() {} }\nawait keys.refresh()\n${component('Guard', 'bw.Component')}`,
      'app.js': `
        import { ApplicationContext } from 'beanweave';
        import { Config } from './config.js';
        export class StartError extends Error {}
        export const context = new ApplicationContext().register(Config);
        ${start}
        console.log(context.getBeanDefinitionNames().join());`,
      ...others,
    });
    return run(process.execPath, ['main.js'], { cwd });
  }

  test.each([
    'try { await context.refresh(); } catch (cause) { throw new StartError(cause); }',
    'async function start() { await null; await context.refresh(); } await start();',
  ])('it leaves out the module that awaits the refresh, and no other: %s', async (start) => {
    expect(await runApp(start)).toMatchObject({ status: 0, stdout: 'config,guard\n' });
  });

  test('a module that can never finish loading is named', async () => {
    const { stderr } = await runApp('await context.refresh();', {
      'users.js': "import './app.js'; export class Users {}",
    });
    expect(stderr).toMatch(/Cannot import .*users\.js for scanning: It never finishes loading/);
  });

  class Prefixing {
    generateBeanName(definition) {
      return `my${definition.class.name}`;
    }
  }
  test.each([
    [(_type, qualifiedName) => qualifiedName, ['parts.Basket', 'named', 'parts.Waiting']],
    [Prefixing, ['myBasket', 'named', 'myWaiting']],
    [new Prefixing(), ['myBasket', 'named', 'myWaiting']],
  ])('a name generator names those that do not name themselves: %#', async (nameGenerator, names) => {
    const context = open({ cwd: new URL('../fixtures/own-folder', import.meta.url) });
    await context.scan('parts/*.ts', { nameGenerator });
    await context.refresh();
    expect(context.getBeanDefinitionNames()).toEqual(names);
  });

  test('a generator that is none, or gives no name, is refused', async () => {
    expectError(
      thrownBy(() => ComponentScan({ nameGenerator: class {} })),
      'INVALID_TYPE',
      'nameGenerator',
    );
    const context = open({ cwd: new URL('../fixtures/own-folder', import.meta.url) });
    await expect(context.scan('parts/*.ts', { nameGenerator: () => undefined })).rejects.toThrow(
      'nameGenerator gave Basket',
    );
  });
});

describe('ImportAware', () => {
  @Configuration
  @Implements(ImportAware)
  class Greetings {
    word;
    setImportMetadata(importer) {
      this.word = findAnnotation(EnableGreetings, importer.type).word;
    }
    @Bean greeting() {
      return this.word ?? 'none';
    }
  }
  const EnableGreetings = createAnnotation('test.EnableGreetings', { composedOf: [Import(Greetings)] });
  @EnableGreetings({ word: 'hello' })
  class App {}

  test('it knows its importer before its @Bean methods run, even if it was registered first', async () => {
    expect((await start([App])).getBean('greeting')).toBe('hello');
    expect((await start([Greetings, App])).getBean('greeting')).toBe('hello');
    expect((await start([Greetings])).getBean('greeting')).toBe('none');
  });

  test('of two importers the last counts, with a warning', async () => {
    @EnableGreetings({ word: 'hi' })
    class Other {}
    const context = await start([App, Other]);
    expect([context.getBean('greeting'), context.warnings]).toEqual([
      'hi',
      [expect.stringMatching('App and Other both')],
    ]);
  });
});

test('a value that needs a later converter is told of the order', async () => {
  class Rate {}
  class Table {
    @Value('1', { type: Rate }) rate;
  }
  @Implements(Converter)
  class Prices {
    @Autowired(Table) table;
    targetType = class Price {};
    convert() {}
  }
  @Implements(Converter)
  class Rates {
    targetType = Rate;
    convert() {
      return new Rate();
    }
  }
  expect((await failureOf([Table, Prices, Rates])).message).toMatch(/still to be made: .*'rates'.*lower @Order/);
  expect((await start([Table, Rates, Prices])).getBean(Table).rate).toBeInstanceOf(Rate);
});

describe('autowireBean', () => {
  class Mailer {
    send() {}
  }
  class Job {
    calls = [];
    @Autowired(Mailer) mailer;
    @Value('${tries:3}', { type: Number }) tries;
    @PostConstruct open() {
      this.calls.push('init');
    }
    @PreDestroy shut() {
      this.calls.push('destroy');
    }
    send() {}
  }

  test('it injects proxies and values, and makes no bean of the object', async () => {
    @Aspect
    class Sending {
      @Around('execution(* send())') around() {}
    }
    const context = await start([Mailer, Sending]);
    const jobs = [new Job(), new Job(), new Job()];
    for (const job of jobs) expect(context.autowireBean(job)).toBe(job);
    expect([isAopProxy(jobs[2].mailer), jobs[2].tries, context.containsBean(Job)]).toEqual([true, 3, false]);
    expect(context.beanFactory.getDependentBeans('mailer')).toHaveLength(1);
    await context.close();
    expect(jobs[0].calls).toEqual([]);
    expectError(
      thrownBy(() => context.autowireBean(new Job())),
      'CONTEXT_CLOSED',
    );
  });

  test('it may be called again for the same class while it injects', async () => {
    const context = await start([Mailer]);
    class Branch {
      constructor(readonly child?) {}
      @Autowired(Mailer) set mailer(mailer) {
        this.given = mailer;
        if (this.child) context.autowireBean(this.child);
      }
    }
    expect(context.autowireBean(new Branch(new Branch(new Branch()))).child.child.given).toBeInstanceOf(Mailer);
  });

  test('it names what is missing, and can wait for a bean', async () => {
    const empty = await start([]);
    expect(() => empty.autowireBean(new Job())).toThrow(/no bean of type Mailer[^]*field mailer/);
    expectError(
      thrownBy(() => empty.autowireBean(Job)),
      'INVALID_TYPE',
      'not an instance',
    );
    const context = open().registerBean('mailer', { factory: async () => new Mailer(), type: Mailer, lazy: true });
    await context.refresh();
    expect((await context.beanFactory.autowireBeanAsync(new Job())).mailer).toBeInstanceOf(Mailer);
  });
});

test('an error handler takes what listeners throw, and ends the delivery only by throwing', async () => {
  const seen = [];
  class Listeners {
    @EventListener(String) first() {
      throw new Error('sync');
    }
    @EventListener(String) async second() {
      throw new Error('async');
    }
    @EventListener(String) third(event) {
      seen.push(`third ${event}`);
    }
  }
  @Implements(ListenerErrorHandler)
  class Handler {
    async handleError(error, event) {
      await Promise.resolve();
      seen.push(`${error.message} ${event}`);
      if (event === 'fatal') throw error;
    }
  }
  const context = await start([Listeners, Handler]);
  await context.publishEvent('a');
  await expect(context.publishEvent('fatal')).rejects.toThrow('sync');
  expect(seen).toEqual(['sync a', 'async a', 'third a', 'sync fatal']);
});

test('advice on a destroy method is doubted just where the container calls that method', async () => {
  @Implements(DisposableBean)
  class Pool {
    @Retryable() async destroy() {}
    @Retryable() async [Symbol.asyncDispose]() {}
  }
  class File {
    @Retryable() async destroy() {}
    @Retryable() async [Symbol.asyncDispose]() {}
  }
  @EnableRetry()
  class App {}
  const { warnings } = await start([App, Pool, File]);
  expect(warnings).toEqual([
    expect.stringMatching(/Pool\.destroy does not apply when it runs as an init or destroy/),
    expect.stringMatching(/File\.Symbol\(.*asyncDispose\) does not apply/),
  ]);
});
