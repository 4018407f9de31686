import {
  ApplicationContext,
  Component,
  defineInterface,
  FactoryBean,
  Implements,
  innerBean,
  ref,
  Service,
} from 'beanweave';
import { expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { failureOf, start, tick } from './start.js';

class Pool {
  constructor(url = 'default', size = 1) {
    this.url = url;
    this.size = size;
  }
  static open(url) {
    return new Pool(url);
  }
  clone(size) {
    return new Pool(this.url, size);
  }
  setLog(log) {
    this.viaSetter = log;
  }
}

test('a class is named after itself or by its annotation, and has aliases', async () => {
  @Service({ name: 'mail', aliases: ['post'] })
  class Mailer {}
  const context = await start([Pool, Mailer, class URLParser {}]);
  context.registerAlias('post', 'letters');
  expect(context.getBeanDefinitionNames()).toEqual(['pool', 'mail', 'URLParser']);
  expect([context.getBean('letters') === context.getBean(Mailer), context.getType('post')]).toEqual([true, Mailer]);
  expect(['post', 'mailer', Pool, Map].map((key) => context.containsBean(key))).toEqual([true, false, true, false]);
});

test('a bean comes from a class, a factory, a static or instance factory method, or a value', async () => {
  const promise = Promise.resolve('never awaited');
  const context = await start([], {
    url: { value: 'db' },
    zero: { value: 0 },
    promise: { value: promise },
    byClass: { class: Pool, args: [ref('url'), 2], properties: { log: ref('zero'), plain: [{ deep: ref('url') }] } },
    byName: { class: Pool, args: { size: 3 } },
    byFactory: { factory: async (url) => new Pool(url, 4), args: [ref('url')] },
    byStatic: { class: Pool, factoryMethod: 'open', args: ['static'] },
    byInstance: { factoryBean: 'byClass', factoryMethod: 'clone', args: [5] },
  });
  expect([context.getBean('zero'), context.getBean('promise') === promise]).toEqual([0, true]);
  expect(Object.fromEntries(context.getBeansOfType(Pool))).toEqual({
    byClass: { url: 'db', size: 2, viaSetter: 0, plain: [{ deep: 'db' }] },
    byName: { url: 'default', size: 3 },
    byFactory: { url: 'db', size: 4 },
    byStatic: { url: 'static', size: 1 },
    byInstance: { url: 'db', size: 5 },
  });
});

test('a definition inherits from an abstract one, which is no bean', async () => {
  const context = await start([], {
    small: { parent: 'base', args: { 1: 2 }, properties: { b: 'child' } },
    base: { abstract: true, class: Pool, args: ['db', 10], properties: { a: 'parent', b: 'parent' } },
  });
  expect(context.getBean(Pool)).toEqual({ url: 'db', size: 2, a: 'parent', b: 'child' });
  expect(() => context.getBean('base')).toThrow(/abstract/);
});

test('an inner bean has no name, and is destroyed after its holder', async () => {
  const log = [];
  const closing = (name) => ({ factory: (inner) => ({ inner, close: () => log.push(name) }), destroyMethod: 'close' });
  const context = await start([], { outer: { ...closing('outer'), args: [innerBean(closing('inner'))] } });
  expect(context.getBeanDefinitionNames()).toEqual(['outer']);
  await context.close();
  expect(log).toEqual(['outer', 'inner']);
});

test('a FactoryBean stands for what it makes, and & gives the factory', async () => {
  @Implements(FactoryBean)
  class Pools {
    single = true;
    getObject() {
      return this.single ? tick().then(() => new Pool()) : new Map();
    }
    isSingleton() {
      return this.single;
    }
  }
  class NotOne {
    getObject() {}
  }
  const context = await start([NotOne], {
    holder: { factory: (pool) => ({ pool }), args: [ref(Pool)] },
    pool: { class: Pools },
    maps: { class: Pools, properties: { single: false } },
  });
  expect([context.getBean('pool') === context.getBean('holder').pool, context.getType('pool')]).toEqual([true, Pool]);
  expect([context.getBean('&pool') instanceof Pools, context.getBean('maps') === context.getBean('maps')]).toEqual([
    true,
    false,
  ]);
  expect(context.getBean('notOne')).toBeInstanceOf(NotOne);
  expectError(
    thrownBy(() => context.getBean('&notOne')),
    'NOT_A_FACTORY_BEAN',
    '@Implements(FactoryBean)',
  );
});

test("a child sees its parent's beans and may hide them, and closing it leaves them alone", async () => {
  const log = [];
  const closing = (name) => ({ factory: () => ({ name, [Symbol.dispose]: () => log.push(name) }) });
  const parent = await start([Pool], { shared: closing('parent') });
  const child = await start(
    [],
    { shared: closing('child'), holder: { factory: (pool) => ({ pool }), args: [ref(Pool)] } },
    { parent },
  );
  expect([
    child.getBean('holder').pool === parent.getBean(Pool),
    child.getBean('shared').name,
    parent.containsBean('holder'),
  ]).toEqual([true, 'child', false]);
  await child.close();
  expect(log).toEqual(['child']);
});

test('a value can stand for an interface', async () => {
  const Config = defineInterface('test.Config');
  expect((await start([], { config: { value: { port: 1 }, type: Config } })).getBean(Config)).toEqual({ port: 1 });
});

test('a second definition of a name is an error, unless overriding is allowed', async () => {
  expectError(
    await failureOf([Pool], { pool: { value: 1 } }),
    'DUPLICATE_BEAN',
    "'pool'",
    'allowBeanDefinitionOverriding',
  );
  expect((await start([Pool], { pool: { value: 1 } }, { allowBeanDefinitionOverriding: true })).getBean('pool')).toBe(
    1,
  );
});

test.each([
  [{}, 'INVALID_DEFINITION', 'a class, a factory or a value'],
  [{ class: Pool, value: 1 }, 'INVALID_DEFINITION', 'both class and value'],
  [{ class: undefined }, 'INVALID_TYPE', 'circular import'],
  [{ class: Pool, lazzy: true }, 'INVALID_OPTION', "Did you mean 'lazy'"],
  [{ class: Pool, scope: 'protoype' }, 'UNKNOWN_SCOPE', "Did you mean 'prototype'"],
  [{ class: Pool, initMethod: 'clon' }, 'UNKNOWN_MEMBER', "Did you mean 'clone'"],
  [{ class: Pool, args: { sise: 1 } }, 'INVALID_DEFINITION', "Did you mean 'size'"],
  [{ parent: 'absent' }, 'INVALID_DEFINITION', "'absent'"],
  [{ factory() {} }, 'FACTORY_RETURNED_NOTHING', 'returned undefined'],
])('the definition %j is refused by the refresh at the latest', async (definition, code, message) => {
  expectError(await failureOf([], { bean: definition }), code, message);
});

test('a misspelt option of @Component is refused', () => {
  expectError(
    thrownBy(() => Component({ dep: [] })),
    'INVALID_OPTION',
    "Did you mean 'deps'",
  );
  expectError(
    thrownBy(() => new ApplicationContext().register(undefined)),
    'INVALID_TYPE',
    'circular import',
  );
});
