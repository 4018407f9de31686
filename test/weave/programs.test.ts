import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command } from '../cli/applications.js';
import { AFTER_TSX, BEFORE_TSX, hookedProject } from '../support/hooked-project.js';
import { outputOf, tsc } from '../support/processes.js';
import { wovenText } from '../support/woven-text.js';

const HOOK = ['--import', 'beanweave/register'];
const WEAVING = { beanweave: { weave: { include: ['src/**'], exclude: ['src/raw/**'], packages: ['money'] } } };
const LISTING = `import { weaver } from 'beanweave/weave';
  weaver.addAdvisor('execution(* *(..))', { before: (jp) => console.log(String(jp.signature)) });`;

test('a hoisted function in a circle of imports, and the names of CommonJS, are as before, and advised', async () => {
  const project = hookedProject(
    {
      'src/listing.js': LISTING,
      'src/a.js': `import './b.js'; export function early(n = 1) { return { of() { return n; } }.of(); }`,
      'src/b.js': `import { early } from './a.js'; console.log(early());`,
      'src/c.cjs': `function one() {}\nmodule.exports = { one, two() {} };`,
      'src/d.cjs': `exports.three = function () {};\nObject.defineProperty(exports, 'four', { enumerable: true, get: function () { return exports.three; } });`,
      'node_modules/money/package.json': '{ "name": "money" }',
      'node_modules/money/index.js': 'exports.round = (n) => n;',
      'src/main.js': `import './listing.js'; import './a.js'; import { weaver } from 'beanweave/weave';
        import { one, two } from './c.cjs'; import { three, four } from './d.cjs'; import { round } from 'money';
        weaver.addAdvisor('execution(* money..round(..))', () => 'advised');
        one(), two(), three(), four(); console.log(round(1));`,
    },
    WEAVING,
  );
  expect((await project.output(...HOOK, 'src/main.js')).trim().split('\n').join(' ')).toBe(
    'a.early a.of 1 c.one c.two d.three d.three index.round advised',
  );
});

test.each([
  ['before', BEFORE_TSX],
  ['after', AFTER_TSX],
])(
  'with the hook %s tsx, pointcuts see recorded types, and a class that calls itself as it is defined',
  async (_when, flags) => {
    const project = hookedProject(
      {
        'src/shop/prices.ts': `export interface Priced { price(): number }
        export class Order implements Priced {
          static first = new Order(0).price();
          constructor(private amount: number) {}
          price(): number { return this.net(); }
          private net(): number { return this.amount; }
        }
        export function total(order: Order): number { return order.price(); }
        export const label = (name: string): string => name;`,
        'src/main.ts': `import { weaver } from 'beanweave/weave';
        const seen: string[] = [];
        for (const pointcut of ['number shop.prices.*(shop.Order)', '* *(string)', 'private * *(..)', 'shop.Order.new(number)', '* Priced.*(..)'])
          weaver.addAdvisor('execution(' + pointcut + ')', { before: (jp) => seen.push(jp.methodName) });
        const { Order, total, label } = await import('./shop/prices.js');
        seen.length = 0;
        total(new Order(1)), label('a');
        console.log(seen.join(' '), weaver.diagnose());`,
      },
      WEAVING,
    );
    expect(await project.output(...flags, 'src/main.ts')).toBe('constructor total price net label []\n');
  },
);

test('explain says why a file was not woven', async () => {
  const project = hookedProject(
    {
      'src/raw/codes.js': 'export function code() { return 1; }',
      'src/first.js': 'export function early() { return 2; }',
      'node_modules/other/package.json': '{ "name": "other" }',
      'node_modules/other/index.js': 'exports.help = function help() { return 3; };',
      'src/main.js': `import { early } from './first.js';
        await import('beanweave/register');
        const [{ weaver }, { code }, { help }] = await Promise.all([import('beanweave/weave'), import('./raw/codes.js'), import('other')]);
        weaver.addAdvisor('execution(* raw.codes.*(..))', () => {});
        console.log(JSON.stringify([...[code, 'raw.codes.code', help, early, 'first.early'].map((each) => weaver.explain(each).notWoven), weaver.diagnose()[0].message]));`,
    },
    WEAVING,
  );
  const patterns = [
    /codes\.js.*exclude/,
    /codes\.js.*exclude/,
    /other.*packages/,
    /first\.js.*before/,
    /first\.js.*before/,
    /matches nothing[^]*codes\.js.*exclude/,
  ];
  expect(JSON.parse((await project.run('src/main.js')).stdout)).toEqual(
    patterns.map((each) => expect.stringMatching(each)),
  );
});

test('weaving that is asked for and not on fails a start, and is warned of by the weaver', async () => {
  const files = {
    'src/beans.xml':
      '<beans xmlns:context="http://www.springframework.org/schema/context"><context:load-time-weaver/></beans>',
    'src/work.js': 'export function work() {}',
    'src/main.js': `import { Advisor, ApplicationContext } from 'beanweave'; import { loadXml } from 'beanweave/xml'; import { work } from './work.js';
      const context = new ApplicationContext().registerBean('log', { value: new Advisor('execution(* work())', () => 'advised') });
      await loadXml(context, 'src/beans.xml');
      await context.refresh().then(() => console.log(work()), (error) => console.log(error.code, error.message));`,
    'src/bare.js': LISTING,
  };
  expect(await hookedProject(files, WEAVING).output(...HOOK, 'src/main.js')).toBe('advised\n');
  const project = hookedProject(files);
  expect(await project.output('src/main.js')).toMatch(/^WEAVING_OFF .*--import beanweave\/register/);
  expect(await project.output(...HOOK, 'src/main.js')).toMatch(/^WEAVING_OFF .*only records types.*"weave"/);
  expect((await project.run('src/bare.js')).stderr).toMatch(/The weaver's advice cannot run/);
});

test('a pointcut with types that matches a function is explained, and passes a strict start', async () => {
  const project = hookedProject(
    {
      'src/prices.ts': 'export function total(a: number, b: number): number { return a + b; }',
      'src/main.ts': `import { Advisor, ApplicationContext } from 'beanweave'; import { weaver } from 'beanweave/weave'; import { total } from './prices.js';
        const context = new ApplicationContext({ aop: { weaving: true, strict: true } });
        await context.registerBean('log', { value: new Advisor('execution(number total(number, number))', () => 0) }).refresh();
        console.log(total(1, 2), weaver.explain(total).advice.length, weaver.explain('total').advice.length);`,
    },
    WEAVING,
  );
  expect(await project.output(...BEFORE_TSX, 'src/main.ts')).toBe('0 1 1\n');
});

test("an explanation leaves V8's coverage as it is", async () => {
  const project = hookedProject(
    {
      'src/raw/tax.js': 'export function tax(free) { if (free) { return 0; } return 1; }',
      'src/main.js': `import { weaver } from 'beanweave/weave'; import { tax } from './raw/tax.js'; tax(false); weaver.explain(tax);`,
    },
    WEAVING,
  );
  const folder = join(project.folder, 'coverage');
  const env = { ...process.env, NODE_V8_COVERAGE: folder };
  await outputOf(process.execPath, [...HOOK, 'src/main.js'], { cwd: project.folder, env });
  const scripts = readdirSync(folder).flatMap((file) => JSON.parse(readFileSync(join(folder, file), 'utf8')).result);
  const { functions } = scripts.find(({ url }) => url.endsWith('tax.js'));
  expect(functions.find(({ functionName }) => functionName === 'tax').ranges.map(({ count }) => count)).toEqual([1, 0]);
});

test('the command shows woven functions, for a module that has only used the weaver', async () => {
  const project = hookedProject(
    {
      'src/shop/prices.js':
        'export function total() {}\nexport function tax() {}\n// beanweave-ignore\nexport function raw() {}',
      'src/main.js': `import { weaver } from 'beanweave/weave'; import './shop/prices.js';
        weaver.addAdvisor('execution(* total())', function timing(jp) { return jp.proceed(); });`,
    },
    WEAVING,
  );
  expect(await project.output(...HOOK, command, 'explain', 'src/main.js')).toMatch(
    /^shop\.prices\.total .*\n {2}1\. advice\.timing/,
  );
  expect((await project.run(...HOOK, command, 'explain', 'src/main.js', 'shop.prices.raw')).stderr).toMatch(
    /ignore comment/,
  );
  expect(await project.output(...HOOK, command, 'graph', 'src/main.js')).toContain(
    '["shop.prices<br>woven"]:::advised',
  );
});

test("the command's output weaves without the hook, and a context finds the run time from CommonJS", async () => {
  const project = hookedProject(
    {
      'tsconfig.json': JSON.stringify({
        compilerOptions: { target: 'es2022', module: 'nodenext', rootDir: 'src', outDir: 'dist', noCheck: true },
      }),
      'src/shop/seats.ts': `import { describeFunction } from 'beanweave'; import { Retryable } from 'beanweave/aspects';
        let tries = 0;
        export const book = async (): Promise<number> => { if (++tries < 3) throw new Error('busy'); return tries; };
        describeFunction(book, { annotations: [Retryable({ delay: 0 })] });`,
      'src/main.ts': `import { ApplicationContext, Configuration, EnableLoadTimeWeaving } from 'beanweave';
        import { EnableRetry } from 'beanweave/aspects'; import { book } from './shop/seats.js';
        @Configuration @EnableLoadTimeWeaving @EnableRetry class Config {}
        new ApplicationContext({ aop: { strict: true } }).register(Config).refresh().then(book).then(console.log);`,
    },
    { type: 'commonjs', beanweave: { weave: true } },
  );
  await project.output(tsc);
  await project.output(command, 'weave');
  for (const flags of [[], ['--no-experimental-require-module']])
    expect(await project.output(...flags, 'dist/main.js')).toBe('3\n');
});

test('files that their build has woven are not called unwoven, though their sources are absent', async () => {
  const woven = (name: string) => wovenText('exports.total = function () {};', `src/${name}.js`, 'commonjs');
  const project = hookedProject(
    {
      'dist/prices.cjs': woven('prices'),
      'node_modules/taxes/package.json': '{ "name": "taxes", "main": "rates.js" }',
      'node_modules/taxes/rates.js': woven('rates'),
      'main.js': `import { weaver } from 'beanweave/weave'; import './dist/prices.cjs'; import 'taxes';
        for (const name of ['prices', 'rates']) weaver.addAdvisor('execution(* ' + name + '.totl(..))', { before() {} });
        for (const { message } of weaver.diagnose()) console.log(message.split('\\n')[2]);`,
    },
    { beanweave: { weave: { include: ['src/**'] } } },
  );
  expect(await project.output(...HOOK, 'main.js')).toBe("Did you mean 'total' for 'totl'?\n".repeat(2));
});
