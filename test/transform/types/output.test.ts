import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { recordedFunction } from '../../../src/metadata/recorded/member-types.js';
import { forgetDisk } from '../../../src/transform/disk.js';
import { writeFiles } from '../../support/doc-examples.js';
import { outputOf, tsc } from '../../support/processes.js';
import { loaderOf, PLAIN, record, ts, writeProject } from './project.js';

const CART = `#!/usr/bin/env node
import type { Port } from './barrel.js'
export class Cart implements Port { constructor(private a: Port, readonly b: '\\'</script>\u2028' | {
  text: "\\\\" }) {} open() {} use() { return this.a } }
export const Made = class {}
export default class { static size = 1 }
// The end, with no line break`;

const FILES = {
  'src/cart.ts': CART,
  'src/barrel.ts': "export * from './other.js'; export * from './port.js';",
  'src/other.ts': 'export interface Other {}',
  'src/port.ts': 'export interface Port { open(): void }',
};

describe('the output', () => {
  it('moves no line, and has no import and no absolute path of its own', () => {
    const folder = writeProject(FILES);
    const { code } = record(join(folder, 'src/cart.ts'));
    const lines = (text) => text.split(/[\n\u2028]/).map((line) => line.slice(0, 12));
    expect(lines(code)).toEqual(lines(CART));
    expect(code).not.toContain(basename(folder));
    expect(code.match(/\b(import|require)\b/g)).toHaveLength(1);
  });

  it('runs where Beanweave never loads, and leaves the names and the text of classes alone', () => {
    const { code } = record(join(writeProject(FILES), 'src/cart.ts'));
    const module = { exports: {} };
    runInNewContext(transformSync(code, { loader: 'ts', format: 'cjs', target: 'es2020' }).code, { module });
    expect([module.exports.Cart.name, module.exports.Made.name, module.exports.default.size]).toEqual([
      'Cart',
      'Made',
      1,
    ]);
    expect(String(module.exports.Cart)).not.toContain('beanweave');
  });

  it.each([false, true])('passes the compiler, with experimentalDecorators %s', async (experimentalDecorators) => {
    const folder = writeProject(
      {
        ...FILES,
        'src/beans.ts': ts`
      export interface Port {} export const Port = defineInterface<Port>('Port');
      export const mixed = <T extends new (...args: any[]) => object>(Base: T) => class extends Base { added = 1; };
      @Component export class Bean { port = tokenOf<Port>(); }`,
      },
      { type: 'module', beanweave: { weave: {} } },
    );
    const strictest = {
      strict: true,
      noUnusedLocals: true,
      noImplicitReturns: true,
      noUncheckedIndexedAccess: true,
      noPropertyAccessFromIndexSignature: true,
    };
    const paths = { beanweave: ['../../dist/index.d.ts'] };
    const compilerOptions = {
      ...strictest,
      experimentalDecorators,
      paths,
      module: 'nodenext',
      target: 'es2022',
      types: [],
      skipLibCheck: true,
      noEmit: true,
    };
    const recorded = ['src/cart.ts', 'src/beans.ts'].map((file) => [file, record(join(folder, file)).code]);
    writeFiles(folder, { ...Object.fromEntries(recorded), 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    expect(await outputOf(process.execPath, [tsc], { cwd: folder })).toBe('');
  });

  it('names the files that it rests on, and follows an edit of one', () => {
    const folder = writeProject(FILES);
    const file = join(folder, 'src/cart.ts');
    const restsOn = () => record(file).dependencies.map((each) => relative(folder, each).replaceAll('\\', '/'));
    expect(restsOn().toSorted()).toEqual(['package.json', 'src/barrel.ts', 'src/port.ts']);
    writeFiles(folder, { 'src/port.ts': "export type { Port } from './moved.js';" });
    forgetDisk();
    expect(restsOn()).toEqual(expect.arrayContaining(['src/moved.ts', 'src/other.ts']));
    writeFiles(folder, { 'src/moved.ts': 'export interface Port { shut(): void }' });
    forgetDisk();
    expect(record(file).code).toContain('"shut"');
  });

  it('ends, whatever refers to itself', () => {
    const code = `import type { Lost } from './a.js';
      type A = B; type B = A; type Json = string | Json[]; type Grow<T> = Grow<T[]>;
      interface I extends J {} interface J extends I {} interface K<T extends K<T> = K<any>> {}
      export class C<T extends T> implements I, K { constructor(a: A, json: Json, grow: Grow<1>, lost: Lost, t: T) {} }
      export default () => parsePointcut('target(J)').matches(class D extends C<1> { m() {} }, 'm');`;
    const folder = writeProject({
      'src/a.ts': "export * from './b.js';",
      'src/b.ts': "export * from './a.js'; export { Lost } from './a.js';",
      'src/main.ts': ts([code]),
    });
    expect(loaderOf(folder, PLAIN)('src/main.ts').default()).toBe(true);
  });

  it("has the signatures of a module's functions where weaving is on", () => {
    const source =
      "'use strict'\nexport function total(items: string[], n?: number): number { return 0 }\nexport const half = (n: number): string => ''";
    const folder = writeProject({ 'src/prices.ts': source }, { beanweave: { weave: {} } });
    loaderOf(folder, PLAIN)('src/prices.ts');
    const { name } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    expect(recordedFunction(name, 'src/prices.ts', 'total')).toMatchObject({
      params: [Array, Number],
      returns: Number,
    });
    expect(recordedFunction(name, 'src/prices.ts', 'half')).toMatchObject({ params: [Number], returns: String });
  });
});

it('gives a class of plain JavaScript its package, its module and its name', () => {
  const folder = writeProject({
    'src/shop/cart.js': 'export class Cart { add(item) {} }',
    'src/main.ts': ts`import { Cart } from './shop/cart.js';
      export default () => parsePointcut('within(shop.Cart) && module(shop/cart.js) && args(*, *)').matches(Cart, 'add', { args: [1, 2] });`,
  });
  const compile = (code) => transformSync(code, { loader: 'ts', format: 'cjs', minify: true }).code;
  expect(loaderOf(folder, { compile })('src/main.ts').default()).toBe(true);
});

describe('a package of the workspace', () => {
  const SOURCES = {
    'src/index.ts':
      "export * from './pay/card.js'; export * from './pay/gateway.js'; export type { Gateway as Other } from './types/gateway.js';",
    'src/pay/gateway.ts': 'export interface Gateway { charge(): void }',
    'src/types/gateway.ts': 'export interface Gateway { charge(): void }',
    'src/pay/card.ts':
      "import type { Gateway } from './gateway.js'; export class Card implements Gateway { charge() {} }",
  };
  const mirrored = (to) =>
    Object.fromEntries(
      Object.entries(SOURCES).map(([file, code]) => [
        file.replace('src', to).replace('.ts', '.d.ts'),
        code.replace('export class', 'export declare class').replace('charge() {}', 'charge(): void'),
      ]),
    );
  const BUNDLE = `interface Gateway { charge(): void } interface Gateway$1 { charge(): void; refund(): void }
    declare class Card implements Gateway { charge(): void } export { Card, type Gateway, type Gateway$1 as Other };`;
  const MAIN = ts`import { Card, type Gateway, type Other } from 'lib-$';
    const early = tokenOf<Gateway>();
    class User { constructor(public gateway: Gateway, public card: Card, public other?: Other) {} }
    export default async () => {
      const context = await start(User, Card);
      const card = context.getBean(early);
      expect({ ...context.getBean(User) }).toEqual({ gateway: card, card, other: undefined });
      return card instanceof Card;
    };`;

  function applicationWith(files, manifest) {
    const inLibrary = Object.entries(files).map(([file, code]) => [`packages/lib/${file}`, code]);
    const json = JSON.stringify({ name: 'lib-$', ...manifest });
    const folder = writeProject({
      ...Object.fromEntries(inLibrary),
      'packages/lib/package.json': json,
      'src/main.ts': MAIN,
    });
    const { name } = JSON.parse(readFileSync(join(folder, 'packages/lib/package.json'), 'utf8'));
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(join(folder, 'packages/lib'), join(folder, 'node_modules', name), 'junction');
    return (entry) =>
      loaderOf(folder, PLAIN, { [name]: loaderOf(folder, PLAIN)(`packages/lib/${entry}`) })('src/main.ts').default();
  }

  it.each([
    ['its source', {}, { exports: './src/index.ts' }],
    ['its declarations', mirrored('dist'), { main: 'dist/index.js', types: 'dist/index.d.ts' }],
    [
      'declarations in a folder of their own',
      mirrored('dist/types'),
      { exports: { '.': { import: './dist/esm/index.js', types: './dist/types/index.d.ts' } } },
    ],
    ['bundled declarations', { 'dist/index.d.ts': BUNDLE }, { types: 'dist/index.d.ts' }],
  ])('has the same types in its records as in %s', async (_title, built, manifest) => {
    expect(await applicationWith({ ...SOURCES, ...built }, manifest)('src/index.ts')).toBe(true);
  });

  it('has its records from its declarations, where only its JavaScript is loaded', async () => {
    const code = {
      'dist/index.js': "export * from './pay/card.js';",
      'dist/pay/card.js': 'export class Card { charge() {} }',
    };
    expect(await applicationWith({ ...code, ...mirrored('dist') }, { main: 'dist/index.js' })('dist/index.js')).toBe(
      true,
    );
  });
});
