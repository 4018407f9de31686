import { Bean, Import } from 'beanweave';
import { Cacheable, CacheAspect, EnableRetry, Retryable, RetryAspect } from 'beanweave/aspects';
import * as bootApi from 'beanweave/boot';
import { BootApplication, ConditionalOnBean, ConditionalOnPackage, ConditionalOnProperty } from 'beanweave/boot';
import { Get, RestController, WebServer } from 'beanweave/web';
import { beforeAll, expect, test } from 'vitest';
import * as api from '../../src/index.js';
import { boot, bootFailure } from '../support/application.js';
import { expectError } from '../support/errors.js';

// Node loads these packages itself, and would give them the built copy of ours.
beforeAll(() => void (globalThis.beanweave = { ...api, ...bootApi }));

const dependency = (name, manifest, code) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ type: 'module', exports: {}, ...manifest }),
  [`node_modules/${name}/auto.js`]: `const { describeClass, AutoConfiguration, Bean, ConditionalOnBean, ConditionalOnMissingBean } = beanweave;\n${code}`,
});

const PROJECT = {
  'package.json': JSON.stringify({ dependencies: { mail: '1', '@acme/starter': '1', absent: '1' } }),
  ...dependency(
    'mail',
    { beanweave: { autoConfiguration: ['./auto.js'] } },
    `export class Newsletter { newsletter() { return 'weekly'; } }
     export class Mail { mailer() { return 'default mailer'; } }
     describeClass(Newsletter, { annotations: [AutoConfiguration({ after: [Mail, 'NotInstalled'] }), ConditionalOnBean('mailer', 'metrics')], methods: { newsletter: { annotations: [Bean] } } });
     describeClass(Mail, { annotations: [AutoConfiguration], methods: { mailer: { annotations: [Bean, ConditionalOnMissingBean] } } });`,
  ),
  ...dependency('@acme/starter', { dependencies: { beanweave: '*', metrics: '1' } }, ''),
  ...dependency(
    'metrics',
    { beanweave: { autoConfiguration: './auto.js#Metrics' } },
    `export class Metrics { metrics() { return 'metrics'; } }
     export class Unlisted {}
     describeClass(Metrics, { annotations: [AutoConfiguration({ before: ['Newsletter'] })], methods: { metrics: { annotations: [Bean] } } });`,
  ),
  ...dependency('undeclared', { beanweave: { autoConfiguration: ['./auto.js'] } }, 'throw new Error("never loaded");'),
};

@BootApplication({ scan: false })
class App {}

const beansOf = (context) => ['mailer', 'metrics', 'newsletter'].filter((name) => context.containsBean(name));

test('the classes that dependencies list are read in their order, through starters too', async () => {
  const context = await boot(App, PROJECT);
  expect(['mailer', 'metrics', 'newsletter'].map((name) => context.getBean(name))).toEqual([
    'default mailer',
    'metrics',
    'weekly',
  ]);
  expect(context.containsBean('unlisted')).toBe(false);
});

test("they give way to the user's beans", async () => {
  @BootApplication({ scan: false })
  class Own {
    @Bean mailer() {
      return 'my mailer';
    }
  }
  expect((await boot(Own, PROJECT)).getBean('mailer')).toBe('my mailer');
});

test('one is excluded by the annotation or by a property, and an unknown one is refused', async () => {
  @BootApplication({ scan: false, exclude: ['Mail'] })
  class Without {}
  expect(beansOf(await boot(Without, PROJECT))).toEqual(['metrics']);
  expect(beansOf(await boot(App, PROJECT, { args: ['--spring.autoconfigure.exclude=Metrics'] }))).toEqual(['mailer']);
  const { error } = await bootFailure(App, PROJECT, { args: ['--autoconfigure.exclude=Metric'] });
  expectError(error, 'UNKNOWN_AUTO_CONFIGURATION', "Did you mean 'Metrics'");
});

test('--debug prints what matched and why, and the variable DEBUG does not', async () => {
  const { printed } = await boot(App, PROJECT, { args: ['--debug', '--autoconfigure.exclude=Metrics'] });
  const report = printed.find((text) => text.startsWith('CONDITIONS'));
  expect(report).toContain("Matched:\n  Mail.mailer\n    - @ConditionalOnMissingBean found no bean named 'mailer'");
  expect(report).toContain("Did not match:\n  Newsletter\n    - @ConditionalOnBean found no bean named 'metrics'");
  expect(report).toContain('Excluded:\n  Metrics\n\nWithout conditions:\n  Mail');
  expect((await boot(App, {}, { variables: { DEBUG: 'true' } })).printed.join()).not.toContain('CONDITIONS');
});

test.each([
  ['./gone.js', '', 'AUTO_CONFIGURATION_FAILED', /bad.package.json: .*There is no module/],
  ['./auto.js#Bsd', 'export class Bad {}', 'AUTO_CONFIGURATION_FAILED', "Did you mean 'Bad'"],
  ['./auto.js', 'export const a = 1;', 'AUTO_CONFIGURATION_FAILED', 'exports no class'],
  [
    './auto.js',
    'export class A {}; export class B {}; describeClass(A, { annotations: [AutoConfiguration({ before: [B], after: [B] })] });',
    'AUTO_CONFIGURATION_CYCLE',
    'A after B after A',
  ],
])('a faulty package is named: %s %s', async (entry, code, errorCode, message) => {
  const files = {
    'package.json': '{"dependencies": {"bad": "1"}}',
    ...dependency('bad', { beanweave: { autoConfiguration: [entry] } }, code),
  };
  expectError((await bootFailure(App, files)).error, errorCode, message);
});

test.each([
  [ConditionalOnProperty('on'), true],
  [ConditionalOnProperty('off'), false],
  [ConditionalOnProperty('unset'), false],
  [ConditionalOnProperty('unset', { matchIfMissing: true }), true],
  [ConditionalOnProperty('on', { havingValue: true }), true],
  [ConditionalOnProperty({ prefix: 'cache', name: 'store-kind', havingValue: 'redis' }), true],
  [ConditionalOnProperty('cache.storeKind', { havingValue: 'memory' }), false],
  [ConditionalOnPackage('mail', 'node:fs'), true],
  [ConditionalOnPackage('mail', 'absent'), false],
  [ConditionalOnBean('root'), true],
  [ConditionalOnBean(Map), false],
])('condition %#', async (condition, isRegistered) => {
  @condition
  class Optional {}
  @Import(Optional)
  class Root {}
  const context = await boot(Root, {
    ...PROJECT,
    'application.properties': 'on=TRUE\noff=False\ncache.storeKind=Redis',
  });
  expect(context.containsBean(Optional)).toBe(isRegistered);
});

class Rates {
  calls = 0;
  @Cacheable({ cache: 'rates' }) of() {
    return ++this.calls;
  }
}

test('a stock aspect turns itself on where a bean needs it, and only there', async () => {
  @BootApplication({ scan: false })
  @Import(Rates)
  class Cached {}
  const context = await boot(Cached);
  expect([context.getBean(Rates).of(), context.getBean(Rates).of()]).toEqual([1, 1]);
  expect([context.containsBean(RetryAspect), context.containsBean(WebServer)]).toEqual([false, false]);
  const { error } = await bootFailure(Cached, {}, { args: ['--autoconfigure.exclude=CacheAutoConfiguration'] });
  expectError(error, 'MISSING_REQUIRED_BEAN', '@Cacheable');
});

test("a stock aspect serves a factory's bean, and gives way to the user's own or to @Enable", async () => {
  @BootApplication({ scan: false })
  @EnableRetry
  class Own {
    @Bean rates() {
      return new Rates();
    }
    @Bean({ type: CacheAspect }) smallCache() {
      return new CacheAspect({ max: 1 });
    }
    @Retryable() work() {}
  }
  const { beanFactory } = await boot(Own);
  expect([CacheAspect, RetryAspect].flatMap((type) => beanFactory.getBeanNamesForType(type))).toEqual([
    'smallCache',
    'retryAspect',
  ]);
  expect([beanFactory.getBean('rates').of(), beanFactory.getBean('rates').of()]).toEqual([1, 1]);
});

test('a controller starts the server, unless server.enabled is false', async () => {
  @BootApplication({ scan: false })
  @RestController
  class Site {
    @Get home() {
      return 'home';
    }
  }
  const context = await boot(Site, {}, { variables: { SERVER_PORT: '0' } });
  const { url } = context.getBean(WebServer);
  expect([await (await fetch(url)).text(), context.printed.at(-1)]).toEqual(['home', `Listening on ${url}`]);
  expect((await boot(Site, {}, { args: ['--server.enabled=false'] })).containsBean(WebServer)).toBe(false);
});
