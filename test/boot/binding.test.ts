import { ApplicationContext, Bean, PostConstruct, Scope } from 'beanweave';
import { BindAs, ConfigurationProperties, DataSize, Duration } from 'beanweave/boot';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { boot, bootFailure } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class Pool {
  max = 1;
  maxSize = 2;
  name = 'pool';
  describe() {
    return `${this.name} of ${this.maxSize}`;
  }
}

@ConfigurationProperties('my-app')
class Settings {
  displayName = '';
  code = '';
  port = 0;
  enabled = false;
  timeout = Duration.parse('1s');
  limit = new DataSize(1);
  hosts = [];
  ports = [80];
  tags = new Set();
  pool = new Pool();
  retry = { maxAttempts: 1, delay: Duration.parse('1s') };
  labels = {};
  @BindAs([Pool]) pools = [];
  @BindAs({ '*': Number }) levels = new Map();
  @BindAs({ '*': Pool }) byName = {};
  @BindAs(URL) home;
  untyped;
}

const bound = async (files, options?, type = Settings) => (await boot(type, files, options)).getBean(type);
const yaml = (text) => ({ 'application.yaml': text });

const EXPECTED = {
  displayName: '1.10',
  code: '007',
  port: 8080,
  enabled: true,
  timeout: new Duration(90_000),
  limit: new DataSize(10 * 2 ** 20),
  hosts: ['a', 'b'],
  ports: [1, 2],
  tags: new Set(['x']),
  pool: { max: 1, maxSize: 20, name: 'pool' },
  retry: { maxAttempts: 5, delay: new Duration(1000) },
  labels: { team: 'red' },
  pools: [{ max: 1, maxSize: 3, name: 'p' }],
  levels: new Map([['app.web', 2]]),
  byName: { main: { max: 1, maxSize: 4, name: 'pool' } },
  home: new URL('https://example.test/'),
  untyped: '1',
};

const AS_PROPERTIES =
  `display_name=1.10 CODE=007 port=8080 enabled=TRUE timeout=1m30s limit=10MB hosts=a,b ports[0]=1 ports[1]=2
tags=x pool.max-size=20 retry.max-attempts=5 labels.team=red pools[0].name=p pools[0].maxSize=3 levels.app.web=2
by-name.main.max-size=4 home=https://example.test/ untyped=1`.split(/\s/);

const SPELLINGS = {
  YAML: [
    yaml(`myApp:
  display-name: 1.10
  code: 007
  port: 8080
  enabled: TRUE
  timeout: PT1M30S
  limit: 10MB
  hosts: [a, b]
  ports: [1, 2]
  tags: [x]
  pool: { max_size: 20 }
  retry: { max-attempts: 5 }
  labels: { team: red }
  pools: [{ name: p, max-size: 3 }]
  levels: { app.web: 2 }
  by-name: { main: { max-size: 4 } }
  home: https://example.test/
  untyped: 1`),
  ],
  properties: [{ 'application.properties': AS_PROPERTIES.map((line) => `my-app.${line}`).join('\n') }],
  arguments: [{}, { args: AS_PROPERTIES.map((line) => `--my-app.${line}`) }],
  variables: [
    {},
    {
      variables: Object.fromEntries(
        AS_PROPERTIES.map((line) => line.split('=')).map(([key, value]) => [
          `MY_APP_${key.replace(/\W+/g, '_').toUpperCase()}`,
          value,
        ]),
      ),
    },
  ],
};

test.each(Object.entries(SPELLINGS))('every kind of field is bound from %s', async (_name, [files, options]) => {
  const settings = await bound(files, options);
  expect({ ...settings }).toEqual(EXPECTED);
  expect([settings.pool, settings.pools[0], settings.byName.main].map((pool) => pool.describe())).toEqual([
    'pool of 20',
    'p of 3',
    'pool of 4',
  ]);
});

test('what has no property keeps its default, also under an empty section', async () => {
  expect(await bound(yaml('my-app:\n  pool:\n  retry:\n  port: ~'))).toEqual(new Settings());
});

test('a list comes whole from the highest source, and maps and objects take keys from all', async () => {
  const files = yaml(
    'my-app:\n  hosts: [a, b, c]\n  ports: [1]\n  labels: {my-team: red, b: 2}\n  pool: {max: 7, name: x}',
  );
  const options = {
    args: ['--my-app.hosts[0]=z', '--my-app.ports='],
    variables: { MYAPP_LABELS_MY_TEAM: 'blue', MY_APP_POOL_NAME: 'y' },
  };
  expect(await bound(files, options)).toMatchObject({
    hosts: ['z'],
    ports: [],
    labels: { 'my-team': 'blue', b: '2' },
    pool: { max: 7, maxSize: 2, name: 'y' },
  });
});

test('an untyped field takes lists and objects as they are written, with placeholders resolved', async () => {
  const { untyped } = await bound(yaml('x: 1\nmy-app.untyped:\n  Some-Key: [{a: "${x}"}, b]\n  "0": zero'));
  expect(untyped).toEqual({ 'Some-Key': [{ a: '1' }, 'b'], 0: 'zero' });
});

test('__proto__ and constructor are only keys', async () => {
  const lines = [
    '__proto__.x',
    'constructor.prototype.x',
    'labels.__proto__.x',
    'labels.constructor.prototype.x',
    'pool.__proto__.x',
    'levels.__proto__',
  ];
  const settings = await bound({ 'application.properties': lines.map((key) => `my-app.${key}=1`).join('\n') });
  expect(JSON.stringify(settings.labels)).toBe('{"__proto__":{"x":"1"},"constructor":{"prototype":{"x":"1"}}}');
  expect([{}.x, settings.x, settings.pool.x, settings.labels.x]).toEqual([undefined, undefined, undefined, undefined]);
  expect(settings.levels.get('__proto__')).toBe(1);
});

test.each([
  ['port: many', /'many', the property 'my-app.port' \(.*application.yaml:2\), to Number/],
  ['timeout: soon', /application.yaml:2.*expected a duration/],
  ['limit: 1PB', /application.yaml:2.*expected a size/],
  ['ports: [1, x]', /'my-app.ports\[1\]' \(.*:2\)/],
  ['port: {a: 1}', /'my-app.port.a' \(.*:2\) is inside 'port'/],
  ['pool: 5', /'my-app.pool' \(.*:2\) is a single value/],
  ['pools: a,b', /takes a list of objects/],
  ['hosts[1]: b', /'my-app.hosts\[1\]' \(.*:2\) .* no item \[0\]/],
  ['hosts[999999999]: b', /no item \[0\]/],
  [`labels${'.a'.repeat(200)}: 1`, /100 levels/],
])('%s is refused, with its line', async (line, message) => {
  const { error, report } = await bootFailure(Settings, yaml(`my-app:\n  ${line}`));
  expectError(error, 'CONVERSION_FAILED', message);
  expect(report).toMatch(/Description:[^]*Action:\nCorrect the property/);
});

test('a key that looks misspelt is warned of, and any other is left alone', async () => {
  await bound(yaml('my-app:\n  time-outt: 1s\n  something-else: 1'));
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/'my-app.time-outt' \(.*:2\) is not bound to Settings. Did you mean 'timeout'/),
  ]);
});

test('fields are bound before init methods, through setters, and for each prototype', async () => {
  @ConfigurationProperties('a')
  @Scope('prototype')
  class Late {
    #size = 0;
    get size() {
      return this.#size;
    }
    set size(size) {
      this.#size = size;
    }
    @PostConstruct init() {
      this.#size++;
    }
  }
  const context = await boot(Late, yaml('a.size: 4'));
  expect([1, 2, 3, 4].map(() => context.getBean(Late).size)).toEqual([5, 5, 5, 5]);
});

test('it binds what a @Bean method returns, and works in a context without Boot', async () => {
  class Config {
    @Bean @ConfigurationProperties('db') pool() {
      return new Pool();
    }
  }
  const alone = new ApplicationContext({ properties: { 'db.max': 9 } }).register(Config);
  await alone.refresh();
  expect(alone.getBean('pool').max).toBe(9);
  const context = new ApplicationContext({ properties: { myApp: { ports: [3], timeout: 5, pool: { max: 2 } } } });
  await context.register(Settings).refresh();
  expect(context.getBean(Settings)).toMatchObject({ ports: [3], timeout: { milliseconds: 5 }, pool: { max: 2 } });
});

test('a class whose fields the compiler left out takes every key', async () => {
  @ConfigurationProperties('a')
  class Bare {}
  expect({ ...(await bound(yaml('a: {max-size: 1, to-string: x, list: [b]}'), {}, Bare)) }).toEqual({
    maxSize: '1',
    list: ['b'],
  });
});

const SCHEMAS = {
  zod: z.object({
    port: z.number().min(1024),
    code: z.string(),
    on: z.boolean(),
    ids: z.array(z.number()),
    password: z.string().regex(/^\d+$/),
    mode: z.optional(z.string()).default('fast'),
    pool: z.object({ maxSize: z.number().max(9) }),
  }),
  valibot: v.object({
    port: v.pipe(v.number(), v.minValue(1024)),
    code: v.string(),
    on: v.boolean(),
    ids: v.array(v.number()),
    password: v.pipe(v.string(), v.regex(/^\d+$/)),
    mode: v.optional(v.string(), 'fast'),
    pool: v.object({ maxSize: v.pipe(v.number(), v.maxValue(9)) }),
  }),
};

describe.each(Object.entries(SCHEMAS))('with a schema of %s', (_name, schema) => {
  @ConfigurationProperties('a', { schema })
  class Checked {
    port;
    code;
    on;
    ids;
    password;
    mode;
    pool = new Pool();
  }

  test('text is read as the schema expects, and the fields get what it makes', async () => {
    const checked = await bound(
      yaml('a: {port: 8080, code: 007, on: TRUE, ids: "1, 2", password: 123, pool: {max-size: 3}}'),
      {},
      Checked,
    );
    expect(checked).toMatchObject({ port: 8080, code: '007', on: true, ids: [1, 2], password: '123', mode: 'fast' });
    expect(checked.pool.describe()).toBe('pool of 3');
  });

  test('every fault is listed with its line, and no secret is', async () => {
    const { error, report } = await bootFailure(
      Checked,
      yaml('a:\n  port: 80\n  on: true\n  ids: 1\n  password: abc\n  pool.max-size: 10'),
    );
    expectError(
      error,
      'INVALID_PROPERTIES',
      /'a.port' \(.*yaml:2\): .*1024/,
      /'a.code': /,
      /'a.password' \(.*:5\)/,
      /'a.pool.max-size' \(.*:6\)/,
    );
    expect(report.replaceAll(/\(.*?\)/g, '')).not.toContain('abc');
  });
});

test('a schema loses no nested key that it does not list, and no method', async () => {
  const schema = z.object({ retry: z.object({ most: z.number() }), pools: z.array(z.object({ max: z.number() })) });
  @ConfigurationProperties('a', { schema })
  class Partly {
    retry = { most: 1, delay: 2 };
    pools = [new Pool()];
  }
  const { retry, pools } = await bound(yaml('a: {retry: {most: 3}, pools: [{name: p}]}'), {}, Partly);
  expect([retry, pools[0].describe()]).toEqual([{ most: 3, delay: 2 }, 'p of 2']);
});

test('under Boot, an annotated class is bound also when a factory makes it', async () => {
  class Config {
    @Bean settings() {
      return new Settings();
    }
  }
  expect((await boot(Config, yaml('my-app.port: 1'))).getBean(Settings).port).toBe(1);
});

test('a schema that describes itself supplies the names, and may be async', async () => {
  const schema = z
    .object({ pool: z.object({ maxSize: z.number(), idleTime: z.number().optional() }), since: z.date() })
    .refine(async () => true);
  @ConfigurationProperties('a', { schema })
  class Described {}
  const described = await bound(
    yaml('a: {pool: {max-size: 3}, since: 2030-01-31}'),
    { variables: { A_POOL_IDLE_TIME: '4' } },
    Described,
  );
  expect({ ...described }).toEqual({ pool: { maxSize: 3, idleTime: 4 }, since: new Date('2030-01-31') });
});

test.each([
  ['500', 500],
  ['1.1s', 1100],
  [' 2 H ', 7_200_000],
  ['1d 12h', 129_600_000],
  ['250us', 0.25],
  ['P1DT0.5S', 86_400_500],
])('the duration %j is %d ms', (text, milliseconds) => expect(+Duration.parse(text)).toBe(milliseconds));

test.each([
  ['12', 12],
  ['1.5 kb', 1536],
  ['2MiB', 2 ** 21],
  ['1G', 2 ** 30],
])('the size %j is %d bytes', (text, bytes) => expect(+DataSize.parse(text)).toBe(bytes));

test.each(['', '-1s', '1,5s', '1.2.3', 'P1M', 'PT', '5 weeks', 's'])('%j is neither a duration nor a size', (text) => {
  expectError(
    thrownBy(() => Duration.parse(text)),
    'CONVERSION_FAILED',
    'a duration',
  );
  expectError(
    thrownBy(() => DataSize.parse(text)),
    'CONVERSION_FAILED',
    'a size',
  );
});

test('wrong arguments are refused where they are written', () => {
  expectError(
    thrownBy(() => ConfigurationProperties('a', { schema: {} })),
    'INVALID_TYPE',
    'Standard Schema',
  );
  expectError(
    thrownBy(() => BindAs([undefined])),
    'INVALID_TYPE',
    '@BindAs',
  );
  expectError(
    thrownBy(() => new Duration('30s')),
    'INVALID_OPTION',
    'parse()',
  );
});
