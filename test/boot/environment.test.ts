import { join } from 'node:path';
import { MapPropertySource, Profile, Value, Import } from 'beanweave';
import { Duration, PropertySource } from 'beanweave/boot';
import { expect, test } from 'vitest';
import { boot, bootFailure } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class App {}

const LAYERS = [
  'args',
  'variables',
  '.env',
  'config/application-b.yaml',
  'application-b.properties',
  'config/application-a.json',
  'application-a.yml',
  'config/application.properties',
  'config/application.yaml',
  'application.properties',
  'application.yaml',
  'application.yml',
  'application.json',
  'later.yaml',
  'earlier.properties',
  'defaults',
];

test('each source wins over all that are below it', async () => {
  // Layer n sets the keys up to n, so key n shows whether it beat the layers after it.
  const keysOf = (layer) => LAYERS.map((_, at) => `k${at}`).slice(0, LAYERS.indexOf(layer) + 1);
  const values = (layer, spell = (key) => `app.${key}`) => keysOf(layer).map((key) => [spell(key), layer]);
  const variables = (layer) => values(layer, (key) => `APP_${key.toUpperCase()}`);
  const lines = (pairs) => pairs.map((pair) => pair.join('=')).join('\n');
  const write = (name) =>
    name.endsWith('.properties') ? lines(values(name)) : JSON.stringify(Object.fromEntries(values(name)));

  @PropertySource('earlier.properties')
  @PropertySource('${later.name:later}.yaml')
  class Layered {}

  const { environment } = await boot(
    Layered,
    { '.env': lines(variables('.env')), ...Object.fromEntries(LAYERS.slice(3, -1).map((name) => [name, write(name)])) },
    {
      args: ['--profiles.active=a,b', '--app.k0=args'],
      variables: Object.fromEntries(variables('variables')),
      defaultProperties: Object.fromEntries(values('defaults')),
    },
  );
  expect(LAYERS.map((_, at) => environment.getProperty(`app.k${at}`))).toEqual(LAYERS);
});

test('the environment says which file and line a value came from', async () => {
  const files = {
    'application.yaml': '# note\napp:\n  max-size: 1\n  hosts:\n    - a\n    - b',
    'application.properties': '\n\napp.b=2',
    'application.json': '{\n"app": {"c": 3}}',
    '.env': '# note\n\n\nAPP_D=4',
  };
  const { environment, folder } = await boot(App, files, { args: ['--app.e=5'], variables: { APP_F: '6' } });
  const at = (name, line) => ({ file: join(folder, name), line });
  expect(['maxSize', 'hosts', 'b', 'c', 'd', 'e', 'f'].map((key) => environment.originOf(`app.${key}`))).toMatchObject([
    { ...at('application.yaml', 3), key: 'app.max-size' },
    at('application.yaml', 5),
    at('application.properties', 3),
    at('application.json', 2),
    { ...at('.env', 4), key: 'APP_D' },
    { source: 'commandLineArgs' },
    { source: 'systemEnvironment', key: 'APP_F' },
  ]);
  expect(environment.getProperty('app.hosts', [String])).toEqual(['a', 'b']);
  expect(process.env.APP_D).toBeUndefined();
});

const DOCUMENTS = `
a: plain
b: plain
---
spring.config.activate.on-profile: dev
a: dev
---
config:
  activate:
    on-profile: [cloud, 'dev & !local']
b: remote
---
spring:
  profiles: old
a: old
`;

test.each([
  [{}, ['plain', 'plain']],
  [{ args: ['--profiles.active=dev'] }, ['dev', 'remote']],
  [{ args: ['--spring.profiles.active=dev,local'] }, ['dev', 'plain']],
  [{ variables: { SPRING_PROFILES_ACTIVE: 'cloud' } }, ['plain', 'remote']],
  [{ variables: { PROFILES_ACTIVE: 'dev, old' } }, ['old', 'remote']],
  [{ profiles: ['dev'], args: ['--profiles.active=local'] }, ['dev', 'plain']],
])('documents count by profile: %j', async (options, expected) => {
  const { environment } = await boot(App, { 'application.yaml': DOCUMENTS }, options);
  expect(['a', 'b'].map((key) => environment.getProperty(key))).toEqual(expected);
});

test('a properties file has documents too, and may choose the profile', async () => {
  const file =
    'profiles.active=dev\na=1\n#---\nconfig.activate.on-profile=dev\na=2\n#---\nconfig.activate.on-profile=x\na=3';
  const { environment } = await boot(App, { 'application.properties': file, 'application-dev.yaml': 'b: 4' });
  expect([environment.getProperty('a'), environment.getProperty('b')]).toEqual(['2', '4']);
});

test("the higher source chooses the profiles, whether it spells the key Spring's way or ours", async () => {
  const { environment } = await boot(
    App,
    { 'application.yaml': 'profiles.active: a' },
    { args: ['--spring.profiles.active=b'] },
  );
  expect(environment.getActiveProfiles()).toEqual(['b']);
});

test('an extension may be in capitals, and a file or a folder may have the name of the other', async () => {
  const files = { 'application.YAML': 'a: 1', config: 'a file', '.env/bin/python': '' };
  expect((await boot(App, files)).environment.getProperty('a')).toBe('1');
});

test('application-default counts only while no profile is active', async () => {
  const files = { 'application-default.yaml': 'a: 1' };
  expect((await boot(App, files)).environment.getProperty('a')).toBe('1');
  expect((await boot(App, files, { profiles: ['x'] })).environment.getProperty('a')).toBeUndefined();
});

test.each([
  [
    { 'application-dev.yaml': '\nprofiles.active: x' },
    'INVALID_PROFILE',
    /application-dev.yaml:2: profiles.active has no effect/,
  ],
  [
    { 'application.yaml': 'a: 1\n---\nconfig.activate.on-profile: a &' },
    'INVALID_PROFILE',
    /application.yaml:3: Malformed/,
  ],
  [{ 'config/application.yml': 'a: [' }, 'FILE_SYNTAX', /application.yml:1: /],
])('a fault in a file stops the start: %j', async (files, code, message) => {
  const { error, report } = await bootFailure(App, files, { profiles: ['dev'] });
  expectError(error, code, message);
  expect(report).toMatch(message);
});

test('an unresolved placeholder and a value that does not convert name their lines', async () => {
  const { environment } = await boot(App, { 'application.yaml': 'a: 1\nb: ${missing}\nc: many\nd: ${a}s' });
  expectError(
    thrownBy(() => environment.getProperty('b')),
    'UNRESOLVED_PLACEHOLDER',
    /application.yaml:2/,
  );
  expectError(
    thrownBy(() => environment.getProperty('c', Number)),
    'CONVERSION_FAILED',
    /application.yaml:3/,
  );
  expect(environment.getProperty('d', Duration).milliseconds).toBe(1000);
});

test('arguments become properties: a flag is true, and one that repeats is a list', async () => {
  const { environment } = await boot(
    App,
    {},
    { args: ['--on', '--url=a=b', '--tag=x', '--tag=y', '--empty=', 'file', '--', '--no'] },
  );
  expect(['on', 'url', 'tag', 'empty', 'no'].map((key) => environment.getProperty(key))).toEqual([
    'true',
    'a=b',
    'x,y',
    '',
    undefined,
  ]);
});

test('@PropertySource is read before beans are made, and says when its file is missing', async () => {
  class Reader {
    @Value('${a}') a;
  }
  @PropertySource(['classpath:a.properties', 'gone.yaml'], { ignoreResourceNotFound: true })
  @Import(Reader)
  class Tolerant {}
  @PropertySource('gone.yaml')
  class Strict {}
  expect((await boot(Tolerant, { 'a.properties': 'a=1' })).getBean(Reader).a).toBe('1');
  expectError((await bootFailure(Strict)).error, 'FILE_NOT_FOUND', /gone.yaml: There is no such file/);
});

test('@PropertySource makes a finding of a classpath*: location that matches nothing, unless told to ignore it', async () => {
  @PropertySource(['classpath*:none/*.yaml', 'classpath*:gone.yaml', 'classpath*:a.*'])
  @PropertySource('classpath*:ignored/*.yaml', { ignoreResourceNotFound: true })
  class Sources {}
  const { environment } = await boot(Sources, { 'a.properties': 'a=1' });
  expect(environment.getProperty('a')).toBe('1');
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/@PropertySource.*No file matches .*none/),
    expect.stringMatching(/@PropertySource.*There is no such file as .*gone.yaml/),
  ]);
});

test('an environment post-processor can add a source and a profile', async () => {
  @Profile('late')
  class Late {}
  @Import(Late)
  class WithLate {}
  const addSource = async (environment) => {
    environment.propertySources.addFirst(new MapPropertySource('vault', { a: `${environment.getProperty('a')}!` }));
    environment.addActiveProfile('late');
  };
  const context = await boot(WithLate, { 'application.yaml': 'a: 1' }, { environmentPostProcessors: [addSource] });
  expect([context.environment.getProperty('a'), context.containsBean(Late)]).toEqual(['1!', true]);
});
