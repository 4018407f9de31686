import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { folderWith, launch } from '../support/application.js';

const IMPORTS = `import { Component, describeClass } from 'beanweave';
import { Application, ApplicationRunner, BootApplication, ExitCodeGenerator } from 'beanweave/boot';
const quiet = { banner: false, defaultProperties: { 'main.log-startup-info': false } };\n`;

const program = (code, files = {}, main = 'main.js') =>
  launch([main], { cwd: folderWith({ [main]: IMPORTS + code, ...files }) });

const lasting = (members, interfaces = '') => `
  class App { async [Symbol.asyncDispose]() { await new Promise((done) => setTimeout(done, 50)); console.log('closed'); } ${members} }
  describeClass(App, { implements: [${interfaces}] });
  setInterval(() => {}, 1000);
  await Application.run(App, quiet);
  console.log('ready');`;

test.each(['SIGTERM', 'SIGINT'])('%s closes the context, also when it comes twice at once', async (signal) => {
  const { child, ended, waitFor } = program(lasting(''));
  await waitFor(/ready/);
  child.kill(signal);
  await sleep(10);
  child.kill(signal);
  expect(await ended).toEqual({ status: 0, stdout: 'ready\nclosed\n', stderr: '' });
});

test.each([
  ['a generator gives the exit code', lasting('getExitCode() { return 4; }', 'ExitCodeGenerator'), { status: 4 }],
  [
    'a failed close gives 1',
    lasting('[Symbol.asyncDispose]() { throw new Error("stuck"); }'),
    { status: 1, stderr: expect.stringContaining('stuck') },
  ],
  [
    'a start that is under way is let finish, and closed',
    lasting(
      'async afterPropertiesSet() { console.log("ready soon"); await new Promise((done) => process.once("SIGTERM", done)); }',
    ),
    { status: 0, stdout: expect.stringMatching(/closed\n$/), stderr: '' },
  ],
])('after a signal, %s', async (_name, code, expected) => {
  const { child, ended, waitFor } = program(
    code.replace('console.log("ready soon");', 'setImmediate(() => console.log("ready soon"));'),
  );
  await waitFor(/ready/);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject(expected);
});

test('a later signal ends a close that hangs', async () => {
  const { child, ended, waitFor } = program(lasting('[Symbol.asyncDispose]() { return new Promise(() => {}); }'));
  await waitFor(/ready/);
  const timer = setInterval(() => child.kill('SIGINT'), 200);
  expect((await ended.finally(() => clearInterval(timer))).status).toBe(130);
});

test('an application with nothing left to do is closed, and exits with its code', async () => {
  const code = lasting('getExitCode() { return 5; }', 'ExitCodeGenerator').replace(/setInterval.*/, '');
  expect(await program(code).ended).toEqual({ status: 5, stdout: 'ready\nclosed\n', stderr: '' });
});

test.each([
  ['new Error("bad")', 1],
  ['Object.assign(new Error("bad"), { getExitCode: () => 7 })', 7],
])('a failure that nobody catches is printed once: %s', async (error, status) => {
  const { stderr, ...rest } = await program(lasting(`run() { throw ${error}; }`, 'ApplicationRunner')).ended;
  expect(rest).toEqual({ status, stdout: 'closed\n' });
  expect(stderr.match(/Error: bad/g)).toHaveLength(1);
});

test('a failure that is caught leaves the process to the program', async () => {
  const code = 'await Application.run(class { constructor() { throw 1; } }, quiet).catch(() => console.log("caught"));';
  expect(await program(code).ended).toMatchObject({ status: 0, stdout: 'caught\n' });
});

describe('@BootApplication', () => {
  const component = (name) =>
    `${IMPORTS}export class ${name} {}\ndescribeClass(${name}, { annotations: [Component] });`;
  const app = (options) => `export class App {}
    describeClass(App, { annotations: [BootApplication(${options})] });
    console.log((await Application.run(App, quiet)).getBeanDefinitionNames().join());`;
  const FILES = {
    'src/orders.config.js': component('Orders'),
    'src/web/pages.mjs': `/*! bundled */ ${component('Pages').replaceAll('\n', ' ')}`,
    'src/orders.test.js': component('Tested'),
    'src/test/doubles.js': component('Double'),
    'src/orders.ts': 'export class NotCompiled { a: number }',
    'src/seed.js': 'console.log("the script ran");',
    'src/worker.js': `${IMPORTS}export class Worker {}\nawait Application.run(Worker);`,
    'outside.js': component('Outside'),
  };

  test.each([
    ['', 'app,orders,pages'],
    ["{ scan: 'web/*' }", 'app,pages'],
    ['{ scan: false }', 'app'],
    ['{ nameGenerator: (type) => `my${type.name}` }', 'app,myOrders,myPages'],
    ["{ scan: 'web/*', nameGenerator: class { generateBeanName() { return 'site'; } } }", 'app,site'],
  ])('scans from its own folder, and runs no test or script: (%s)', async (options, names) => {
    expect(await program(app(options), FILES, 'src/main.js').ended).toEqual({
      status: 0,
      stdout: `${names}\n`,
      stderr: '',
    });
  });

  test('says so when a scanned module waits for the one that starts the application', async () => {
    const { status, stderr } = await program(app(''), { 'a.js': `import './main.js';\n${component('A')}` }).ended;
    expect([status, stderr]).toEqual([1, expect.stringContaining('A scanned module that imports')]);
  });
});

describe.each(['annotated', 'xml'])('the greeter, %s', (variant) => {
  const profile = '--profiles.active=french';

  test.each([
    [[], {}, 'Hello, world.'],
    [[profile], {}, 'Bonjour, le monde !'],
    [[profile], { GREETING_AUDIENCE: 'Paris' }, 'Bonjour, Paris !'],
    [[profile, '--greeting.audience=Lyon'], { GREETING_AUDIENCE: 'Paris' }, 'Bonjour, Lyon !'],
  ])('greets by %j and %j, and stops cleanly on SIGTERM', async (args, env, greeting) => {
    const { child, ended, waitFor } = launch(['--import', 'tsx', `examples/greeter/${variant}/main.ts`, ...args], {
      env,
    });
    await waitFor(/Audit.*\n.+\n/);
    child.kill('SIGTERM');
    const { stdout, ...rest } = await ended;
    expect(rest).toEqual({ status: 0, stderr: '' });
    expect(stdout.replace(/ in [\d.]+ seconds.*/, '')).toBe(
      `:: Beanweave ::\nStarted greeter\nAudit: Greeter.greet\n${greeting}\nThe herald has stopped\nGoodbye\n`,
    );
  });
});
