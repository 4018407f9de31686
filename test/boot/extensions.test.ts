import { ApplicationContext, Bean, Component, Implements, Import, Lazy, Order, SmartLifecycle } from 'beanweave';
import { Aspect, Before, Conditional, EventListener, Profile } from 'beanweave';
import { Scheduled } from 'beanweave/aspects';
import {
  ApplicationReadyEvent,
  AutoConfiguration,
  AutoConfigureOrder,
  BootApplication,
  ConditionalOnMissingPackage,
  ConditionalOnNotWebApplication,
  ConditionalOnResource,
  ConditionalOnWebApplication,
  FailureAnalyzer,
} from 'beanweave/boot';
import { EnableWeb, Get, RestController, WebServer } from 'beanweave/web';
import { expect, test, vi } from 'vitest';
import { inOrder } from '../../src/boot/auto-configuration/auto-configuration.js';
import { boot, bootFailure } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class App {}

const starter = (beanweave, modules) => ({
  'package.json': JSON.stringify({ dependencies: { starter: '1' } }),
  'node_modules/starter/package.json': JSON.stringify({ type: 'module', beanweave }),
  ...Object.fromEntries(Object.entries(modules).map(([name, code]) => [`node_modules/starter/${name}`, code])),
});

test('what a starter lists takes part in the start, as a class, an object or a function', async () => {
  const seen = (globalThis.seen = []);
  const files = starter(
    {
      listeners: ['./hooks.js#Listener', './hooks.js#Listener'],
      environmentPostProcessors: './default.js',
      initializers: ['./hooks.js#initializer', './common.cjs'],
    },
    {
      'hooks.js': `export class Listener { onApplicationEvent(event) { seen.push(event.constructor.name); } }
        export const initializer = { async initialize(context) { context.registerBean('given', { value: 1 }); } };`,
      'default.js': `export default function (environment) { seen.push(environment.getProperty('a')); }`,
      'common.cjs': `exports.Initializer = class { initialize() { seen.push('listed'); } };`,
    },
  );
  @Order(1)
  class Early {
    initialize = () => seen.push('early');
  }
  const context = await boot(App, files, { args: ['--a=b'], initializers: [() => seen.push('own'), Early] });
  expect(context.getBean('given')).toBe(1);
  expect(seen.slice(0, 6)).toEqual([
    'ApplicationStartingEvent',
    'b',
    'ApplicationEnvironmentPreparedEvent',
    'early',
    'listed',
    'own',
  ]);
  expect(seen.filter((each) => each === 'ApplicationReadyEvent')).toHaveLength(1);
});

test.each([
  ['./hooks.js#Absent', "no export 'Absent'"],
  ['./hooks.js#Wrong', 'initialize()'],
])('a listed entry that will not do stops the start: %s', async (entry, message) => {
  const files = starter({ initializers: [entry] }, { 'hooks.js': 'export class Wrong {}' });
  expectError(
    (await bootFailure(App, files)).error,
    'AUTO_CONFIGURATION_FAILED',
    /package.json: .*beanweave.initializers/,
    message,
  );
});

test('a failure analyzer sees the causes, has its secrets masked, and outlives one that throws', async () => {
  class Failing {
    constructor() {
      throw Object.assign(new Error('refused'), { code: 'NO_DATABASE' });
    }
  }
  const code = `export const explain = (failure) =>
    failure.code === 'NO_DATABASE' ? { description: 'No database for hunter2.', action: 'Start it.' } : null;
    export const broken = () => { throw new Error('broken analyzer'); };`;
  const files = starter({ failureAnalyzers: ['./a.js#broken', './a.js#explain'] }, { 'a.js': code });
  const { report } = await bootFailure(Failing, files, { args: ['--db.password=hunter2'] });
  expect(report).toContain('Description:\nNo database for ******.\n\nAction:\nStart it.');
  expect(takeWarnings()).toEqual([expect.stringContaining('broken analyzer')]);
});

test('an analyzer that is only a bean is warned of', async () => {
  @Implements(FailureAnalyzer)
  class Analyzer {
    analyze() {}
  }
  await boot(Analyzer, {}, { failureAnalyzers: [Analyzer] });
  await boot(Analyzer);
  expect(takeWarnings()).toEqual([expect.stringContaining("List it in 'failureAnalyzers'")]);
});

test('a refresh names all the required properties that are missing', async () => {
  const context = new ApplicationContext({ properties: { 'db.user': 'sa', 'db.uri': 'x' } });
  context.environment.setRequiredProperties('db.url', 'db.user');
  context.environment.setRequiredProperties('mail.host');
  expectError(
    await context.refresh().catch((error) => error),
    'MISSING_PROPERTY',
    /'db.url' Did you mean 'db.uri'.*\n {2}'mail.host'$/,
  );
});

@RestController()
class Hello {
  @Get('/') hello() {
    return 'hello';
  }
}

class Conditions {
  @Bean @ConditionalOnMissingPackage('not-installed-at-all') absent() {
    return 1;
  }
  @Bean @ConditionalOnMissingPackage('not-installed-at-all', 'zod') installed() {
    return 1;
  }
  @Bean @ConditionalOnResource('classpath:${name}.sql', 'db/*.sql') found() {
    return 1;
  }
  @Bean @ConditionalOnResource({ resources: ['schema.sql', 'gone.sql'] }) gone() {
    return 1;
  }
  @Bean @ConditionalOnResource('${unset:}') empty() {
    return 1;
  }
  @Bean @ConditionalOnWebApplication web() {
    return 1;
  }
  @Bean @ConditionalOnNotWebApplication batch() {
    return 1;
  }
}

test.each([
  [[Hello], [], 'web'],
  [[Hello], ['--spring.main.web-application-type=NONE'], 'batch'],
  [[Hello], ['--server.enabled=false'], 'batch'],
  [[], [], 'batch'],
])('the conditions on a package, a resource and the web: %#', async (controllers, args, kind) => {
  @BootApplication({ scan: false })
  @Import(...controllers, Conditions)
  class Main {}
  const context = await boot(
    Main,
    { 'schema.sql': '', 'db/a.sql': '' },
    { args: [...args, '--name=schema', '--server.port=0'] },
  );
  const names = ['absent', 'installed', 'found', 'gone', 'empty', 'web', 'batch'];
  expect(names.filter((name) => context.containsBean(name))).toEqual(['absent', 'found', kind]);
  expect(context.containsBean(WebServer)).toBe(kind === 'web');
});

test('@AutoConfigureOrder ranks around 0, and gives way to after', () => {
  @AutoConfiguration
  @AutoConfigureOrder(5)
  class Late {}
  @AutoConfiguration
  class Plain {}
  @AutoConfiguration
  @AutoConfigureOrder(-5)
  class Early {}
  @AutoConfiguration({ after: [Late] })
  @AutoConfigureOrder(1)
  class Bound {}
  expect(inOrder([Bound, Late, Plain, Early])).toEqual([Early, Plain, Late, Bound]);
});

test('the auto-configurations that are to come last do so, with those that follow them', () => {
  @AutoConfiguration
  class Ours {}
  @AutoConfiguration({ after: [Ours] })
  class Follower {}
  @AutoConfiguration
  @AutoConfigureOrder(Infinity)
  class Late {}
  expect(inOrder([Follower, Late, Ours], [Ours])).toEqual([Late, Ours, Follower]);
});

@ConditionalOnWebApplication
class Security {}

@Import(Hello)
class Routes {}

class Factories {
  @Bean({ type: Hello }) hello() {
    return new Hello();
  }
}

@EnableWeb
class Server {}

@Profile('!batch')
@Import(Hello)
class Profiled {}

test.each([Hello, Routes, Factories, Server, Profiled])(
  'a web condition sees what is imported after it: %o',
  async (later) => {
    @BootApplication({ scan: false })
    @Import(Security, later)
    class Main {}
    const context = await boot(Main, {}, { args: ['--server.port=0'] });
    expect([context.containsBean(Security), context.containsBean(WebServer)]).toEqual([true, true]);
  },
);

test('a server that a web condition could not foresee stops the start, unless it is announced', async () => {
  @BootApplication({ scan: false })
  @Import(Security, { selectImports: () => [Hello] })
  class Main {}
  const { error } = await bootFailure(Main, {}, { args: ['--server.port=0'] });
  expectError(error, 'CONDITION_FAILED', /Security.*main.web-application-type=servlet/);
  const context = await boot(Main, {}, { args: ['--server.port=0', '--main.web-application-type=servlet'] });
  expect(context.containsBean(Security)).toBe(true);
});

@Aspect
class Guard {
  @Before('execution(* remove())') check() {
    throw new Error('denied');
  }
}
class Accounts {
  remove() {}
}

test('an application that excludes WebAutoConfiguration is no web application', async () => {
  @BootApplication({ scan: false, exclude: ['WebAutoConfiguration'] })
  @Import(Hello, Security)
  class Main {}
  expect((await boot(Main)).containsBean(Security)).toBe(false);
  expect(takeWarnings()).toEqual([expect.stringContaining('no web server')]);
});

test('an aspect from a factory of unknown class is refused once a bean that it matches is made', async () => {
  const context = new ApplicationContext().registerBean('accounts', { class: Accounts });
  context.registerBean('guard', { factory: () => new Guard() });
  expectError(await context.refresh().catch((error) => error), 'ASPECT_FOUND_TOO_LATE', 'created already');
});

test('an unforeseen server stops a plain context too', async () => {
  @Conditional(() => true)
  @EnableWeb({ listen: false })
  class Maybe {}
  @Import(Security, Maybe)
  class Main {}
  expectError(
    await new ApplicationContext()
      .register(Main)
      .refresh()
      .catch((error) => error),
    'CONDITION_FAILED',
    'Security',
  );
});

test("a parent's server does not make its child a web application", async () => {
  const parent = await boot(Server, {}, { args: ['--server.port=0'] });
  @BootApplication({ scan: false })
  @Import(Security)
  class Main {}
  expect((await boot(Main, {}, { parent })).containsBean(Security)).toBe(false);
});

test('an aspect from a factory of unknown class advises the lazy beans that are not made yet', async () => {
  @Import(Accounts)
  class Main {
    @Bean guard() {
      return new Guard();
    }
  }
  const context = await boot(Main, {}, { args: ['--main.lazy-initialization=true'] });
  expect(() => context.getBean(Accounts).remove()).toThrow('denied');
});

test('a required property must have its placeholders set', async () => {
  const initializers = [(context) => context.environment.setRequiredProperties('db.url')];
  const { error } = await bootFailure(App, { 'application.yml': 'db.url: ${DB_URL}' }, { initializers });
  expectError(error, 'UNRESOLVED_PLACEHOLDER', /DB_URL.*db.url/);
});

test("a loader's own source may hold lists and objects", async () => {
  const values = { servers: [{ host: 'a' }], pool: { sizes: [1, 2] } };
  const source = { name: 'own', keys: () => Object.keys(values), getProperty: (key) => values[key] };
  const propertySourceLoaders = [{ getFileExtensions: () => ['toml'], load: () => [source] }];
  const { environment } = await boot(App, { 'application.toml': '' }, { propertySourceLoaders });
  expect(['servers[0].host', 'pool.sizes'].map((key) => environment.getProperty(key))).toEqual(['a', '1,2']);
});

test('lazy initialization puts off all beans but those that act unasked', async () => {
  const made = [];
  const done = new Set();
  class Noted {
    constructor() {
      made.push(new.target.name);
    }
  }
  @Component
  class Idle extends Noted {
    work() {}
  }
  @Lazy(false)
  class Eager extends Noted {}
  class Timer extends Noted {
    @Scheduled({ fixedDelay: 5 }) tick() {
      done.add('tick');
    }
  }
  @Implements(SmartLifecycle)
  class Running extends Noted {
    start() {
      done.add('start');
    }
    stop() {}
    isRunning() {
      return done.has('start');
    }
  }
  class Hearing {
    @EventListener(ApplicationReadyEvent) hear() {
      done.add('hear');
    }
  }
  @Aspect
  class Advice {
    @Before('execution(* Idle.work(..))') advise() {
      done.add('advise');
    }
  }
  @BootApplication({ scan: false })
  @Import(Idle, Eager, Timer, Running, Hearing, Advice, Hello)
  class Main {
    @Bean({ type: Array }) product() {
      return [made.push('product')];
    }
    @Bean unknown() {
      return made.push('unknown');
    }
  }
  const context = await boot(Main, { 'application.yml': 'spring.main.lazy-initialization: true\nserver.port: 0' });
  expect(made.toSorted()).toEqual(['Eager', 'Running', 'Timer', 'unknown']);
  context.getBean(Idle).work();
  await vi.waitFor(() => expect([...done].toSorted()).toEqual(['advise', 'hear', 'start', 'tick']));
  expect(await (await fetch(context.getBean(WebServer).url)).text()).toBe('hello');
});

test.each([
  [[], [expect.stringContaining('Security was left out of a parent context')]],
  [[Security], []],
])("a child's server tells of what its parent left out, unless it has that itself: %#", async (own, warnings) => {
  await using parent = new ApplicationContext().register(Security);
  await parent.refresh();
  @BootApplication({ scan: false })
  @Import(Hello, ...own)
  class Main {}
  await boot(Main, {}, { parent, args: ['--server.port=0'] });
  expect(takeWarnings()).toEqual(warnings);
});
