import { build } from 'esbuild';
import MagicString from 'magic-string';
import { runInNewContext } from 'node:vm';
import { parseSync } from 'oxc-parser';
import { expect, test } from 'vitest';
import { carryContext } from '../../src/transform/carry-context.js';
import { hookedProject } from '../support/hooked-project.js';
import { FILES, PRINTED, SETTING } from './browser-program.js';

async function bundleOf({ folder }, options = {}) {
  const { default: beanweave } = await import('../../dist/unplugin/index.js');
  const { outputFiles } = await build({
    absWorkingDir: folder,
    entryPoints: ['src/main.js'],
    write: false,
    bundle: true,
    plugins: [beanweave.esbuild()],
    logLevel: 'error',
    ...options,
  });
  return outputFiles[0].text;
}

/** The first thing that a bundle prints, without Node and without code generation. */
const printedBy = (bundle) =>
  new Promise((log) =>
    runInNewContext(bundle, { setTimeout, console: { log, warn() {} } }, { contextCodeGeneration: { strings: false } }),
  );

test('a minified bundle runs without Node and without code generation', async () => {
  const files = {
    'src/shop/cart.js': `export class Cart { #n = 0; add({ count } = {}) { return this.#bump(count); } #bump(n) { return (this.#n += n); } }
      export function* items(n) { yield n; }
      export const total = (a, b) => a + b;`,
    'src/main.js': `import { Cart, items, total } from './shop/cart.js'; import { weaver } from 'beanweave/weave';
      const seen = [];
      weaver.addAdvisor('within(shop.*)', (jp) => (seen.push(String(jp.signature)), jp.proceed()));
      seen.push(new Cart().add({ count: 2 }), ...items(3), total(2, 2), weaver.explain(total).advice.length);
      console.log(seen.join(' '));`,
  };
  expect(await printedBy(await bundleOf(hookedProject(files, SETTING), { minify: true }))).toBe(
    'Cart.add Cart.#bump cart.items cart.total 2 3 4 1',
  );
});

test("advice's work and cflow are followed as on Node, and the application keeps its advice", async () => {
  const project = hookedProject(FILES, SETTING);
  expect(await project.output('--import', 'beanweave/register', '--no-warnings', 'src/main.js')).toContain(PRINTED);
  expect(await printedBy(await bundleOf(project, { minify: true }))).toBe(PRINTED);
});

test('only a build for a browser that weaves carries the context', async () => {
  const carries = async (setting, platform) =>
    (await bundleOf(hookedProject(FILES, setting), { platform, packages: 'external' })).includes('__beanweaveAwait');
  expect([await carries(SETTING, 'browser'), await carries(SETTING, 'node'), await carries({}, 'browser')]).toEqual([
    true,
    false,
    false,
  ]);
});

test("an await is left to a library that has replaced Promise, as Dexie's transactions need", async () => {
  const main = `import { weaver } from 'beanweave/weave'; import { post } from './shop/api.js';
    weaver.addAdvisor('execution(* post(..))', async (jp) => {
      const Native = Promise;
      globalThis.Promise = class extends Native {};
      let turns = 0;
      Native.resolve().then(() => turns++).then(() => turns++);
      await String(0);
      console.log(turns);
    });
    post();`;
  expect(await printedBy(await bundleOf(hookedProject({ ...FILES, 'src/main.js': main }, SETTING)))).toBe(1);
});

function carrying(code) {
  const edits = new MagicString(code);
  carryContext({ code, parsed: parseSync('a.js', code), edits } as never);
  return edits.toString();
}

test('what bundlers and vitest read stays as it is written', () => {
  const code = "const { a } = await import('a'); import('b').then(({ b }) => b); await vi.hoisted(() => 1);";
  expect(carrying(code)).toBe(code);
  expect(carrying('p.then?. (/* @__PURE__ */ f(await /* @__PURE__ */ g()))')).toMatch(/\*\/ f\(.*\*\/ g\(/);
});

test.each([
  'return await await Promise.resolve(1).then((n) => n + 1,)',
  'let n = 1; await n++\n;(n); await n++\n(n); return await(n)',
  'return [await/a/.test("a"), await`t`, await[1][0], await{then(go){go(4)}}, typeof await (0, isNaN)]',
  'return await Promise.reject(1)?.catch?.(...[(n) => n]).finally().then(async (n, get = async () => await n) => get())',
  'const order = []; Promise.resolve().then(() => order.push(1)).then(() => order.push(3)); await 0; order.push(2); await 0; return order',
  'return { then(...all) { return [all, Object.keys(this)]; } }.then(1, undefined, 2)',
])('in another realm, code that carries does as before: %s', async (body) => {
  const code = `(async () => { ${body} })()`;
  expect(carrying(code)).not.toBe(code);
  expect(await runInNewContext(carrying(code))).toEqual(await runInNewContext(code));
});
