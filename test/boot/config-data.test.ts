import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { MapPropertySource } from 'beanweave';
import { PropertySource } from 'beanweave/boot';
import { describe, expect, test } from 'vitest';
import { boot, bootFailure, folderWith } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class App {}

const read = async (key, files, options?) => (await boot(App, files, options)).environment.getProperty(key);

/** The files that count, highest first. A name in the list is an empty file. */
async function ranking(files, empty, options) {
  const all = { ...Object.fromEntries(empty.map((name) => [name, ''])), ...files };
  const { environment, folder } = await boot(App, all, options);
  const names = [...environment.propertySources].map(({ name }) => name).filter((name) => name.startsWith(folder));
  return names.map((name) => name.slice(folder.length + 1).replaceAll('\\', '/'));
}

describe.each(['', 'spring.'])('with %j in front', (spring) => {
  test('an import ranks above its file, a later one above an earlier, and the variants above all', async () => {
    const files = {
      'application.yml': `dir: sub\n${spring}config.import: [a.yml, 'optional:gone.yml', 'classpath:\${dir}/b.yml']`,
      'sub/b.yml': `${spring}config.import: c.properties`,
    };
    const order = ['a-dev.yml', 'application-dev.yml', 'sub/c.properties', 'sub/b.yml', 'a.yml', 'application.yml'];
    expect(await ranking(files, [...order, 'a-prod.yml', 'c.properties'], { profiles: ['dev'] })).toEqual(order);
  });

  test.each([
    ['location=a/,b/', ['b/application-x.yml', 'b/application.yml', 'a/application-x.yml', 'a/application.yml']],
    ['location=a/;b/', ['b/application-x.yml', 'a/application-x.yml', 'b/application.yml', 'a/application.yml']],
    ['location=file:./*/', ['b/application-x.yml', 'a/application-x.yml', 'b/application.yml', 'a/application.yml']],
    ['location=a/application.yml', ['a/application-x.yml', 'a/application.yml']],
    ['additional-location=a/', ['a/application-x.yml', 'a/application.yml', 'application.yml']],
    ['import=shop.yml', ['shop.yml', 'application.yml']],
    ['name=application,shop', ['shop.yml', 'application.yml']],
    ['name=shop', ['shop.yml']],
  ])('config.%s', async (setting, order) => {
    const files = ['a', 'b'].flatMap((folder) => [`${folder}/application.yml`, `${folder}/application-x.yml`]);
    const options = { args: [`--${spring}config.${setting}`], profiles: ['x'] };
    expect(await ranking({}, [...files, 'application.yml', 'shop.yml'], options)).toEqual(order);
  });

  test('profiles are included from every source, and groups expand in place', async () => {
    const groups = `${spring}profiles.group: { prod: [db, mq], db: 'pool, prod' }`;
    const files = {
      'application.yml': `${groups}\n${spring}config.import: more.yml`,
      'more.yml': `${spring}profiles.include: [common]`,
    };
    const variables = { [`${spring}profiles.include`.toUpperCase().replaceAll('.', '_')]: 'local' };
    const { environment } = await boot(App, files, { variables, args: [`--${spring}profiles.active=prod,last`] });
    expect(environment.getActiveProfiles()).toEqual(['local', 'common', 'prod', 'db', 'pool', 'mq', 'last']);
  });

  test.each([
    [{}, 'none'],
    [{ variables: { KUBERNETES_SERVICE_HOST: 'h' } }, 'none'],
    [{ variables: { KUBERNETES_SERVICE_HOST: 'h', KUBERNETES_SERVICE_PORT: '1' } }, 'k8s'],
    [{ variables: { DYNO: 'web.1' } }, 'base'],
    [{ args: [`--${spring}main.cloud-platform=kubernetes`] }, 'k8s'],
  ])('a document for a platform may choose profiles: %j', async (options, expected) => {
    const on = `---\n${spring}config.activate.on-cloud-platform:`;
    const files = {
      'application.yml': `a: base\n${on} NONE\na: none\n${on} kubernetes\nprofiles.active: k`,
      'application-k.yml': 'a: k8s',
    };
    expect(await read('a', files, options)).toBe(expected);
  });
});

test('a default profile has its group too', async () => {
  expect(await read('a', { 'application.yml': 'profiles.group.default: x', 'application-x.yml': 'a: 1' })).toBe('1');
});

test('only a document that counts imports', async () => {
  const files = {
    'application.yml': 'a: 0\n---\nconfig.activate.on-profile: x\nconfig.import: x.txt[.yaml]',
    'x.txt': 'a: 1',
  };
  expect([await read('a', files), await read('a', files, { profiles: ['x'] })]).toEqual(['0', '1']);
});

test('an import may name its code page, or optionally its own file', async () => {
  const files = { 'application.yml': 'config.import: k.properties[encoding=euc-kr], optional:file:application.yml' };
  expect(await read('a', { ...files, 'k.properties': Buffer.from('a=\xc7\xd1', 'latin1') })).toBe('한');
});

test('a config tree has a value for each file, as Kubernetes mounts them', async () => {
  const tree = folderWith({
    'a/..data/db/password': 'hunter2\r\n',
    'a/cert': 'x\ny\n',
    'b/API_KEY': 'k\n',
    'b/store': Buffer.from([0, 255]),
  });
  symlinkSync(join(tree, 'a/..data/db'), join(tree, 'a/db'), 'junction');
  const { environment } = await boot(App, {
    'application.yml': `config.import: configtree:${tree}/*/\nkey: \${API_KEY}`,
  });
  expect(['db.password', 'cert', 'key'].map((key) => environment.getProperty(key))).toEqual(['hunter2', 'x\ny\n', 'k']);
  expect(environment.keys().filter((key) => key.includes('data'))).toEqual([]);
  expect(environment.originOf('db.password').file).toBe(join(tree, 'a/db/password'));
});

test.each([
  ['gone.yml', 'FILE_NOT_FOUND', /application.yml:1: .*gone.yml.*optional:/],
  ['configtree:gone/', 'FILE_NOT_FOUND', /no folder/],
  ['a.yml', 'CIRCULAR_IMPORT', /b.yml:1: .*b.yml -> .*a.yml -> .*b.yml/],
  ['a.yml,b.yml', 'CIRCULAR_IMPORT', /circular/],
  ['https://me:hunter2@example.invalid/a.yml', 'INVALID_OPTION', /^(?!.*hunter2).*never a URL/],
  ['configserver:', 'INVALID_OPTION', /never a URL or a service/],
  ['sub', 'INVALID_OPTION', /end it with a \//],
  ['sub/a.txt', 'INVALID_OPTION', /as in \[.properties\]/],
])('the import %s stops the start', async (location, code, message) => {
  const files = { 'a.yml': 'config.import: b.yml', 'b.yml': 'config.import: a.yml', 'sub/a.txt': '' };
  expectError(
    (await bootFailure(App, { ...files, 'application.yml': `config.import: '${location}'` })).error,
    code,
    message,
  );
});

test('a missing location stops the start, unless that is to be ignored', async () => {
  const variables = { SPRING_CONFIG_LOCATION: 'gone/' };
  expectError((await bootFailure(App, {}, { variables })).error, 'FILE_NOT_FOUND', 'SPRING_CONFIG_LOCATION');
  expect(
    await read('a', { 'application.yml': 'a: 1' }, { variables, args: ['--config.on-not-found=ignore'] }),
  ).toBeUndefined();
});

test("a profile's file cannot include profiles", async () => {
  const { error } = await bootFailure(App, { 'application-x.yml': 'spring.profiles.include: y' }, { profiles: ['x'] });
  expectError(error, 'INVALID_PROFILE', /application-x.yml:1: .*profiles.group/);
});

test.each([
  ['application.yml', "spring.config.import: 'optional:configserver:'", /application.yml:1.*never a URL/],
  ['application.yml', 'config.import:\n- optional:a.yml,optional:b.yml', /an item of its own/],
  ['application.yml', 'spring.config.name: other', /no effect in a file/],
  ['application-default.yml', 'profiles.group.a: [b, c]', /only once the profiles are chosen/],
  ['application.yml', 'spring.main.keepAlive: true', /'spring.main.keepAlive' .*is Spring Boot's/],
  ['application.yml', 'main.sources: [a, b]', /'main.sources' .*@Import/],
  ['application.yml', 'spring.config.activate.on-profiles: [a, b]', /Did you mean 'spring.config.activate.on-profile'/],
  ['application.yml', 'config.import:\n- optional: a.yml\n- b.yml', /'config.import\[0\].optional' .*is not read/],
  ['application.yml', 'spring.config.import:\n  optional: a.yml', /is not read/],
  ['application.properties', 'profiles.include[1]=a', /without gaps/],
  ['application.yml', 'profiles.active: a\nspring.profiles.active: b', /'spring.profiles.active' .*is passed over/],
  ['application.properties', 'a=1\n# ---\n' + 'config.activate.on-profile=x\n'.repeat(2), /parts no documents/],
  ['application.properties', 'a=1\n# ---\nconfig.activate.on-profile=x', /:2: This parts no documents/],
])('what has no effect is named once: %s, %j', async (name, text, message) => {
  const context = await boot(App, { [name]: text });
  expect(takeWarnings()).toEqual([expect.stringMatching(message)]);
  expect(context.beanFactory.log.findings).toHaveLength(1);
});

test.each([
  ['#---', true],
  ['!--- \t', true],
  ['# note\n\n#---', true],
  ['! note\n#---', true],
  ['# ---', false],
  [' #---', false],
  ['#----', false],
  ['# note\n#---', false],
  ['#---\n\n# note', false],
])('in .properties, %j parts documents: %s', async (separator, parts) => {
  const text = `a=local\n#---\nconfig.activate.on-profile=prod\n${separator}\na=other`;
  expect(await read('a', { 'application.properties': text })).toBe(parts ? 'other' : 'local');
});

describe('placeholders', () => {
  test.each([
    ['a: ${A:1}', '1'],
    ['jwt-secret: ${JWT_SECRET:1}\na: ${jwt-secret}', '1'],
    ['jwt-secret: ${jwtSecret:1}\na: ${jwt-secret}', '1'],
    ['db.url: ${DB.URL:1}\na: ${db.url}', '1'],
    ['username: x\na: ${USER_NAME:1}${user_name:2}${userName:3}${user-name:4}', '123x'],
    ['pool.max-size: x\na: ${pool.maxSize}${pool.max_size}', 'xx'],
    ['"b:c": x\nb: y\na: ${b:c}${b\\:c:1}${b:d}', 'xxy'],
    ['random.value: own\na: ${random.value}${random.seed:1}', 'own1'],
  ])('%j', async (text, expected) => expect(await read('a', { 'application.yml': text })).toBe(expected));

  test('the variable wins over the default', async () => {
    expect(
      await read('db.port', { 'application.yml': 'port: 1\ndb.port: ${PORT:2}' }, { variables: { PORT: '3' } }),
    ).toBe('3');
  });

  test('random values keep to their forms and ranges', async () => {
    const { environment } = await boot(App);
    const many = (key) =>
      [
        ...new Set(Array.from({ length: 200 }, () => environment.resolveRequiredPlaceholders(`\${random.${key}}`))),
      ].toSorted();
    expect([many('int(3)'), many('long[-1, 1]')]).toEqual([
      ['0', '1', '2'],
      ['-1', '0'],
    ]);
    expect(many('int').filter((text) => String(text | 0) !== text)).toEqual([]);
    expect(many('value').join('')).toMatch(/^[\da-f]{6400}$/);
    expect(many('uuid').join('')).toMatch(/^[\da-f-]{7200}$/);
    expectError(
      thrownBy(() => many('int(5,5)')),
      'CONVERSION_FAILED',
      'has no number in it',
    );
  });
});

describe('a loader of the application', () => {
  const loader = {
    getFileExtensions: () => ['lines'],
    load: async (name, resource) =>
      (await resource.text()).split('\n').map((line) => new MapPropertySource(name, JSON.parse(line))),
  };
  const options = { propertySourceLoaders: [loader], profiles: ['x'] };

  test('reads documents, variants, imports and @PropertySource files', async () => {
    @PropertySource('added/*.lines')
    class Main {}
    const files = {
      'application.lines':
        '{"maxSize":1,"b":[1,2],"config":{"import":["more.lines"]}}\n{"config.activate.on-profile":"y","maxSize":2}',
      'application-x.lines': '{"c":3}',
      'more.lines': '{"d":4}',
      'added/one.lines': '{"e":5}',
    };
    const { environment, folder } = await boot(Main, files, options);
    expect(['max-size', 'b', 'c', 'd', 'e'].map((key) => environment.getProperty(key))).toEqual([
      '1',
      '1,2',
      '3',
      '4',
      '5',
    ]);
    expect(environment.originOf('d').file).toBe(join(folder, 'more.lines'));
  });

  test('has its failure told with the file', async () => {
    expectError(
      (await bootFailure(App, { 'application.lines': '{' }, options)).error,
      'FILE_SYNTAX',
      'application.lines: The loader',
    );
  });
});

const WITH_X = { 'application.yml': 'a: base', 'application-x.yml': 'a: x', 'x.yml': 'a: x' };

test.each([
  [{ SPRING_PROFILES_ACTIVE_0: 'y', SPRING_PROFILES_ACTIVE_1: 'x' }, 'x'],
  [{ PROFILES_INCLUDE_0: 'x' }, 'x'],
  [{ PROFILES_ACTIVE: 'y', PROFILES_GROUP_Y_0: 'x' }, 'x'],
  [{ SPRING_CONFIG_IMPORT_0: 'x.yml' }, 'x'],
  [{ CONFIG_LOCATION: '' }, 'base'],
  [{ CONFIG_IMPORT: 'optional:file:${UNSET:},optional:configtree:${UNSET:}' }, 'base'],
  [{ CONFIG_IMPORT: 'optional:file:${UNSET}/x.yml' }, 'base'],
])('the variables %j', async (variables, expected) => expect(await read('a', WITH_X, { variables })).toBe(expected));

test('a name that finds no file, and hides the usual one, is warned of', async () => {
  await boot(App, WITH_X, { variables: { CONFIG_NAME: 'staging' } });
  expect(takeWarnings()).toEqual([expect.stringMatching(/CONFIG_NAME.*application.yml/)]);
});

test.each([
  ['config.import: configtree:/beanweave-secrets/', 'FILE_NOT_FOUND'],
  ['config.import: ${UNSET}/x.yml', 'UNRESOLVED_PLACEHOLDER'],
  ['db: x\nconfig.import: ${db}.yml\n---\nconfig.activate.on-profile: default\ndb: y', 'INVALID_PROFILE'],
  ['a: 1\n---\nconfig.activate.on-profile: [{ a: b }]', 'INVALID_PROFILE'],
])('%j stops the start', async (text, code) => {
  const files = { 'application.yml': text, 'x.yml': '', 'beanweave-secrets/a': 'dev' };
  expectError((await bootFailure(App, files)).error, code, /application.yml:\d/);
});

test("an import whose placeholder a profile's file changes is warned of", async () => {
  await boot(App, {
    'application.yml': 'db: x\nconfig.import: ${db}.yml',
    'x.yml': '',
    'application-default.yml': 'db: y',
  });
  expect(takeWarnings()).toEqual([expect.stringMatching(/'x.yml', before a later document made it 'y.yml'/)]);
});

test.each([
  'config.import=x.yml',
  'spring.profiles.include=x',
  'profiles.active=x',
  'profiles.group.a=b',
  'main.lazy-initialization=true',
  'main.headless=true',
])('%s in a @PropertySource is named', async (line) => {
  @PropertySource('late.properties')
  class Main {}
  await boot(Main, { 'late.properties': line }, { profiles: ['given'] });
  expect(takeWarnings()).toEqual([expect.stringContaining(`'${line.split('=')[0]}'`)]);
});

test('a file that was read in time may be a @PropertySource too', async () => {
  @PropertySource('application.properties')
  class Main {}
  const context = await boot(Main, { 'application.properties': 'profiles.include=x\nmain.banner-mode=off' });
  expect(context.beanFactory.log.findings).toEqual([]);
});

test("a post-processor's source is in time for the context, but not for the files", async () => {
  const late = new MapPropertySource('late', { 'profiles.include': 'x', 'main.banner-mode': 'off' });
  await boot(App, {}, { environmentPostProcessors: [(environment) => environment.propertySources.addLast(late)] });
  expect(takeWarnings()).toEqual([expect.stringMatching(/'profiles.include' .*too late/)]);
});

test.each([
  ['app.useHTTPProxy', 'app.use-http-proxy', 'v'],
  ['app.userIDs', 'app.user-ids', 'v'],
  ['app.oauth2Id', 'app.oauth-2-id', 'v'],
  ['app.maxSize', 'app.MAX_SIZE', 'v'],
  ['app.userName', 'app.username', undefined],
])('%s is asked of a file that has %s', async (asked, written, expected) => {
  expect(await read(asked, { 'application.yml': `${written}: v` })).toBe(expected);
});

test('an acronym is a word in the name of a variable too', async () => {
  expect(await read('app.useHTTPProxy', {}, { variables: { APP_USE_HTTP_PROXY: 'v' } })).toBe('v');
});

test("a code page may have Java's name, and hex digits may be grouped", async () => {
  const { environment } = await boot(App, {
    'application.yml': 'config.import: k.properties[encoding=MS949]',
    'k.properties': Buffer.from('a=\xc7\xd1\nb=0xFF_FF', 'latin1'),
  });
  expect([environment.getProperty('a'), environment.getProperty('b', Number)]).toEqual(['한', 65_535]);
});

test.each([
  ['PROD: db', 'prod', ['prod']],
  ['prodeu: [db]', 'prod-eu', ['prod-eu']],
  ['prod-EU: [db]', 'prod-EU', ['prod-EU', 'db']],
])('the group %s belongs to the profile of just that name', async (group, profile, active) => {
  const { environment } = await boot(App, { 'application.yml': `profiles.group.${group}` }, { profiles: [profile] });
  expect(environment.getActiveProfiles()).toEqual(active);
});

test('a group may be a variable', async () => {
  const options = { variables: { SPRING_PROFILES_GROUP_PROD: 'db' }, profiles: ['prod'] };
  expect((await boot(App, {}, options)).environment.getActiveProfiles()).toEqual(['prod', 'db']);
});

test('an optional location may follow a space, or be random', async () => {
  const imports = 'config.import: ["optional: x.yml", "optional:${random.uuid}.yml"]';
  expect(await read('a', { 'application.yml': imports, 'x.yml': 'a: 1' })).toBe('1');
});

test("a setting's variable with a dash is named", async () => {
  await boot(App, {}, { variables: { 'SPRING_CONFIG_ADDITIONAL-LOCATION': 'c/' } });
  expect(takeWarnings()).toEqual([expect.stringContaining('Write SPRING_CONFIG_ADDITIONAL_LOCATION.')]);
});
