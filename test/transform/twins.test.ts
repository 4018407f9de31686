import { transformSync as swc } from '@swc/core';
import * as beanweave from 'beanweave';
import { transformSync as esbuild } from 'esbuild';
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { describe, expect, test, vi } from 'vitest';
import { parametersOf } from '../../src/metadata/function-source.js';
import { membersOf } from '../../src/metadata/members.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { withTwins } from '../support/twins.js';

const { Around, Aspect, createAnnotation, describeClass, ProxyFactory } = beanweave;
const evaluate = (code) => runInThisContext(code, { filename: 'advice.js' });
const twin = (expression) => evaluate(withTwins(`(${expression})`));

class Till {
  add(a, b) {
    return a + b;
  }
  stack() {
    return new Error('here').stack;
  }
}

const till = (advice) => new ProxyFactory(new Till()).addAdvice(advice).getProxy();
const aspectOf = (type, method = 'advise') =>
  describeClass(type, {
    annotations: [Aspect],
    methods: { [method]: { annotations: [Around('execution(* *(..))')] } },
  });

/** A twin goes on without the join point's `proceed`. */
function expectTwin(proxy, isTwin = true) {
  expect(proxy.stack().includes('Invocation.proceed')).toBe(!isTwin);
}

describe('which functions get a twin', () => {
  test.each([
    'jp => jp.proceed()',
    'function named(jp /* a, b */,) { return jp.proceed([1]); }',
    '{ around(jp) { try { return jp.proceed([...jp.args]); } finally { this.last = `${jp}`; } } }',
    '(jp) => [1].map(() => jp.proceed())[0]',
    '(jp) => { const { args } = jp; return args.jp ?? { jp: jp.proceed() }.jp; }',
  ])('%s runs as one', (source) => {
    expectTwin(till(twin(source)));
    expectTwin(till(evaluate(`(${source})`)), false);
  });

  test.each([
    '(jp) => (keep(jp), jp.proceed())',
    '(jp) => ({ jp }, jp.proceed())',
    '(jp) => (tag`${jp}`, jp.proceed())',
    '(jp) => ((jp.proceed) = other, jp.proceed())',
    '(jp) => { jp = other; return jp.proceed(); }',
    '(jp) => others.map((jp = first) => jp.proceed())',
    '(jp) => { debugger; return jp.proceed(); }',
    '(jp) => eval("jp") && jp.proceed()',
    '(jp) => jp.proceed(...jp.args)',
    '(jp, ...rest) => jp.proceed()',
    '(jp, extra = 1) => jp.proceed()',
    '(first, jp) => jp.proceed()',
    'function (jp) { "use strict"; return jp.proceed(); }',
    'function (jp) { return jp.proceed([arguments.length]); }',
    'function* (jp) { yield jp.proceed(); }',
    '{ set step(jp) { jp.proceed(); } }',
    'class { constructor(jp) { jp.proceed(); } }',
    'class { @Bean() start(wizard) { return wizard.proceed(); } }',
  ])('%s is left as it is', (source) => {
    expect(withTwins(`(${source})`)).toBe(`(${source})`);
  });

  test('a second pass changes nothing', () => {
    const once = withTwins('export const advice = (jp) => jp.proceed();');
    expect(withTwins(once)).toBe(once);
  });
});

describe('a function with a twin', () => {
  test('keeps its name, its length and the parameters that Beanweave reads', () => {
    const fn = twin('function timed(jp, limit) { return jp.proceed([limit]); }');
    expect([fn.name, fn.length, parametersOf(fn).map(({ name }) => name)]).toEqual(['timed', 2, ['jp', 'limit']]);
    const outer = twin('(first, advice = (jp) => jp.proceed(), last) => last');
    expect(parametersOf(outer).map(({ name }) => name)).toEqual(['first', 'advice', 'last']);
  });

  test('calls the proceed of any object with just what was written, whatever else it is passed', () => {
    const fn = twin('(wizard) => [wizard.proceed(), wizard.proceed([wizard.target])]');
    const wizard = { target: 'end', proceed: vi.fn(() => 'done') };
    expect([wizard].map(fn)).toEqual([['done', 'done']]);
    expect(wizard.proceed.mock.calls).toEqual([[], [['end']]]);
    expect(wizard.proceed.mock.contexts).toEqual([wizard, wizard]);
  });

  test('is not mistaken for the function that holds it', () => {
    const outer = twin('jp => (inner => inner.proceed())(jp)');
    expect(till(outer).add(1, 2)).toBe(3);
  });

  test('can lie within another, and use the outer join point', () => {
    const advice = twin('(outer) => (inner) => [outer.proceed(), inner.proceed(), outer.args[0], inner.args[0]]');
    expect(till(till(advice).add(1, 2)).add(30, 40)).toEqual([3, 70, 1, 30]);
  });

  test('runs as plain advice if another version wrote it', () => {
    const fn = evaluate(withTwins('(jp) => jp.proceed()').replace('beanweave-twin-1', 'beanweave-twin-99'));
    expectTwin(till(fn), false);
    expect(parametersOf(fn)).toHaveLength(1);
  });

  test('shows the same lines in a stack trace', () => {
    const source = '(function advice(jp) {\n  jp.proceed([1]);\n  return jp\n    .proceed();\n})';
    const lines = (code) =>
      till(evaluate(code))
        .stack()
        .match(/advice\.js:\d+/g);
    expect([lines(withTwins(source)), lines(source)]).toEqual([['advice.js:4'], ['advice.js:4']]);
  });
});

describe.each(PROXY_KINDS)('an aspect with a twin, $kind', ({ factory }) => {
  const counting = () => twin('class { #calls = 0; advise(jp) { return jp.proceed() + String(++this.#calls); } }');
  const proxyWith = (aspect) => factory(new Till()).addAspect(aspect).getProxy();

  test('has its #private members, and super', () => {
    const Base = twin('class { base() { return "base"; } }');
    const make = twin(
      '(Base) => class extends Base { #own = 1; advise(jp) { return jp.proceed() + super.base() + this.#own; } }',
    );
    const proxy = proxyWith(new (aspectOf(make(Base)))());
    expect(proxy.add(1, 2)).toBe('3base1');
    expectTwin(proxy);
  });

  test('gives way to a spy, which sees the join point alone', () => {
    const type = counting();
    const spy = vi.fn(type.prototype.advise);
    type.prototype.advise = function (...args) {
      return spy.apply(this, args);
    };
    expect(proxyWith(new (aspectOf(type))()).add(1, 2)).toBe('31');
    expect(spy.mock.calls.map((args) => args.map((jp) => jp.args))).toEqual([[[1, 2]]]);
  });

  test("gives way to a subclass's method, which may call it with any join point", () => {
    class Doubling extends aspectOf(counting()) {
      advise(jp) {
        return super.advise({ proceed: () => 2 * jp.proceed() });
      }
    }
    expect(proxyWith(new (describeClass(Doubling, { annotations: [Aspect] }))()).add(1, 2)).toBe('61');
  });

  test('is given the options of bound annotations', () => {
    const Tagged = createAnnotation('twins.Tagged');
    const Order = describeClass(class {}, { annotations: [Tagged({ tag: 'order' })] });
    const Shop = class {
      take(_order) {}
    };
    describeClass(Shop, { methods: { take: { annotations: [Tagged({ tag: 'take' })] } } });
    const type = twin('class { advise(jp, own, given) { jp.proceed(); return [own.tag, given.tag]; } }');
    const around = Around('@annotation(own) && @args(given)', { argTypes: { own: Tagged, given: Tagged } });
    describeClass(type, { annotations: [Aspect], methods: { advise: { annotations: [around] } } });
    expect(factory(new Shop()).addAspect(new type()).getProxy().take(new Order())).toEqual(['take', 'order']);
  });

  test('keeps each call apart for a proceed that comes late, or twice', () => {
    const proxy = proxyWith(new (aspectOf(twin('class { advise(jp) { return () => [jp.proceed(), jp.args]; } }')))());
    const [first, second] = [proxy.add(1, 2), proxy.add(3, 4, 5, 6)];
    expect(JSON.stringify([second(), first(), first()])).toBe('[[7,[3,4,5,6]],[3,[1,2]],[3,[1,2]]]');
  });
});

describe('compilers', () => {
  const SOURCE = `
    import { Around, Aspect, type ProceedingJoinPoint } from 'beanweave';
    @Aspect export class Scaling {
      #factor = 10;
      @Around('execution(* add(..)) && args(first, ..)', { argNames: ['first'] })
      scale(this: Scaling, jp: ProceedingJoinPoint, first: number): unknown {
        return jp.proceed([first * this.#factor, jp.args[1]]);
      }
      @Around('execution(* stack(..))')
      static pass(jp: ProceedingJoinPoint) { return jp.proceed(); }
    }`;
  const bySwc = (transform) => (code) =>
    swc(code, {
      module: { type: 'commonjs' },
      jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform },
    }).code;
  const byEsbuild = (options) => (code) =>
    esbuild(code, { loader: 'ts', format: 'cjs', target: 'node20', ...options }).code;
  const legacy = bySwc({ legacyDecorator: true, decoratorMetadata: true });
  const load = (code) => {
    const module = { exports: {} };
    const require = (name) => (name === 'beanweave' ? beanweave : createRequire(import.meta.url)(name));
    new Function('module', 'exports', 'require', code)(module, module.exports, require);
    return module.exports.Scaling;
  };

  describe.each([
    ['esbuild', byEsbuild({})],
    ['esbuild, minifying', byEsbuild({ minify: true, keepNames: true })],
    ['esbuild, for ES2015', byEsbuild({ target: 'es2015' })],
    ['esbuild, legacy decorators', byEsbuild({ tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } })],
    ['SWC', bySwc({ decoratorVersion: '2022-03' })],
    ['SWC, legacy decorators', legacy],
  ])('%s', (_name, compile) => {
    test.each([
      ['before', () => compile(withTwins(SOURCE, '/app/scaling.ts'))],
      ['after', () => withTwins(compile(SOURCE))],
    ])('with the pass %s it', (_when, output) => {
      const proxy = new ProxyFactory(new Till()).addAspect(new (load(output()))()).getProxy();
      expect(proxy.add(1, 2)).toBe(12);
      expectTwin(proxy);
    });
  });

  test('the types that a later compiler records are those of the written parameters', () => {
    const type = load(legacy(withTwins(SOURCE.replace('this: Scaling, ', ''), '/app/scaling.ts')));
    expect(membersOf(type).find(({ name }) => name === 'scale').params).toEqual([Object, Number]);
  });
});
