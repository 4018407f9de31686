import { createServer } from 'node:net';
import { Autowired, Bean, Component, EventListener, Implements, Import, Order, PreDestroy, Value } from 'beanweave';
import {
  Application,
  ApplicationArguments,
  ApplicationFailedEvent,
  ApplicationRunner,
  BootApplication,
  BootEvent,
  ConditionalOnProperty,
  ExitCodeGenerator,
} from 'beanweave/boot';
import { EnableWeb } from 'beanweave/web';
import { describe, expect, onTestFinished, test } from 'vitest';
import { boot, bootFailure } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class Empty {}

const short = (event) => event.constructor.name.replace(/^Application|Event$/g, '');

test("the stages come in Spring Boot's order", async () => {
  const log = [];
  const runner = (order) => {
    @Component(`runner${order}`)
    @Order(order)
    @Implements(ApplicationRunner)
    class Runner {
      async run(args) {
        await Promise.resolve();
        log.push(`runner ${order} ${args.nonOptionArgs} ${args.options.get('tag')}`);
      }
    }
    return Runner;
  };
  @Import(runner(2), runner(1))
  class App {
    @Autowired(ApplicationArguments) args;
    @EventListener(BootEvent) hear(event) {
      log.push(`bean hears ${short(event)}`);
    }
    run() {
      log.push('a run() that is not a runner');
    }
  }
  const context = await boot(
    App,
    {},
    {
      args: ['file', '--tag=a'],
      listeners: [{ onApplicationEvent: async (event) => log.push(short(event)) }],
      environmentPostProcessors: [() => log.push('post-processor')],
      initializers: [async (fresh) => log.push(`initializer ${fresh.containsBean(App)}`)],
    },
  );
  expect(log.join(', ')).toBe(
    'Starting, post-processor, EnvironmentPrepared, initializer false, ContextInitialized, Prepared, ContextRefreshed, ' +
      'Started, bean hears Started, runner 1 file a, runner 2 file a, Ready, bean hears Ready',
  );
  expect(context.getBean(App).args.sourceArgs).toEqual(['file', '--tag=a']);
});

test('a runner that throws fails the start: beans hear of it, and are then destroyed', async () => {
  const log = [];
  const thrown = new Error('no luck');
  @Implements(ApplicationRunner)
  class App {
    run() {
      throw thrown;
    }
    @EventListener(ApplicationFailedEvent) failed(event) {
      log.push(event.error);
      throw new Error('a second fault');
    }
    @PreDestroy end() {
      log.push('destroyed');
    }
  }
  const { error, report } = await bootFailure(App);
  expect([error, ...log]).toEqual([thrown, thrown, 'destroyed']);
  expect(report).toMatch(/FAILED TO START\n\nError: no luck\n +at /);
  expect(takeWarnings()).toEqual(['After a failed start: a second fault']);
});

test('listeners hear of a failure that comes before there is a context', async () => {
  const events = [];
  await bootFailure(Empty, { 'application.json': '{' }, { listeners: [(event) => events.push(event)] });
  expect(events.map(short)).toEqual(['Starting', 'Failed']);
  expect(events[1]).toMatchObject({ context: undefined, source: Empty, error: { code: 'FILE_SYNTAX', line: 1 } });
});

test.each([
  [{}, {}, [':: Beanweave ::']],
  [
    { 'banner.txt': 'Shop ${v:1} ${db.password}\r\n', 'application.yaml': 'db.password: hunter2' },
    {},
    ['Shop 1 ******'],
  ],
  [{ 'banner.txt': 'unused' }, { banner: 'Mine' }, ['Mine']],
  [{}, { banner: (environment) => environment.getDefaultProfiles()[0] }, ['default']],
  [{}, { banner: false }, []],
  [{ 'application.yaml': 'spring.main.banner-mode: OFF' }, {}, []],
])('the banner, and one line with the time: %j %j', async (files, options, banner) => {
  expect((await boot(Empty, files, options)).printed).toEqual([
    ...banner,
    expect.stringMatching(/^Started Empty in \d+\.\d{3} seconds$/),
  ]);
});

test('a start can be silent, and properties set the options of the context', async () => {
  const args = ['--main.banner-mode=off', '--main.log-startup-info=false', '--main.allow-bean-definition-overriding'];
  const twice = (context) => context.registerBean('a', { value: 1 }).registerBean('a', { value: 2 });
  const context = await boot(Empty, {}, { args, initializers: [twice] });
  expect([context.printed, context.getBean('a')]).toEqual([[], 2]);
});

describe('a failed start has a description and an action, and no stack', () => {
  const expectReport = (report, description, action) => {
    const [, described, advised] = /^\nAPPLICATION FAILED TO START\n\nDescription:\n([^]*)\n\nAction:\n([^]*)$/.exec(
      report,
    );
    expect(described).toMatch(description);
    expect(advised).toMatch(action);
    expect(report).not.toMatch(/\n +at /);
  };

  test('for a cycle', async () => {
    @Component({ deps: [() => B] })
    @Import(() => B)
    class A {}
    @Component({ deps: [A] })
    class B {}
    expectReport((await bootFailure(A)).report, /a -> b -> a/, /lazy/i);
  });

  test('for a missing bean, with the condition that kept it out', async () => {
    class Mailer {}
    class App {
      @Bean({ type: Mailer }) @ConditionalOnProperty('mail.host') smtp() {
        return new Mailer();
      }
      @Autowired(Mailer) mailer;
    }
    expectReport(
      (await bootFailure(App)).report,
      /no bean of type Mailer[^]*App.smtp was left out: .*no property 'mail.host'/,
      /Register one/,
    );
  });

  test('for a bad property', async () => {
    class App {
      @Value('${size}', { type: Number }) size;
    }
    expectReport(
      (await bootFailure(App, { 'application.yaml': '\nsize: big' })).report,
      /'big'.*application.yaml:2/,
      /Correct the property/,
    );
  });

  test('for a port in use', async () => {
    const taken = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void taken.close());
    await new Promise((resolve) => taken.once('listening', resolve));
    const { port } = taken.address();
    @EnableWeb
    class App {}
    expectReport(
      (await bootFailure(App, {}, { args: [`--server.port=${port}`] })).report,
      `Port ${port} is already in use`,
      /--server.port=0/,
    );
  });
});

test('no secret is printed, even in what a bean throws', async () => {
  @BootApplication({ scan: false })
  class App {
    @Value('${db.password} ${api-key} ${db.url}') all;
    @Bean @ConditionalOnProperty('db.password', { havingValue: 'other-secret' }) unused() {}
    afterPropertiesSet() {
      throw new Error(`refused: ${this.all} in /home/me`);
    }
  }
  const files = { 'application.yaml': 'db.password: ${NONE:hunter2}\ndb.url: postgres://me:s3cr@t@db/x' };
  const { report } = await bootFailure(App, files, {
    args: ['--debug'],
    variables: { API_KEY: 'abcd1234', PWD: '/home/me' },
  });
  expect(report).toContain('refused: ****** ****** postgres://me:******@db/x in /home/me');
  expect(report + console.log.mock.calls.join()).not.toMatch(/hunter2|abcd1234|s3cr|other-secret/);
});

test('Application.exit closes the context and gives the first code that is not 0', async () => {
  class App {
    @Bean({ type: ExitCodeGenerator }) fine() {
      return { getExitCode: () => 0 };
    }
    @Bean({ type: ExitCodeGenerator }) failed() {
      return { getExitCode: () => 3 };
    }
  }
  const context = await boot(App);
  expect([await Application.exit(context), context.isActive]).toEqual([3, false]);
});

test('the listeners for signals go when the last context closes', async () => {
  const before = process.listenerCount('SIGTERM');
  const contexts = [await boot(Empty, {}, { shutdownHook: true }), await boot(Empty, {}, { shutdownHook: true })];
  await contexts[0].close();
  expect(process.listenerCount('SIGTERM')).toBe(before + 1);
  await contexts[1].close();
  expect(process.listenerCount('SIGTERM')).toBe(before);
});

test.each([
  [undefined, {}, 'INVALID_TYPE', 'a class'],
  [Empty, { arg: [] }, 'INVALID_OPTION', "Did you mean 'args'"],
  [Empty, { args: '--a' }, 'INVALID_OPTION', 'an array'],
  [Empty, { args: ['--=1'] }, 'INVALID_ARGUMENT', '--key=value'],
  [Empty, { listeners: [{}] }, 'INVALID_TYPE', 'listeners'],
  [Empty, { banner: 1 }, 'INVALID_TYPE', 'banner'],
  [Empty, { cwd: 'no/such/folder' }, 'INVALID_OPTION', 'not a folder'],
])('bad input is refused: %o %j', async (App, options, code, message) => {
  expectError((await bootFailure(App, {}, options)).error, code, message);
});
