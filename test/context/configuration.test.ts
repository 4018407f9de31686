import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  Advisor,
  ApplicationContext,
  Bean,
  Component,
  ComponentScan,
  Conditional,
  Configuration,
  createAnnotation,
  DeferredImportSelector,
  Implements,
  Import,
  Profile,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { scratchFolder } from '../support/processes.js';

async function started(types, options = {}) {
  const context = new ApplicationContext(options).register(...types);
  await context.refresh();
  return context;
}

describe('@Bean methods', () => {
  test.each([true, false])(
    'with proxyBeanMethods %s, that is whether a call between them gives the singleton',
    async (proxyBeanMethods) => {
      @Configuration({ proxyBeanMethods })
      class Config {
        #size = 3;
        @Bean async repo() {
          return { pool: await this.pool(), clock: this.clock() };
        }
        @Bean async pool() {
          await Promise.resolve();
          return { size: this.#size };
        }
        @Bean clock() {
          return {};
        }
      }
      const context = await started([Config]);
      const { pool, clock } = context.getBean('repo');
      expect([pool === context.getBean('pool'), clock === context.getBean('clock'), pool.size]).toEqual([
        proxyBeanMethods,
        proxyBeanMethods,
        3,
      ]);
    },
  );

  test('two that call each other are reported as a cycle', async () => {
    @Configuration
    class Config {
      @Bean a() {
        return [this.b()];
      }
      @Bean b() {
        return [this.a()];
      }
    }
    await expect(started([Config])).rejects.toMatchObject({ path: ['a', 'b', 'a'] });
  });
});

describe('imports and conditions', () => {
  test('a class imported twice is registered once, and a registrar sees the importing class', async () => {
    class Shared {}
    class Registrar {
      registerBeanDefinitions({ type, annotations }, registry) {
        const { options } = annotations.find((use) => use.annotation === Enable);
        registry.registerBean(`from${type.name}`, { value: options.mode });
      }
    }
    const Enable = createAnnotation('app.Enable', { composedOf: () => [Import(Shared, Registrar)] });
    @Enable({ mode: 1 })
    class A {}
    @Enable({ mode: 2 })
    @Import(A)
    class B {}
    const context = await started([A, B]);
    expect(context.getBeanDefinitionNames()).toEqual(['a', 'b', 'shared', 'fromA', 'fromB']);
    expect(context.getBean('fromB')).toBe(2);
  });

  test("a deferred import gives way to the user's beans", async () => {
    const unless = (name) =>
      Conditional(({ beanFactory }) => ({ match: !beanFactory.containsBean(name), message: name }));
    class Defaults {
      @Bean @unless('clock') clock() {
        return 'default';
      }
      @Bean @unless('cache') cache() {
        return 'default';
      }
    }
    @Implements(DeferredImportSelector)
    class Auto {
      selectImports() {
        return [Defaults];
      }
    }
    @Import(Auto)
    class App {}
    class Mine {
      @Bean clock() {
        return 'mine';
      }
    }
    const context = await started([App, Mine]);
    expect([context.getBean('clock'), context.getBean('cache')]).toEqual(['mine', 'default']);
  });

  test('classes of different profiles can share a name, and profiles can be set after registering', async () => {
    @Component('mailer')
    @Profile('!prod')
    class Fake {}
    @Component('mailer')
    @Profile('prod & !cloud')
    class Real {}
    expect((await started([Fake, Real])).getBean('mailer')).toBeInstanceOf(Fake);
    const context = new ApplicationContext().register(Fake, Real);
    context.environment.setActiveProfiles('prod');
    await context.refresh();
    expect(context.getBean('mailer')).toBeInstanceOf(Real);
  });
});

describe('files', () => {
  function project(files) {
    const cwd = scratchFolder();
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    return cwd;
  }
  const component = (name) =>
    `import { Component, describeClass } from 'beanweave'; export class ${name} { run() { return 'ran'; } } describeClass(${name}, { annotations: [Component] });`;

  test('scanning registers components once, with a package and a module that pointcuts can spell', async () => {
    const cwd = project({
      'src/index.js': "export * from './user-api/2/users.js'; export class Plain {}",
      'src/user-api/2/users.js': component('Users'),
      'src/skip.test.js': 'throw new Error()',
      'src/node_modules/x.js': 'throw new Error()',
    });
    @ComponentScan('src/**/*.js', { exclude: '**/*.test.js' })
    class App {}
    const context = new ApplicationContext({ cwd }).register(App);
    void context.scan('src/user-api');
    const advisor = new Advisor('within(user_api._2.Users) && module(user-api/**)', (jp) => `${jp.proceed()}!`);
    await context.registerBean('advisor', { value: advisor }).refresh();
    expect(context.getBeanDefinitionNames()).toEqual(['app', 'advisor', 'users']);
    expect(context.getBean('users').run()).toBe('ran!');
  });

  test('a file that throws is named, and a glob that finds nothing is a warning', async () => {
    const context = new ApplicationContext({ cwd: project({ 'bad.js': "throw new Error('boom')" }) });
    await context.scan('nothing/*.js');
    expect(takeWarnings()).toEqual([expect.stringContaining('found no module')]);
    await expect(context.scan('*.js')).rejects.toThrow(/bad\.js for scanning: boom/);
  });

  test('resources are found by path and by glob', async () => {
    const context = new ApplicationContext({ cwd: project({ 'a/x #1.txt': '\ufeffé', 'a/y.txt': 'y' }) });
    const found = context.getResources(['**/*.txt', '!**/y.*']);
    expect([found.map(({ filename }) => filename), await found[0].text()]).toEqual([['x #1.txt'], 'é']);
    expect(await found[0].createRelative('y.txt').text()).toBe('y');
    expect(await context.getResource('data:,%80').text('windows-1252')).toBe('€');
    await expect(context.getResource('none').text()).rejects.toMatchObject({ code: 'RESOURCE_NOT_FOUND' });
  });
});
