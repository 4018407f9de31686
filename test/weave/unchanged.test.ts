import { transformSync as swc } from '@swc/core';
import { createContainer, asClass, asFunction, asValue, InjectionMode } from 'awilix';
import { build, transformSync as esbuild } from 'esbuild';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { weaver } from 'beanweave/weave';
import { parametersOf } from '../../src/metadata/function-source.js';
import { survivors } from '../support/collector.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { outputOf, scratchFolder, tsc } from '../support/processes.js';
import { EVERYTHING, wovenText } from '../support/woven-text.js';
import { load, loadScript, record, run } from './load.js';

describe('weaving changes nothing else', () => {
  const ASYNC = `
    async function plain(a) { return a; }
    const arrow = async (a) => { await a; };
    async function picks({ a }, b = [a]) { return Promise.resolve(b); }
    async function fails({ a }) {}
    async function* feed(a) { yield a; }
    class Job { async run() { return this.#step(); } async #step() {} }
    exports.calls = [() => plain(1), () => arrow(1), () => picks({}), () => fails(), () => feed(1).next(), () => new Job().run()];`;

  async function ticksOf({ calls }) {
    const counts = [];
    for (const call of calls) {
      let [count, isDone] = [0, false];
      const done = () => (isDone = true);
      for (call().then(done, done); !isDone; count++) await undefined;
      counts.push(count);
    }
    return counts;
  }

  it.each(['', 'execution(* other())', 'target(Map)', 'bean(job)'])(
    "not the ticks of an unadvised async function, beside advice on '%s'",
    async (pointcut) => {
      if (pointcut) record(pointcut);
      expect(await ticksOf(loadScript(ASYNC))).toEqual(await ticksOf(run(ASYNC)));
    },
  );

  it('not the line of an error, with advice or without', () => {
    const source = `exports.short = function () {
        return missing;
      };
      exports.long = function (
        {
          a = missing,
        },
        b,
      ) {};`;
    const linesIn = ({ short, long }) =>
      [short, () => long({})].map((call) => {
        try {
          return call();
        } catch (error) {
          return /<anonymous>:(\d+)/.exec(error.stack)[1];
        }
      });
    const woven = loadScript(source);
    expect(linesIn(woven)).toEqual(linesIn(run(source)));
    record(EVERYTHING);
    expect(linesIn(woven)).toEqual(linesIn(run(source)));
  });

  it("not the this of a function with its own 'use strict', nor a generator's alias in arguments", () => {
    const { strict, sloppy, aliased } = loadScript(`
      exports.strict = function () { 'use strict'
        return typeof this; };
      exports.sloppy = function () { return typeof this; };
      exports.aliased = function* (a) { a = 2; yield arguments[0]; };`);
    const seen = record(EVERYTHING);
    expect([strict.call(1), strict.call(), sloppy.call(1), ...aliased(1)]).toEqual([
      'number',
      'undefined',
      'object',
      2,
    ]);
    expect(seen).toHaveLength(4);
  });

  it('not the parameters that awilix and Beanweave read from the source', () => {
    const { make, Users, picks } = load(`
      export const make = (db, limit) => [db, limit];
      export class Users { constructor(db, limit) { this.given = [db, limit]; } }
      export function* picks({ id }, size, [first] = [], ...rest) {}`);
    const container = createContainer({ injectionMode: InjectionMode.CLASSIC });
    container.register({ db: asValue('db'), limit: asValue(5), made: asFunction(make), users: asClass(Users) });
    expect([container.resolve('made'), container.resolve<{ given }>('users').given]).toEqual(Array(2).fill(['db', 5]));
    expect(parametersOf(picks)).toMatchObject([
      { name: '{ id }', hasDefault: false },
      { name: 'size' },
      { name: '[first]', hasDefault: true },
      { name: 'rest', isRest: true },
    ]);
  });

  it("not a test runner's fixture, and not a plain function that is sent as text", async () => {
    const { fixtures, double } = load(`
      import type { Fixtures } from '@playwright/test';
      export const fixtures: Fixtures = { todo: async ({ page }, use) => use(page) };
      export function double(n) { return { of(m) { return 2 * m; } }.of(n); }`);
    record(EVERYTHING);
    expect(String(fixtures.todo)).toMatch(/^async \(\{ page \}, use\) =>/);
    expect(runInNewContext(`(${double})(4)`)).toBe(8);
    await undefined;
    expect(takeWarnings()).toEqual([expect.stringMatching(/fixtures.todo.*taken for a fixture/)]);
  });

  it('not what a bundler can drop', async () => {
    const contents = wovenText(
      'export function used() {}\nexport function idle() { return "dropped"; }\nexport const spare = () => "dropped";',
      'src/a.js',
      'module',
    );
    const folder = scratchFolder();
    writeFileSync(join(folder, 'a.js'), contents);
    const stdin = { contents: 'import { used } from "./a.js"; used();', resolveDir: folder };
    const [{ text }] = (await build({ stdin, bundle: true, write: false })).outputFiles;
    expect([text.includes('function used'), text.includes('dropped')]).toEqual([true, false]);
  });

  it('not the life of an object whose method was advised', async () => {
    const { make } = load(
      'export const make = () => { const self = { get: () => self, own() { return self; } }; return self; };',
    );
    record(EVERYTHING);
    const reference = new WeakRef(make().get().own());
    expect(await survivors([reference])).toBe(0);
  });

  it('not the next call, after one has run out of stack or proceeded late', async () => {
    const { deep, add } = load(
      'export function deep(n) {\n  n++;\n  return deep(n);\n}\nexport function add(a) {\n  a++;\n  return a;\n}',
    );
    const seen = record('execution(* deep(..)) || execution(* add(..))');
    expect(() => deep(0)).toThrow(RangeError);
    const late = (jp) => Promise.resolve().then(() => jp.proceed());
    weaver.addAdvisor('execution(* add(..))', late);
    const pending = add(1);
    weaver.removeAdvice(late);
    expect(await pending).toBe(2);
    seen.length = 0;
    expect([add(1), seen]).toEqual([2, ['prices.add']]);
  });
});

describe('the same source gives the same join points', () => {
  const SOURCE = `
    const noted = (..._: any[]): any => {};
    function sum(this: void, { a }: { a: number }, b?: number): number;
    function sum({ a }: { a: number }, b: number = 1, ...rest: number[]): number { return a + b + rest.length; }
    export const twice = <T,>(value: T): T[] => [value, value];
    // beanweave-ignore
    export function remote() {}
    export namespace Rates { export function euro() {} }
    export const limits = { most() { return 1; } } as const;
    export class Fields { list = twice(1); read() { return { ...this.list }; } }
    @noted export class Cart {
      @noted count = sum({ a: 1 });
      constructor(private readonly owner: string) {}
      @noted add({ id }: { id: number }) { return this.#check() + id; }
      #check() { return Cart.#base(); }
      static #base() { return 1; }
      get size() { return this.owner.length; }
    }
    class Sub extends Fields { more = 1; constructor(readonly n: number) { super(); } }
    export default function () {
      remote(), Rates.euro(), limits.most(), new Sub(1).read();
      const cart = new Cart('ann');
      return [cart.add({ id: 2 }), cart.size, cart.count];
    }`;
  const EXPECTED =
    'cart.default cart.euro limits.most Sub.constructor cart.twice Sub.read Cart.constructor cart.sum Cart.add Cart.#check Cart.#base Cart.size';

  const byEsbuild =
    (experimentalDecorators: boolean, more = {}) =>
    async (code: string) =>
      esbuild(code, {
        loader: 'ts',
        format: 'cjs',
        target: 'node20',
        keepNames: true,
        tsconfigRaw: { compilerOptions: { experimentalDecorators, ...more } },
      }).code;
  const bySwc = (legacyDecorator: boolean) => async (code: string) =>
    swc(code, {
      module: { type: 'commonjs' },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: legacyDecorator ? { legacyDecorator, decoratorMetadata: true } : { decoratorVersion: '2022-03' },
      },
    }).code;
  const byTsc =
    (...flags: string[]) =>
    async (code: string) => {
      const cwd = scratchFolder();
      writeFileSync(join(cwd, 'cart.cts'), code);
      await outputOf(
        process.execPath,
        [tsc, 'cart.cts', '--ignoreConfig', '--noCheck', '--target', 'es2022', '--module', 'nodenext', ...flags],
        { cwd },
      );
      return readFileSync(join(cwd, 'cart.cjs'), 'utf8');
    };

  it('and a class with legacy decorators keeps its methods where tsc lowers static blocks', async () => {
    const source = `const noted = (..._: any[]): any => {};
      @noted export class Cart { add() {} }
      export class Shop { constructor(@noted cart: Cart) {} open() {} }`;
    const compile = byTsc('--experimentalDecorators', '--target', 'es2021');
    const { Cart, Shop } = run(await compile(wovenText(source, 'src/shop/cart.ts', 'module')));
    const seen = record('execution(* *(..))');
    new Shop(new Cart().add()).open();
    expect(seen).toEqual(['Cart.add', 'Shop.open']);
  });

  it.each([
    ['esbuild', byEsbuild(false)],
    ['esbuild with legacy decorators', byEsbuild(true, { useDefineForClassFields: false })],
    ['SWC', bySwc(false)],
    ['SWC with legacy decorators', bySwc(true)],
    ['tsc', byTsc()],
    [
      'tsc with legacy decorators',
      byTsc('--experimentalDecorators', '--emitDecoratorMetadata', '--useDefineForClassFields', 'false'),
    ],
  ])('before and after %s', async (name, compile) => {
    const file = join(scratchFolder(), 'cart.ts');
    writeFileSync(file, SOURCE);
    const seen = record(`(${EVERYTHING}) && !execution(* noted(..))`);
    const before = await compile(wovenText(SOURCE, 'src/shop/cart.ts', 'module'));
    for (const code of [before, wovenText(await compile(SOURCE), 'src/shop/cart.js', 'commonjs', file)]) {
      expect(run(code).default()).toEqual([3, 3, 2]);
      // Under standard decorators, SWC moves a static #private member to a class of its own.
      const isMoved = name === 'SWC' && code !== before;
      expect(seen.splice(0).join(' ')).toBe(isMoved ? EXPECTED.replace('Cart.#base', '.#base') : EXPECTED);
    }
  });
});
