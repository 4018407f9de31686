import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, root } from '../support/processes.js';
import { application, command, HOSTILE, HOSTILE_APPLICATION } from './applications.js';

const shop = (expression, options = '{}', exported = 'context') => `
  class Orders {
    place() {}
    cancel() {}
    afterPropertiesSet() { console.log('started'); setInterval(() => {}, 1000); }
    [Symbol.dispose]() { console.log('closed'); }
  }
  class Audit { log() {} }
  describeClass(Orders, { package: 'shop.service' });
  describeClass(Audit, { annotations: [Aspect], methods: { log: { annotations: [Before('${expression}')] } } });
  const context = new ApplicationContext(${options}).register(Orders, Audit);
  export default ${exported};`;
const HEALTHY = shop('execution(* place())');

test("the README's explanation is what the command prints, for a TypeScript module under tsx", async () => {
  const [, args, shown] = /^\$ .*beanweave (explain .*)\n([^]*?)^```/m.exec(
    readFileSync(join(root, 'README.md'), 'utf8'),
  );
  expect(await outputOf(process.execPath, ['--import', 'tsx', command, ...args.split(' ')])).toBe(shown);
});

test('explain takes nothing, a bean, a class or a method, and keeps the output of the application out of its own', async () => {
  const beanweave = application(HEALTHY);
  const methods = async (...subject) =>
    [JSON.parse((await beanweave('explain', 'app.js', ...subject, '--json')).stdout)]
      .flat()
      .map(({ method }) => method);
  expect(await methods()).toEqual(['place']);
  expect(await methods('orders')).toContain('cancel');
  expect(await methods('shop.service.Orders.cancel')).toEqual(['cancel']);
  expect(await beanweave('explain', 'app.js', 'orders.cancel')).toEqual({
    status: 0,
    stdout: expect.stringMatching(/No advice runs[^]*not Audit\.log[^]*place[^]*cancel/),
    stderr: 'started\nclosed\n',
  });
});

test.each(['context', '() => context', 'async () => (await context.refresh(), context)'])(
  'check passes a healthy application exported as %s',
  async (exported) => {
    const { status, stdout } = await application(shop('execution(* place())', '{}', exported))('check', 'app.js');
    expect([status, stdout]).toEqual([0, 'No findings.\n']);
  },
);

test.each(['{}', '{ aop: { strict: true } }'])(
  'check exits with 1 on a finding, said once, with the options %s',
  async (options) => {
    const beanweave = application(shop('within(shop.servise.*)', options));
    const { status, stdout, stderr } = await beanweave('check', 'app.js');
    expect([status, stdout, stderr]).toEqual([
      1,
      expect.stringMatching(/^dead-pointcut[^]*'shop\.service\.\*'[^]*1 finding/),
      'started\nclosed\n',
    ]);
    expect(JSON.parse((await beanweave('check', 'app.js', '--json')).stdout)).toMatchObject([
      { code: 'dead-pointcut' },
    ]);
  },
);

test('graph shows dependencies and cycles in Mermaid, DOT and JSON', async () => {
  const graph = (...args) =>
    outputOf(process.execPath, ['--import', 'tsx', command, 'graph', 'examples/shop/context.ts', ...args]);
  expect(await graph()).toMatch(
    /^flowchart LR\n {2}b0\["orderService<br>shop\.service\.OrderService"\]:::advised[^]*b0 --> b2\n {2}b0 ==> b1/,
  );
  expect(await graph('--format', 'dot')).toMatch(/^digraph[^]*b1 -> b0 \[color=red\]/);
  expect(JSON.parse(await graph('--json')).cycles).toEqual([['orderService', 'loyaltyService']]);
});

test('names stay text in every format', async () => {
  const beanweave = application(HOSTILE_APPLICATION);
  const line = async (...args) =>
    (await beanweave('graph', 'app.js', ...args)).stdout.split('\n').find((each) => each.startsWith('  b0'));
  const [, mermaid] = /^ {2}b0\["([\w .#;]*)<br>Object"\]:::advised$/.exec(await line());
  expect(mermaid.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toBe(HOSTILE);
  expect(await line('--format=dot')).toMatch(/^ {2}b0 \[label="(?:[^"\\]|\\["\\])*\\nObject", style=filled/);
  expect((await beanweave('explain', 'app.js')).stdout).toContain('\\x1b[31m');
});

test.each([[[]], [['explain']], [['check']], [['graph']]])('%j --help needs no module', async (args) => {
  expect(await application('')(...args, '--help')).toEqual({
    status: 0,
    stdout: expect.stringContaining(`beanweave ${args[0] ?? 'explain'} <module>`),
    stderr: '',
  });
});

test.each([
  ['chekc app.js', HEALTHY, /Did you mean 'check'/],
  ['check', HEALTHY, /Name the module/],
  ['check app.js --jsno', HEALTHY, /--jsno/],
  ['check ap.js', HEALTHY, /no file ap\.js\. Did you mean 'app\.js'/],
  ['check app.js', 'throw new Error("no database");', /Cannot load app\.js: no database/],
  ['check app.js', 'export const context = 1;', /no default export/],
  ['check app.js', 'export default () => 5;', /gives 5/],
  ['check app.js', shop('execution('), /Cannot parse the pointcut/],
  ['check typed.ts', '', /--import tsx/],
  ['explain app.js ordres.place', HEALTHY, /Similar: 'orders'/],
  ['explain app.js orders.plcae', HEALTHY, /Did you mean 'place'/],
  ['graph app.js --format svg', HEALTHY, /mermaid, dot, html/],
  ['graph app.js --out absent/beans.html', HEALTHY, /Cannot write absent/],
])('%s exits with 2 and one message, without a stack (%#)', async (args, source, message) => {
  const { status, stdout, stderr } = await application(source, { 'typed.ts': 'enum Typed {}' })(...args.split(' '));
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
