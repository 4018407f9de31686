import { describe, expect, test } from 'vitest';
import { AFTER_TSX, BEFORE_TSX, hookedProject } from '../support/hooked-project.js';
import { run } from '../support/processes.js';
import { OTHER_NODES } from './other-nodes.js';
import { DECORATORS, plainProject, printed } from './plain-project.js';

const NODES = [{ version: parseInt(process.versions.node), binary: process.execPath }, ...OTHER_NODES];
const REQUIRED = ['--require', 'beanweave/register'];

const SHOUT = `weaver.addAdvisor('execution(* *..word(..))', (jp) => jp.proceed().toUpperCase());`;

describe.each(NODES.filter(({ binary }) => binary))('the hook on Node $version', ({ version, binary }) => {
  async function prints(project, ...args) {
    const { stdout, stderr } = await run(binary, args, { cwd: project.folder });
    return stdout + stderr;
  }
  const woven = (files, manifest = {}) => hookedProject(files, { beanweave: { weave: {} }, ...manifest });

  test.for(DECORATORS.flatMap((decorators) => ['module', 'commonjs'].map((type) => ({ decorators, type }))))(
    'runs the application as $type with $decorators decorators, before tsx and after',
    async (kind) => {
      const project = plainProject(kind);
      for (const flags of [BEFORE_TSX, AFTER_TSX])
        expect(await project.prints(binary, ...flags, 'src/main.ts')).toBe(printed());
    },
  );

  test.for([['--import'], ['--require']])('with %s, weaves both formats from both, and in a worker', async ([flag]) => {
    const project = woven({
      'a.mjs': "export function word() { return 'a'; }",
      'b.cjs': "function word() { return 'b'; }\nexports.word = word; exports.hasCache = 'cache' in require;",
      'c.mjs': "export function word() { return 'c'; }",
      'd.cjs': "exports.c = require('./c.mjs');",
      'main.js': `import { isMainThread, Worker } from 'node:worker_threads';
        import { weaver } from 'beanweave/weave';
        import * as a from './a.mjs';
        import { word, hasCache } from './b.cjs';
        import { c } from './d.cjs';
        ${SHOUT}
        console.log(a.word(), word(), c.word(), hasCache);
        if (isMainThread) new Worker(new URL(import.meta.url));`,
    });
    expect(await prints(project, flag, 'beanweave/register', 'main.js')).toBe('A B C true\n'.repeat(2));
  });

  test('weaves CommonJS in TypeScript that an ES module imports, in either order with tsx', async () => {
    const project = woven({
      'a.cts': "export function word(): string { return 'a'; }",
      'old/package.json': '{ "type": "commonjs" }',
      'old/b.ts': "export { word } from './c';",
      'old/c.ts': "export function word(): string { return 'c'; }",
      'main.ts': `import { weaver } from 'beanweave/weave';
        import a from './a.cts';
        import { word } from './old/b.ts';
        ${SHOUT}
        console.log(a.word(), word());`,
    });
    for (const flags of [BEFORE_TSX, AFTER_TSX, [...REQUIRED, '--import', 'tsx']])
      expect(await prints(project, ...flags, 'main.ts')).toBe('A C\n');
  });

  test('can be imported by a program that tsx runs as CommonJS', async () => {
    const project = woven(
      {
        'a.ts': "export function word(): string { return 'a'; }",
        'b.mts': "export function word(): string { return 'b'; }",
        'main.ts': `import 'beanweave/register';
          import { weaver } from 'beanweave/weave';
          import { word } from './a';
          ${SHOUT}
          import('./b.mts').then((b) => console.log(word(), b.word()));`,
      },
      { type: 'commonjs' },
    );
    expect(await prints(project, '--import', 'tsx', 'main.ts')).toBe('A B\n');
  });

  test('weaves what a required ES module imports, or says that it cannot', async () => {
    const project = woven({
      'a.mjs': "export { word } from './b.mjs';",
      'b.mjs': "export function word() { return 'b'; }",
      'main.cjs': `const { weaver } = require('beanweave/weave');
        ${SHOUT}
        console.log(require('./a.mjs').word());`,
    });
    expect(await prints(project, ...REQUIRED, 'main.cjs')).toMatch(version > 20 ? /^B\n$/ : /^b\n.*a\.mjs.*import\(\)/);
  });

  test.runIf(version > 20).for(['module', 'commonjs'])("works with Node's own type stripping, as %s", async (type) => {
    const [start, end] =
      type === 'module' ? ['import', (name) => `from '${name}'`] : ['const', (name) => `= require('${name}')`];
    const project = woven(
      {
        'src/shop/cart.ts': `interface Basket { word(): string }
          class Cart implements Basket { word(): string { return 'cart'; } }
          ${type === 'module' ? 'export' : 'module.exports ='} { Cart };`,
        'src/main.ts': `${start} { weaver } ${end('beanweave/weave')};
          ${start} { Cart } ${end('./shop/cart.ts')};
          weaver.addAdvisor('execution(String shop.Basket+.*())', (jp: any) => jp.proceed() + '!');
          console.log(new Cart().word());`,
      },
      { type },
    );
    expect(await prints(project, '--import', 'beanweave/register', 'src/main.ts')).toBe('cart!\n');
  });
});
