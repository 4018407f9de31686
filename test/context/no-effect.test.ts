import {
  Advisor,
  ApplicationContext,
  Aspect,
  Autowired,
  Bean,
  BeanNameAutoProxyCreator,
  Before,
  Component,
  Configuration,
  createAnnotation,
  DeclareParents,
  defineInterface,
  DependsOn,
  describeClass,
  EventListener,
  Import,
  Lazy,
  optional,
  Order,
  Package,
  PostConstruct,
  Primary,
  Profile,
  ProxyFactory,
  Qualifier,
  Scope,
  Service,
  Value,
} from 'beanweave';
import {
  Async,
  Cacheable,
  EnableAsync,
  EnableCaching,
  EnableRetry,
  EnableScheduling,
  EnableTimeouts,
  Recover,
  Retryable,
  RetryAspect,
  Scheduled,
  Timeout,
} from 'beanweave/aspects';
import * as aspects from 'beanweave/aspects';
import { AutoConfiguration, ConfigurationProperties, EnableAutoConfiguration } from 'beanweave/boot';
import { ExceptionHandler, Get, Interceptor, RestController } from 'beanweave/web';
import { describe, expect, it, onTestFinished } from 'vitest';
import { boot } from '../support/application.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class Db {}
class Mail {}

@EnableAsync
@EnableCaching
@EnableRetry
@EnableScheduling
@EnableTimeouts
class Stock {}

const shop = (description) => (context) => {
  class Shop {
    static make() {}
    async sell(_item, _count) {}
  }
  context.register(describeClass(Shop, description));
};
const onClass = (...annotations) => shop({ annotations });
const onMethod = (...annotations) => shop({ methods: { sell: { annotations } } });
const onStatic = (...annotations) => shop({ methods: { make: { annotations } } });
const onField = (...annotations) => shop({ fields: { stock: { annotations } } });
const defined = (definition) => (context) => context.registerBean('users', definition);
const advised = (pointcut) => (context) => {
  shop({})(context);
  context.registerBean('audit', { value: new Advisor(pointcut, { before() {} }) });
};

class Users {
  constructor(db, mail) {
    Object.assign(this, { db, mail });
  }
}

async function started(setUp, options = {}) {
  const context = new ApplicationContext(options).register(Db, Mail, Stock);
  onTestFinished(() => context.close());
  setUp(context);
  await context.refresh();
  return context;
}

@Configuration
class Beans {
  @Bean clock() {
    return {};
  }
}

describe('what has no effect, in a program that may be right', () => {
  it.each([
    ['a second @Order', onClass(Order(1), Order(2)), /@Order on Shop repeats @Order with other options/],
    ['a second @Value', onField(Value('a'), Value('b')), /@Value on Shop.stock repeats/],
    ['a second @Autowired', onField(Autowired(Db), Autowired(Mail)), /@Autowired on Shop.stock repeats/],
    ['@Autowired beside @Value', onField(Autowired(Db), Value('a')), /@Autowired on Shop.stock.*since @Value says/],
    ['a second name', onClass(Service('a'), Component('b')), /another 'name'/],
    ['a second scope', onClass(Component({ scope: 'prototype' }), Scope('singleton')), /another 'scope'/],
    ['an argument of a marker', onClass(Primary(false)), /@Primary on Shop takes no argument/],
    ['an executor', onMethod(Async('mail')), /@Async on Shop.sell takes no argument.*AsyncAspect/],
    ['options of an enabler', onClass(EnableCaching({ max: 5 })), /register your own CacheAspect/],
    ['options after a name', onClass(Service('a', { lazy: true })), /@Service on Shop takes one.*argument 2/],
    ['options after a type', onField(Autowired(Db, { optional: true })), /Give one object/],
    ['SpEL in @Value', onField(Value('#{1 + 1}')), /@Value on Shop.stock has '#\{1 \+ 1\}'.*no SpEL/],
    ['SpEL in deps', onClass(Component({ deps: [Value('a #{b}')] })), /no SpEL/],
    ["SpEL in a definition's deps", defined({ class: Db, deps: [Value('#{b}')] }), /'deps' of 'users'.*no SpEL/],
    ['SpEL in args', defined({ class: Db, args: ['#{mail}'] }), /'users' has '#\{mail\}'/],
    ['an open placeholder', onField(Value('${port')), /not closed/],
    ['a placeholder that is not resolved', onMethod(Cacheable({ cache: '${name}' })), /not resolved there/],
    ['short deps', defined({ class: Users, deps: [Db] }), /'users' are too short.*'mail' gets undefined/],
    ["a factory's short deps", defined({ factory: (_db, mail) => ({ mail }), deps: [Db] }), /'mail' gets/],
    ["a method's short deps", onMethod(Autowired({ deps: [Db] })), /Shop.sell are too short.*'_count'/],
    ['deps beside args', defined({ class: Db, deps: [Mail], args: [1] }), /'deps' of 'users' are passed over/],
    ['deps on a field', onField(Autowired({ type: Db, deps: [Db] })), /only a method takes/],
    ['@Profile without @Bean', onMethod(Profile('dev')), /@Profile on Shop.sell does nothing.*no @Bean/],
    ['@DependsOn without @Bean', onMethod(DependsOn('db')), /@DependsOn on Shop.sell does nothing/],
    ['binding without @Bean', onMethod(ConfigurationProperties('a')), /@ConfigurationProperties on Shop.sell/],
    ['@Lazy on a plain method', onMethod(Lazy), /does nothing by itself/],
    ['@Order on a plain method', onMethod(Order(1)), /only listeners and @Bean methods/],
    ['a parameter that nobody fills', shop({ methods: { sell: { paramAnnotations: [[Value('a')]] } } }), /parameter 1/],
    ['an introduction outside an aspect', onClass(DeclareParents('*', defineInterface('I'), Db)), /no aspect/],
    ['a static schedule', onStatic(Scheduled({ fixedRate: 5 })), /@Scheduled on Shop.make does nothing.*static/],
    ['a recovery from nothing', onMethod(Recover), /no @Retryable/],
    [
      "a prototype's destroy method",
      defined({ class: Map, args: [], scope: 'prototype', destroyMethod: 'clear' }),
      /never called/,
    ],
    ['a handler outside a controller', onMethod(ExceptionHandler(Error)), /@ControllerAdvice/],
    ['a mapping without a server', onMethod(Get('/a')), /@Get on Shop.sell does nothing.*@EnableWeb/],
    ['a second base path', onClass(RestController('/a'), RestController('/b')), /repeats @RestController/],
    ['a static cache', onStatic(Cacheable), /@Cacheable on Shop.make does nothing/],
    ['a cache on a field that is not there', onField(Cacheable), /holds no function/],
    ['advice on an init method', onMethod(PostConstruct, Retryable), /when it runs as @PostConstruct/],
    ['@Bean on a value', defined({ value: new Beans() }), /@Bean on Beans.clock does nothing/],
    [
      '@Import on a product',
      defined({
        factory: () =>
          new (
            @Import(Beans)
            class Late {}
          )(),
      }),
      /@Import on Late/,
    ],
    ["Java's qualified type", advised('args(java.util.List, ..)'), /java.util.List.*Write Array/],
    ["Java's simple type", advised('args(Integer, ..)'), /Write Number/],
    ['a slip in a built-in type', advised('args(Strng, ..)'), /Write String/],
    ["a slip in a bean's type", advised('args(Mial, ..)'), /Write Mail/],
    [
      'a slip in what a bean is named for',
      (context) => advised('args(Usre, ..)')(context.register(class UserService {})),
      /Write User /,
    ],
    [
      "an aspect's options",
      (context) => context.registerBean('retry', { value: new RetryAspect({ attempts: 5 }) }),
      /new RetryAspect\(\) takes no argument/,
    ],
    ['an annotation that nobody made', advised('@args(Nope, ..)'), /Nope in @args\(\)/],
    ['a package that nothing has', advised('args(com.acme.Item, ..)'), /com.acme.Item.*@Package/],
    [
      'a name to proxy',
      defined({ value: new BeanNameAutoProxyCreator({ beanNames: ['mial'], advice: [{ before() {} }] }) }),
      /'mial'.*'mail'/,
    ],
    ['a slip in one branch', advised('within(Shop) || within(Mial)'), /'Mial'.*Did you mean 'Mail'/],
    ['a slip in an exclusion', advised('within(Shop) && !bean(shpo)'), /bean 'shpo'.*'shop'/],
  ])('is one warning and a finding, and fails only when strict: %s', async (_title, setUp, expected) => {
    const context = await started(setUp);
    const warnings = takeWarnings();
    expect(warnings).toEqual([expect.stringMatching(expected)]);
    expect(context.diagnose()).toContainEqual({ code: 'no-effect', message: warnings[0] });
    await expect(started(setUp, { aop: { strict: true } })).rejects.toMatchObject({ code: 'STRICT_FINDINGS' });
    takeWarnings();
  });

  it('includes a switch that is given as text', async () => {
    await started(() => {}, { aop: { strict: 'true' }, allowCircularReferences: 'false' });
    expect(takeWarnings()).toEqual([
      expect.stringContaining("'allowCircularReferences' is 'false'"),
      expect.stringContaining("'strict' is 'true'"),
    ]);
  });

  it.each([
    ...['Timeout', 'CircuitBreaker', 'ConcurrencyLimit', 'Validation', 'Tracing'].map((name) => [`${name}Aspect`, []]),
    ...['TransactionAspect', 'CacheAspect'].map((name) => [name, [undefined]]),
    ...['SqliteTransactionManager', 'PgTransactionManager', 'PgSchedulerLock'].map((name) => [
      name,
      [{ connect() {} }],
    ]),
    ['TransactionManager', [{ capacity: 1, connect() {} }]],
  ])('includes options for a %s, which takes none there', (name, taken) => {
    const make = (options) => new (Reflect.get(aspects, name))(...taken, options);
    for (const options of [undefined, {}, { readOnly: true }]) make(options);
    expect(takeWarnings()).toEqual([
      expect.stringMatching(`new ${name}.* argument ${taken.length + 1} is passed over`),
    ]);
  });

  it('is warned of by a ProxyFactory too', () => {
    const advisor = new Advisor('args(Long)', { before() {} });
    new ProxyFactory(new Beans()).addAdvisor(advisor).getProxy();
    expect(takeWarnings()).toEqual([expect.stringContaining('Write Number')]);
  });
});

describe('what would drop protection', () => {
  const Guarded = createAnnotation('app.Guarded', { repeatable: false, protects: true });

  it.each([
    ['a second @Retryable', onMethod(Retryable({ attempts: 2 }), Retryable({ attempts: 5 })), /repeats @Retryable/],
    ['a second @Timeout', onClass(Timeout(500), Timeout(5)), /@Timeout on Shop repeats/],
    ["a second of one's own", onMethod(Guarded({ role: 'a' }), Guarded({ role: 'b' })), /repeats @Guarded/],
    ['a second @Interceptor', onClass(Interceptor('/a/**'), Interceptor('/b/**')), /repeats @Interceptor/],
    ['an @Interceptor without @Bean', onMethod(Interceptor('/a/**')), /@Interceptor on Shop.sell does nothing/],
    ['a static method', onStatic(Timeout(5)), /@Timeout on Shop.make does nothing/],
    ['a field that is not there', onField(Timeout(5)), /holds no function/],
    ['an aspect', shop({ annotations: [Aspect], methods: { sell: { annotations: [Timeout(5)] } } }), /never proxied/],
  ])('fails the start: %s', async (_title, setUp, expected) => {
    await expect(started(setUp)).rejects.toThrow(expected);
  });

  it('fails the making of a proxy', () => {
    class Client {
      @Timeout(500) @Timeout(5) async call() {}
    }
    expect(() => new ProxyFactory(new Client()).addAdvice((jp) => jp.proceed()).getProxy()).toThrow(/repeats/);
  });

  it('includes options that a dependency does not take, and both kinds of aspect instance', async () => {
    expect(() => optional(Db, { qualifier: 'main' })).toThrow(/optional\(ref\(/);
    const both = onClass(Aspect({ perThis: 'within(Db)', perTarget: 'within(Db)' }));
    await expect(started(both)).rejects.toThrow(/both perThis and perTarget/);
  });
});

describe('what is right', () => {
  const Patient = createAnnotation('app.Patient', { composedOf: [Timeout(9000)] });
  const Template = createAnnotation('app.Template');
  describeClass(class Item {}, { annotations: [Package('shop.model')] });

  it.each([
    ['a repeat that says the same', onMethod(Timeout(500), Timeout(500))],
    ['an override of a composed part', onMethod(Patient, Timeout(500))],
    ['settings from several annotations', onClass(Service('a'), Component({ lazy: true }), Scope('singleton'))],
    ['several qualifiers', onClass(Qualifier('a'), Qualifier('b'))],
    ["another's language", onMethod(Template({ text: '#{name} ${x}' }))],
    ['a ranked listener', onMethod(EventListener(Mail), Order(1))],
    ['deps and args that share the work', defined({ class: Users, deps: [Db], args: { mail: 1 } })],
    ['a parameter with a default', defined({ factory: (_db, mail = undefined) => ({ mail }), deps: [Db] })],
    ['a class that only calls show', advised('args(Invoice, ..) || args(shop.model.Item, ..) || args(Shops)')],
    ['an annotation that only calls show', advised('@args(Template, ..) || @args(app.Template)')],
    ['a bean of another profile', advised('within(Shop) || bean(warehouse)')],
  ])('starts when strict, without a word: %s', async (_title, setUp) => {
    expect((await started(setUp, { aop: { strict: true } })).diagnose()).toEqual([]);
  });

  it('includes a mapping where the server is switched off', async () => {
    expect((await started(onMethod(Get('/a')), { properties: { 'server.enabled': false } })).diagnose()).toEqual([]);
  });

  it("includes Java's name for a type that JavaScript has too", async () => {
    const seen = [];
    @Aspect
    class Audit {
      @Before('args(java.lang.String, ..)') log(jp) {
        seen.push(jp.args[0]);
      }
    }
    const context = await started((each) => shop({})(each.register(Audit)));
    await Promise.all(['text', 1].map((item) => context.getBean('shop').sell(item)));
    expect(seen).toEqual(['text']);
  });

  it('includes a name and deps on the second of two stereotypes', async () => {
    @Service({ name: 'people', deps: [Db, Mail] })
    @ConfigurationProperties('people')
    class People extends Users {}
    expect((await started((context) => context.register(People))).getBean('people').mail).toBeInstanceOf(Mail);
  });
});

describe('a key of ours in a file', () => {
  @EnableAutoConfiguration
  class App {}

  it.each([
    [{ 'package.json': '{ "beanweave": { "autoConfigurations": [] } }' }, /Did you mean 'autoConfiguration'/],
    [{ 'package.json': '{ "beanweave": ["./auto.js"] }' }, /'beanweave' is an array/],
    [{ 'package.json': '{ "beanWeave": {} }' }, /'beanWeave' is passed over/],
    [{ 'application.properties': 'server.prot=80\nserver.hosts=a' }, /'server.prot'.*properties:1.*'server.port'/],
    [{ 'application.yaml': 'spring: { profile: { active: dev } }' }, /'spring.profiles.active'/],
  ])('makes a finding when it is misspelt: %o', async (files, expected) => {
    const context = await boot(App, files);
    expect(takeWarnings()).toEqual([expect.stringMatching(expected)]);
    expect(context.diagnose()).toMatchObject([{ code: 'no-effect' }]);
  });

  it('makes a finding when it orders an auto-configuration by a misspelt name', async () => {
    const listed = describeClass(class Mine {}, {
      annotations: [AutoConfiguration({ after: ['CacheAutoConfigration'] })],
    });
    Object.assign(globalThis, { listed });
    onTestFinished(() => void delete globalThis.listed);
    await boot(App, {
      'package.json': '{ "beanweave": { "autoConfiguration": "./auto.mjs#Mine" } }',
      'auto.mjs': 'export const Mine = globalThis.listed;',
    });
    expect(takeWarnings()).toEqual([expect.stringContaining("Did you mean 'CacheAutoConfiguration'?")]);
  });
});
