import { chmodSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import MagicString from 'magic-string';
import { expect, test } from 'vitest';
import { parseCommandLine } from '../../src/cli/command-line.js';
import { undone, withUndo } from '../../src/transform/output/undo.js';
import { weaveOutput } from '../../src/transform/output/weave-command.js';
import { hookedProject } from '../support/hooked-project.js';
import { root, tsc } from '../support/processes.js';

const CLI = join(root, 'dist/cli/main.js');
const tsconfig = (options = {}, more = {}) =>
  JSON.stringify({
    compilerOptions: {
      target: 'es2022',
      module: 'nodenext',
      rootDir: 'src',
      outDir: 'dist',
      noCheck: true,
      ...options,
    },
    include: ['src'],
    ...more,
  });

const SHOP = {
  'src/kinds.ts': 'export interface Priced {}\nexport interface Goods {}',
  'src/shop/cart.ts': `import type { Goods } from '../kinds.js';

export class Cart implements Goods { total() { return new Error().stack; } }`,
  'src/main.ts': `#!/usr/bin/env node
    import { parsePointcut } from 'beanweave';
    import { Cart } from './shop/cart.js';
    function place() { return /cart\\.\\w+:\\d+:\\d+/.exec(new Cart().total())[0]; }
    console.log(['Goods', 'Priced'].map((name) => parsePointcut(\`within(\${name}+)\`).matches(Cart, 'total')), place());`,
};

async function compiled(options, files = SHOP) {
  const project = hookedProject({ ...files, 'tsconfig.json': tsconfig(options) }, { beanweave: { weave: {} } });
  await project.output(tsc);
  const dist = join(project.folder, 'dist');
  const contents = () =>
    Object.fromEntries(
      readdirSync(dist, { recursive: true })
        .filter((file) => file.includes('.'))
        .map((file) => [file, readFileSync(join(dist, file), 'utf8')]),
    );
  return { ...project, contents, weave: () => weaveOutput(project.folder) };
}

test.for([{ sourceMap: true }, { inlineSourceMap: true, emitBOM: true, newLine: 'crlf' }])(
  'with %j, a second run changes nothing, an edit to an interface needs no compiler, and the output no sources',
  async (options) => {
    const project = await compiled(options);
    const main = join(project.folder, 'dist/main.js');
    chmodSync(main, 0o755);
    expect(await project.output(CLI, 'weave')).toBe('Rewrote 2 of 3 compiled files.\n');
    const first = project.contents();
    expect(project.weave()).toBe('Rewrote 0 of 3 compiled files.\n');
    expect(project.contents()).toEqual(first);
    expect(JSON.stringify(first)).not.toContain(project.folder);
    expect(statSync(main).mode & 0o777).toBe(0o755);

    project.write({ 'src/kinds.ts': 'export interface Priced {}\nexport interface Goods extends Priced {}' });
    expect(project.weave()).toBe('Rewrote 1 of 3 compiled files.\n');
    rmSync(join(project.folder, 'src'), { recursive: true });
    expect(project.weave()).toMatch(/^Rewrote 0 of 2/);
    // Node takes no byte order mark ahead of `#!`.
    project.write({ 'dist/main.js': readFileSync(main, 'utf8').replace(/^\uFEFF/, '') });
    expect(await project.output('--enable-source-maps', main)).toBe('[ true, true ] cart.ts:3:55\n');
  },
);

test("when weaving is turned off, a file of functions is the compiler's again", async () => {
  const project = await compiled({ sourceMap: true }, { 'src/a.ts': 'export function a() {}' });
  const before = project.contents();
  project.weave();
  expect(project.contents()['a.js']).not.toBe(before['a.js']);
  project.write({ 'package.json': '{ "name": "app", "type": "module" }' });
  project.weave();
  expect(project.contents()['a.js']).toBe(before['a.js']);
  expect(JSON.parse(project.contents()['a.js.map'])).toEqual(JSON.parse(before['a.js.map']));
});

test('a file that has changed since it was woven stops the run before anything is written', async () => {
  const project = await compiled({});
  project.weave();
  project.write({ 'dist/shop/cart.js': `// Banner\n${project.contents()['shop/cart.js']}`, 'package.json': '{}' });
  const before = project.contents();
  expect(project.weave).toThrow(/cart\.js has been changed since it was woven\. Build it afresh/);
  expect(project.contents()).toEqual(before);
});

test('it follows references, and output that lies among the sources', async () => {
  const project = hookedProject({
    'tsconfig.all.json': '{ "files": [], "references": [{ "path": "a" }, { "path": "b/tsconfig.lib.json" }] }',
    'a/tsconfig.json': tsconfig({ composite: true }),
    'a/src/a.mts': 'export class A {}',
    'b/tsconfig.lib.json': tsconfig({ composite: true, outDir: undefined }, { references: [{ path: '../a' }] }),
    'b/src/b.cts': 'export class B {}',
    'b/src/by-hand.js': 'export class C {}',
  });
  await project.output(tsc, '-b', 'tsconfig.all.json');
  expect(await project.output(CLI, 'weave', '-p', 'tsconfig.all.json')).toBe('Rewrote 2 of 2 compiled files.\n');
});

test.for([
  ['src', ['src/index.ts', 'index.ts'], 'dist/index.js', 'src/index.ts'],
  ['the project', ['src/index.ts', 'test/a.ts'], 'dist/src/index.js', 'src/index.ts'],
  ['a folder in src', ['src/app/index.ts'], 'dist/index.js', 'src/app/index.ts'],
])('without rootDir or maps, it finds that the output mirrors %s', ([, sources, output, source]) => {
  const project = hookedProject({
    ...Object.fromEntries(sources.map((file) => [file, 'export class A {}'])),
    [output]: 'export class A {}',
    'tsconfig.json': tsconfig({ rootDir: undefined }),
  });
  weaveOutput(project.folder);
  expect(readFileSync(join(project.folder, output), 'utf8')).toContain(`"${source}"`);
});

test('it names what it leaves alone', () => {
  const files = { 'tsconfig.json': tsconfig(), 'src/a.ts': '', 'dist/a.js': 'class A {', 'dist/gone.js': '' };
  expect(weaveOutput(hookedProject(files).folder)).toMatch(/gone\.js is left as it is: its source was not found/);
  expect(weaveOutput(hookedProject(files).folder)).toMatch(/a\.js is left as it is: it does not parse/);
});

test.for([
  [{}, /There is no .*tsconfig\.json\. Name the project's tsconfig\.json with -p/],
  [{ 'tsconfig.json': tsconfig() }, /dist holds no compiled source\. Run the compiler first/],
  [{ 'tsconfig.json': tsconfig({ noEmit: true, outDir: undefined }) }, /it emits no JavaScript/],
  [{ 'tsconfig.json': tsconfig({ outFile: 'all.js' }) }, /outFile, which cannot be woven/],
])('with %j, it says why there is nothing to do', ([files, message]) => {
  expect(() => weaveOutput(hookedProject(files).folder)).toThrow(message);
});

test.for([
  [['weave', 'dist'], /'dist' is one argument too many for weave\. Name a project with -p/],
  [['weave', '--json'], /weave does not take --json/],
  [['check', 'app.js', '-p', '.'], /Only weave takes --project/],
])('the command line %j is refused', ([args, message]) => {
  expect(() => parseCommandLine(args)).toThrow(message);
});

test('any edits can be undone', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '\n', '\r\n', ' ', '😀'), maxLength: 30 });
  const edit = fc.tuple(
    fc.constantFrom('appendLeft', 'prependRight', 'update', 'remove', 'move'),
    fc.nat(),
    fc.nat(4),
    text,
  );
  const property = fc.property(text, fc.array(edit, { maxLength: 6 }), (start, list) => {
    const edits = new MagicString(`${start}end`);
    for (const [kind, place, length, inserted] of list) {
      const at = place % (start.length + 1);
      try {
        if (kind === 'appendLeft' || kind === 'prependRight') edits[kind](at, inserted);
        else if (kind === 'move') edits.move(at, Math.min(at + length, start.length), edits.original.length);
        else edits[kind](at, Math.min(at + length, start.length), inserted);
      } catch {
        // Edits that overlap are refused.
      }
    }
    expect(undone(withUndo(edits))).toBe(edits.original);
  });
  fc.assert(property, { seed: 18, numRuns: 500 });
});
