import {
  ApplicationContext,
  Component,
  describeClass,
  Environment,
  innerBean,
  MapPropertySource,
  Value,
} from 'beanweave';
import { describe, expect, test } from 'vitest';

const environmentOf = (properties, variables = {}) => new Environment({ properties, variables });

describe('properties', () => {
  test('the first source that has a key wins', () => {
    const environment = environmentOf({ a: { b: 'given' } }, { A_B: 'variable', C: 'variable' });
    expect([environment.getProperty('a.b'), environment.getProperty('c')]).toEqual(['given', 'variable']);
    environment.propertySources.addBefore('properties', new MapPropertySource('first', { 'a.b': 'first' }));
    expect(environment.getProperty('a.b')).toBe('first');
  });

  test.each(['pool.max-size', 'pool.maxSize'])('%s is found under both spellings of its variable', (key) => {
    expect(environmentOf({}, { POOL_MAX_SIZE: '1' }).getProperty(key)).toBe('1');
    expect(environmentOf({}, { POOL_MAXSIZE: '2' }).getProperty(key)).toBe('2');
  });

  test('__proto__ and constructor are only keys', () => {
    const environment = environmentOf(JSON.parse('{"__proto__":{"x":"1"}}'));
    expect([environment.getProperty('__proto__.x'), environment.getProperty('constructor')]).toEqual(['1', undefined]);
  });

  test('text keeps its spelling and converts on request', () => {
    const environment = environmentOf({ id: '007', on: 'TRUE', list: '1, 2' });
    expect(environment.getProperty('id')).toBe('007');
    expect(environment.getProperty('id', 1)).toBe(7);
    expect(environment.getProperty('on', Boolean)).toBe(true);
    expect(environment.getProperty('list', [Number])).toEqual([1, 2]);
  });

  test('a failed conversion names the file and line, and hides a secret', () => {
    const environment = environmentOf({});
    const originOf = () => ({ file: 'app.yaml', line: 3 });
    environment.propertySources.addFirst({ name: 'file', getProperty: () => 'hunter2', keys: () => [], originOf });
    expect(() => environment.getProperty('port', Number)).toThrow(/'hunter2'.*app\.yaml:3.*expected a number/);
    expect(() => environment.getProperty('db.password', Number)).toThrow(/^(?!.*hunter2).*app\.yaml:3/);
  });

  test.each([
    ['', Number],
    ['9007199254740993', Number],
    ['maybe', Boolean],
    ['2030-02-30', Date],
  ])('%j is refused', (text, type) => {
    expect(() => new Environment().conversionService.convert(text, type)).toThrow(/Cannot convert/);
  });
});

describe('placeholders', () => {
  const environment = environmentOf({ env: 'dev', 'dev.host': 'local', a: '${b}', b: '${a}' });

  test.each([
    ['${${env}.host}', 'local'],
    ['${none:${env}}', 'dev'],
    ['${none:http://x:1}', 'http://x:1'],
    ['${none:}', ''],
    ['\\${env} ${env', '${env} ${env'],
  ])('%s gives %j', (text, expected) => expect(environment.resolveRequiredPlaceholders(text)).toBe(expected));

  test('a circular or unknown one is an error', () => {
    expect(() => environment.getProperty('a')).toThrow('a -> b -> a');
    expect(() => environment.resolveRequiredPlaceholders('${dev.hots}')).toThrow("Did you mean 'dev.host'");
  });

  test('an expansion that doubles at each step is refused', () => {
    const doubling = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`k${n}`, `\${k${n + 1}:}`.repeat(2)]));
    expect(() => environmentOf(doubling).getProperty('k0')).toThrow('which is the limit');
  });

  test('they are resolved in definitions, without changing what was given', async () => {
    const options = { url: '${host}' };
    const plain = { a: 1 };
    await using context = new ApplicationContext({ properties: { host: 'db' } });
    const inner = innerBean({ factory: (text) => ({ text }), args: ['${host}'] });
    context.registerBean('made', { factory: (...args) => args, args: [options, plain, inner, '\\${host}'] });
    await context.refresh();
    expect(context.getBean('made')).toEqual([{ url: 'db' }, plain, { text: 'db' }, '${host}']);
    expect(context.getBean('made')[1]).toBe(plain);
    expect(options.url).toBe('${host}');
  });
});

test('profile expressions are evaluated, and malformed ones refused', () => {
  const environment = environmentOf({}, { PROFILES_ACTIVE: 'dev, eu' });
  const expressions = ['dev & !cloud', 'cloud | (dev & eu)', 'default', '!dev'];
  expect(expressions.map((text) => environment.matchesProfiles(text))).toEqual([true, true, false, false]);
  for (const text of ['', 'a &', 'a & b | c', '(a', 'a b'])
    expect(() => environment.matchesProfiles(text)).toThrow('Malformed');
});

test("@Value fills fields and deps, through the user's converters, with and without decorators", async () => {
  class Money {
    constructor(readonly cents) {}
  }
  @Component({ deps: [Value('${port:80}', { type: Number })] })
  class Server {
    @Value('${fee}', { type: Money }) fee;
    constructor(readonly port) {}
  }
  class Plain {}
  describeClass(Plain, { fields: { id: { annotations: [Value('no-${fee}')] } } });
  await using context = new ApplicationContext({ properties: { fee: '1.50' } }).register(Server, Plain);
  context.environment.propertySources.remove('systemEnvironment');
  context.environment.conversionService.addConverter(Money, (text) => new Money(Number(text) * 100));
  await context.refresh();
  expect(context.getBean(Server)).toEqual({ port: 80, fee: new Money(150) });
  expect(context.getBean(Plain).id).toBe('no-1.50');
});
