import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { AFTER_TSX, BEFORE_TSX, hookedProject } from '../support/hooked-project.js';
import { root, run } from '../support/processes.js';

const HOOK = ['--import', 'beanweave/register'];
const WOVEN = { beanweave: { weave: {} } };

const SHOP = {
  'src/kinds.ts': 'export interface Priced {}\nexport interface Goods {}',
  'src/shop/cart.ts': "import type { Goods } from '../kinds.js';\nexport class Cart implements Goods { total() {} }",
  'src/main.ts': `import { parsePointcut } from 'beanweave';
    import { Cart } from './shop/cart.js';
    console.log('priced:', parsePointcut('within(Priced+)').matches(Cart, 'total'));`,
};
const PRICED = { 'src/kinds.ts': 'export interface Priced {}\nexport interface Goods extends Priced {}' };

const SHOUTING = {
  'word.cjs': "function word() { return 'word'; }\nexports.word = word;",
  'main.cjs': `const { weaver } = require('beanweave/weave');
    weaver.addAdvisor('execution(* *..word(..))', (jp) => jp.proceed() + '!');
    const hasParser = process.report.getReport().sharedObjects.some((file) => /oxc|parser\\./.test(file));
    console.log(require('./word.cjs').word(), hasParser);`,
};

describe('the cache', () => {
  test('misses at an edit to an interface, and when a file that was absent comes', async () => {
    const { 'src/kinds.ts': plain, ...others } = SHOP;
    const project = hookedProject(others);
    const answer = () => project.output(...BEFORE_TSX, 'src/main.ts');
    expect(await answer()).toBe('priced: false\n');
    project.write(PRICED);
    expect(await answer()).toBe('priced: true\n');
    project.write({ 'src/kinds.ts': plain });
    expect(await answer()).toBe('priced: false\n');
  });

  test('spares a warm start the parser, survives being spoilt, and follows the setting', async () => {
    const project = hookedProject(SHOUTING, WOVEN);
    const answer = () => project.output(...HOOK, 'main.cjs');
    expect([await answer(), await answer()]).toEqual(['word! true\n', 'word! false\n']);

    const cache = join(project.folder, 'node_modules/.cache/beanweave');
    const file = join(cache, readdirSync(cache)[0]);
    writeFileSync(file, readFileSync(file, 'utf8').replaceAll('word', 'ward').slice(0, -9));
    expect([await answer(), await answer()]).toEqual(['word! true\n', 'word! false\n']);

    project.write({ 'package.json': '{ "beanweave": { "weave": { "exclude": ["word.cjs"] } } }' });
    expect(await answer()).toMatch(/^word /);
  });

  test.for(['off', 'main.cjs/not-a-folder'])('is done without where BEANWEAVE_CACHE is %s', async (BEANWEAVE_CACHE) => {
    const { folder } = hookedProject(SHOUTING, WOVEN);
    const options = { cwd: folder, env: { ...process.env, BEANWEAVE_CACHE } };
    expect(await run(process.execPath, [...HOOK, 'main.cjs'], options)).toEqual({
      status: 0,
      stdout: 'word! true\n',
      stderr: '',
    });
    expect(readdirSync(join(folder, 'node_modules'))).not.toContain('.cache');
  });
});

test.for([[BEFORE_TSX], [AFTER_TSX]])(
  'with %j, a stack has the line and the column that tsx alone gives',
  async ([flags]) => {
    const fails = (name) =>
      `interface Unused {}\n\nexport class ${name} { fail(a: number) { return new Error().stack!; } }`;
    const project = hookedProject(
      {
        'a b.ts': fails('A'),
        'c.cts': fails('C'),
        'main.ts': `import { createRequire } from 'node:module';
        import { A } from './a b.js';
        for (const Type of [A, createRequire(import.meta.url)('./c.cts').C]) console.log(/\\((.*)\\)/.exec(new Type().fail(1))[1]);`,
      },
      WOVEN,
    );
    expect(await project.output(...flags, 'main.ts')).toBe(
      `${project.folder}/a b.ts:3:43\n${project.folder}/c.cts:3:43\n`,
    );
  },
);

test("a file that does not parse gets the compiler's own error", async () => {
  const project = hookedProject({ 'main.ts': 'class Cart {\n  total( {}\n}' }, WOVEN);
  const { status, stderr } = await project.run(...BEFORE_TSX, 'main.ts');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/main\.ts:3:0: ERROR: Expected/)]);
});

test('a wrong setting stops the start', async () => {
  const { status, stderr } = await hookedProject(SHOUTING, { beanweave: { waeve: {} } }).run(...HOOK, 'main.cjs');
  expect([status, stderr]).toEqual([1, expect.stringContaining("Did you mean 'weave'?")]);
});

test('the run time can ask why a file was not woven', async () => {
  const names = [
    'src/woven.js',
    'src/early.js',
    'src/skipped.js',
    'src/broken.js',
    'other.js',
    'node_modules/dep/index.js',
  ];
  const project = hookedProject(
    {
      ...Object.fromEntries(names.map((name) => [name, 'export function work() {}'])),
      'src/broken.js': 'export function work( {}',
      'node_modules/dep/package.json': '{ "name": "dep", "type": "module" }',
      'main.js': `const state = globalThis[Symbol.for('beanweave.transform')];
        const urls = ${JSON.stringify(names)}.map((name) => new URL(name, import.meta.url).href);
        for (const url of urls) await import(url).catch(() => {});
        console.log(urls.map((url) => state.whyNotWoven(url)?.reason ?? 'woven').join(' '), state.weave.exclude);
        console.log(state.unwovenFiles().map((file) => file.package + ':' + file.module).join(' '));`,
    },
    { beanweave: { weave: { include: ['src'], exclude: ['src/skipped.js'] } } },
  );
  expect(await project.output('--import', './src/early.js', ...HOOK, 'main.js')).toBe(
    "woven before-hook excluded did-not-parse not-included package-not-listed [ 'src/skipped.js' ]\n" +
      ':main :skipped :broken :other dep:index\n',
  );
});

describe('a hook that the program imports', () => {
  const files = {
    ...SHOUTING,
    'setup.js': "import 'beanweave/register';",
    'first.js': "import 'beanweave/register';\nawait import('./main.cjs');",
    'first.cjs': "require('beanweave/register');\nrequire('./main.cjs');",
    'late.js': "import './setup.js';\nimport { Cart } from './cart.js';",
    'late.cjs': "require('./word.cjs');\nrequire('beanweave/register');",
    'cart.js': 'export class Cart {}',
  };

  test.for(['first.js', 'first.cjs'])('works for what %s loads afterwards', async (main) => {
    expect(await hookedProject(files, WOVEN).run(main)).toEqual({ status: 0, stdout: 'word! true\n', stderr: '' });
  });

  test.for([
    ['late.js', 'cart.js'],
    ['late.cjs', 'word.cjs'],
  ])('says that %s had loaded %s', async ([main, missed]) => {
    const project = hookedProject(files, WOVEN);
    expect((await project.run(main)).stderr).toContain(
      `imported too late for ${join(project.folder, missed)}: no types`,
    );
  });
});

test.for([
  ['node --watch', ['--watch', ...BEFORE_TSX]],
  ['tsx watch', [join(root, 'node_modules/tsx/dist/cli.mjs'), 'watch', ...HOOK]],
])('%s restarts at an edit to a file that holds only types', async ([, flags]) => {
  const project = hookedProject(SHOP);
  const child = spawn(process.execPath, [...flags, 'src/main.ts'], { cwd: project.folder });
  onTestFinished(() => void child.kill());
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await expect.poll(() => output, { timeout: 25_000 }).toContain('priced: false');
  // Nothing tells when the watcher has taken the file up.
  await expect
    .poll(() => (project.write(PRICED), output), { timeout: 25_000, interval: 2000 })
    .toContain('priced: true');
});
