import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../src/transform/engine.js';
import { weaveOutput } from '../../src/transform/output/weave-command.js';
import { Transformer } from '../../src/transform/transformer.js';
import { hookedProject } from '../support/hooked-project.js';
import { tsc } from '../support/processes.js';

const HOOK = ['--import', 'beanweave/register'];
const PLAIN = 'export interface Priced {}\nexport interface Goods {}';
const PRICED = 'export interface Priced {}\nexport interface Goods extends Priced {}';
const cart = (from: string, body = '') =>
  `import type { Goods } from '${from}';\nexport class Cart implements Goods { ${body} total() {} }`;
const MAIN = `import { parsePointcut } from 'beanweave';
  import { Cart } from './cart.js';
  console.log(parsePointcut('within(Priced+)').matches(Cart, 'total'));`;
const tsconfig = (options = {}, more = {}) =>
  JSON.stringify({ compilerOptions: { target: 'es2022', module: 'nodenext', noCheck: true, ...options }, ...more });
const ALIAS = { paths: { '@/*': ['./src/*'] } };

/** As a new process would, with the cache of the earlier ones. */
function transformed(folder: string, path: string, code: string, config?: string) {
  const transformer = new Transformer('test', [folder], run, config && join(folder, config));
  transformer.refresh();
  const file = join(folder, path);
  return transformer.transform({ file, code, map: 'apart' }, transformer.scopeOf(file));
}

describe('past the cache, an import takes up', () => {
  const workspace = (manifest: object) => ({ 'kinds/package.json': JSON.stringify({ name: 'kinds', ...manifest }) });
  test.for<[string, string, Record<string, string>, string]>([
    ['the target of an alias', '@/kinds', { 'tsconfig.json': tsconfig(ALIAS) }, 'src/kinds.ts'],
    ['a package that is installed', 'lib', {}, 'node_modules/lib/index.d.ts'],
    ['types for a package', 'lib', { 'node_modules/lib/index.js': '' }, 'node_modules/lib/index.d.ts'],
    ['a workspace that is built', 'kinds', workspace({ types: 'dist/index.d.ts' }), 'kinds/dist/index.d.ts'],
    ['declarations beside a script', './kinds.js', { 'src/kinds.js': '' }, 'src/kinds.d.ts'],
    ['a file that comes ahead of a folder', './kinds', { 'src/kinds/index.ts': PLAIN }, 'src/kinds.ts'],
  ])('%s, and watchers are told of it', ([, specifier, files, later]) => {
    const { folder, write } = hookedProject({ ...files, 'src/cart.ts': cart(specifier) });
    if (specifier === 'kinds') symlinkSync(join(folder, 'kinds'), join(folder, 'node_modules/kinds'), 'junction');
    const before = transformed(folder, 'src/cart.ts', cart(specifier));
    expect(before.code).not.toContain('Priced');
    const sign = specifier === 'lib' ? 'node_modules/lib/package.json' : later;
    expect(before.dependencies).toContain(join(folder, sign));
    write({ [later]: PRICED });
    expect(transformed(folder, 'src/cart.ts', cart(specifier)).code).toContain('Priced');
  });

  test('a link that an upgrade has moved', () => {
    const store = (version: string) => `node_modules/.pnpm/lib@${version}/node_modules/lib`;
    const { folder } = hookedProject({
      'src/cart.ts': cart('lib'),
      [`${store('1')}/package.json`]: '{ "name": "lib", "version": "1" }',
      [`${store('1')}/index.d.ts`]: PLAIN,
      [`${store('2')}/package.json`]: '{ "name": "lib", "version": "2" }',
      [`${store('2')}/index.d.ts`]: PRICED,
    });
    const answers = ['1', '2'].map((version) => {
      rmSync(join(folder, 'node_modules/lib'), { force: true });
      symlinkSync(join(folder, store(version)), join(folder, 'node_modules/lib'), 'junction');
      return transformed(folder, 'src/cart.ts', cart('lib')).code.includes('Priced');
    });
    expect(answers).toEqual([false, true]);
  });
});

test('a type from an import that leads nowhere is unknown, and one from a package without types is known by name', () => {
  const code = "import type { A } from '@/a';\nimport type { B } from 'lib';\nclass C { constructor(a: A, b: B) {} }";
  const { folder } = hookedProject({ 'c.ts': code, 'node_modules/lib/index.js': '' });
  const notes = transformed(folder, 'c.ts', code).code;
  expect(notes).toContain('"unknown":"A"');
  expect(notes).toContain('"name":"B","kind":"outside"');
});

test("`paths` come from the tsconfig that is named, or else from any of the package's", () => {
  const { folder } = hookedProject({
    'tsconfig.json': tsconfig({ paths: { '@/*': ['./client/*'] } }),
    'tsconfig.server.json': tsconfig({ paths: { '@/*': ['./src/*'], '~/*': ['./src/*'] } }),
    'client/kinds.ts': PLAIN,
    'src/kinds.ts': PRICED,
  });
  const isPriced = (from, config?) => transformed(folder, 'src/cart.ts', cart(from), config).code.includes('Priced');
  expect([isPriced('@/kinds'), isPriced('@/kinds', 'tsconfig.server.json'), isPriced('~/kinds')]).toEqual([
    false,
    true,
    true,
  ]);
});

test.for([
  ['cart.js', 'export class Cart { view() { return <b />; } }'],
  ['cart.ts', 'export class Cart { retries!: number = 3; }'],
  ['cart.ts', 'export class Cart { add(a?: string, b: number) {} }'],
])('%s is recorded with %s', ([path, code]) => {
  expect(transformed(hookedProject({ [path]: code }).folder, path, code).code).toContain('"name":"Cart"');
});

describe('a warning names', () => {
  test.for([
    [
      cart('./kinds.js'),
      'export const nothing = 1; // class',
      /the class Cart of .*cart\.ts: it was not found in the compiler's/,
    ],
    [`${cart('./kinds.js')} {`, 'export class Cart {}', /cart\.ts: it does not parse/],
    [cart('./kinds.js'), 'export class Cart {', /cannot parse .*cart\.ts/],
  ] as const)('what was missed of %j in %j, from the cache too', ([source, compiled, message]) => {
    const { folder } = hookedProject({ 'cart.ts': source, 'kinds.ts': PLAIN });
    for (let turn = 0; turn < 2; turn++)
      expect(transformed(folder, 'cart.ts', compiled).warnings).toEqual([expect.stringMatching(message)]);
  });

  test('a file that runs though we cannot parse it, once an answer rests on types', async () => {
    const project = hookedProject({
      'strip.js': `export const strip = (url, loaded) =>
          url.endsWith('/odd.js') ? { ...loaded, source: String(loaded.source).replace('%%', '') } : loaded;
        export const load = async (url, context, next) => strip(url, await next(url, context));`,
      // Of the same kind as ours, so that ours sees the file first.
      'compiler.js': `import module from 'node:module';
        import { strip } from './strip.js';
        if (module.registerHooks) module.registerHooks({ load: (url, context, next) => strip(url, next(url, context)) });
        else module.register('./strip.js', import.meta.url);`,
      'odd.js': '%% export class Odd {}',
      'cart.js': "import './odd.js';\nexport class Cart { total() {} }",
      'main.js': MAIN,
    });
    const stderrOf = async (main) => (await project.run(...HOOK, '--import', './compiler.js', main)).stderr;
    expect(await stderrOf('main.js')).toMatch(/cannot parse .*odd\.js/);
    expect(await stderrOf('cart.js')).not.toContain('odd.js');
  });

  test.for([
    [['--import', 'tsx', '--import', './src/early.ts', ...HOOK, 'src/main.ts']],
    [['--import', 'tsx', 'src/late.ts']],
  ])('the files that %j loads ahead of the hook', async ([args]) => {
    const project = hookedProject({
      'tsconfig.json': tsconfig(ALIAS),
      'src/early.ts': "import '@/cart.js';",
      'src/late.ts': "import 'beanweave/register';\nimport '@/main.js';",
      'src/cart.ts': cart('./kinds.js'),
      'src/main.ts': MAIN,
    });
    expect((await project.run(...args)).stderr).toContain(`too late for ${join(project.folder, 'src/cart.ts')}: no`);
  });

  test('nothing for a preload that comes after the hook, or has nothing to lose', async () => {
    const project = hookedProject({ 'env.ts': 'export {};', 'cart.ts': cart('./kinds.js'), 'main.ts': '' });
    expect(
      (await project.run('--import', 'tsx', '--import', './env.ts', ...HOOK, '--import', './cart.ts', 'main.ts'))
        .stderr,
    ).toBe('');
  });
});

describe('compiled output', () => {
  const shop = (at: string) => ({
    [`${at}/kinds.ts`]: PRICED,
    [`${at}/cart.ts`]: cart('./kinds.js'),
    [`${at}/main.ts`]: MAIN,
  });

  test('is redone by the hook where the command left older types, unless an import now leads nowhere', async () => {
    const config = tsconfig({ outDir: 'dist', rootDir: 'src', sourceMap: true, ...ALIAS });
    const project = hookedProject({ ...shop('src'), 'src/cart.ts': cart('@/kinds.js'), 'tsconfig.json': config });
    await project.output(tsc);
    weaveOutput(project.folder);
    project.write({ 'src/kinds.ts': PLAIN });
    expect(await project.output(...HOOK, 'dist/main.js')).toBe('false\n');
    rmSync(join(project.folder, 'src/kinds.ts'));
    expect(await project.output(...HOOK, 'dist/main.js')).toBe('true\n');
  });

  test('is woven and quiet under the hook without its sources', async () => {
    const ask = "console.log(globalThis[Symbol.for('beanweave.transform')].whyNotWoven(import.meta.url));";
    const project = hookedProject(
      {
        'src/main.ts': `export function f() {}\n${ask}`,
        'tsconfig.json': tsconfig({ outDir: 'dist', rootDir: 'src' }),
      },
      { beanweave: { root: 'src', weave: { include: ['src/**'] } } },
    );
    await project.output(tsc);
    weaveOutput(project.folder);
    rmSync(join(project.folder, 'src'), { recursive: true });
    expect(await project.run(...HOOK, 'dist/main.js')).toEqual({ status: 0, stdout: 'undefined\n', stderr: '' });
  });

  test('is traced to the one folder that holds sources', () => {
    const { folder } = hookedProject({
      'tsconfig.json': tsconfig({ outDir: 'dist' }, { exclude: ['test'] }),
      ...Object.fromEntries(
        ['server/a.ts', 'dist/a.js', 'test/a.ts', 'public/a.js', 'lint.js'].map((file) => [file, 'export class A {}']),
      ),
    });
    expect(weaveOutput(folder)).toBe('Rewrote 1 of 1 compiled file.\n');
  });

  test('of a linked folder has the types that its importers mean', async () => {
    const project = hookedProject({
      'tsconfig.json': tsconfig({ outDir: 'dist', rootDir: 'src' }, { include: ['src'] }),
      'shared/cart.ts': 'export interface Goods {}\nexport class Cart implements Goods {}',
      'src/main.ts': `import { ApplicationContext, tokenOf } from 'beanweave';
        import { Cart, type Goods } from './linked/cart.js';
        const context = new ApplicationContext().register(Cart);
        await context.refresh();
        console.log(context.getBean(tokenOf<Goods>()) instanceof Cart);`,
    });
    symlinkSync(join(project.folder, 'shared'), join(project.folder, 'src/linked'), 'junction');
    await project.output(tsc);
    weaveOutput(project.folder);
    expect(await project.output('dist/main.js')).toBe('true\n');
  });

  test("has the types of a class that is only an argument of Babel's helper", async () => {
    const project = hookedProject({
      ...shop('src'),
      'tsconfig.json': tsconfig({ outDir: 'dist', rootDir: 'src' }),
      'dist/main.js': MAIN,
      'dist/cart.js': `function _createClass(e) { e.prototype.total = function () {}; return e; }
        function _classCallCheck() {}
        export var Cart = _createClass(function Cart() { _classCallCheck(this, Cart); });`,
    });
    weaveOutput(project.folder);
    expect(await project.output('dist/main.js')).toBe('true\n');
  });
});

test.for([
  ['a list', '@Component class Till { constructor(readonly all: Priced[]) {} }'],
  ['a pointcut', "@Aspect class Till { @Before('execution(* Priced+.*(..))') check() {} }"],
])('a class that implements what cannot be resolved is named when %s rests on its types', async ([, till]) => {
  const project = hookedProject({
    'tsconfig.json': tsconfig(ALIAS),
    'src/cart.ts': cart('@/generated.js'),
    'src/main.ts': `import { ApplicationContext, Aspect, Before, Component } from 'beanweave';
      import { Cart } from './cart.js';
      interface Priced { total(): void }
      class Gift implements Priced { total() {} }
      ${till}
      await new ApplicationContext().register(Cart, Gift, Till).refresh();`,
  });
  const { stdout, stderr } = await project.run(...HOOK, '--import', 'tsx', 'src/main.ts');
  expect(stdout + stderr).toMatch(/Goods.*src\/cart\.ts:2/s);
});
