import fc from 'fast-check';
import { expect, test } from 'vitest';
import { weaver } from 'beanweave/weave';
import { EVERYTHING, wovenText } from '../support/woven-text.js';
import { run } from './load.js';

const PARAMETERS = [
  'N',
  'N',
  'N = 1',
  'N = see("default")',
  'N = () => N',
  'N = class {}',
  'N = typeof p0',
  'N = () => { p0 = "set"; }',
  '{ N }',
  '{ x: N = see("inner") } = see({})',
  '{ [see("x")]: N }',
  '{ y: [N] = [see(3)] }',
  '{ ...N }',
  '[N]',
  '[, N = see(2)] = []',
  '[...N]',
];
const STATEMENTS = [
  'see(this === undefined ? "none" : typeof this);',
  'see(arguments.length);',
  'p0 = "changed"; see(arguments[0]);',
  'var p0; see(p0);',
  'var p1 = "shadow";',
  'see(typeof new.target);',
  'see(eval("typeof p0"));',
  'if (typeof p1 === "function") see(p1.name);',
  'if (depth++ === 0) { const again = call(["again"]); see(again); again.catch?.(() => {}); }',
  'see({ inner() { return 1; }, get got() { return 2; } }.inner());',
  'for (const n of [1, 2]) see(new (class { #n = n; #m() { return this.#n; } m() { return this.#m(); } })().m());',
  'throw new RangeError("thrown");',
];
const ARGUMENTS = ['undefined', 'null', '1', '"ab"', '[4, 5]', 'watched', 'counted()', '{ x: 1, y: [2] }'];

// Each defines `f`, and how it is called.
const FORMS: Record<string, (lead: string, star: string, rest: string) => string> = {
  declaration: (lead, star, rest) => `${lead}function${star} f${rest}\nconst call = (args) => f(...args);`,
  expression: (lead, star, rest) =>
    `const f = ${lead}function${star}${rest};\nconst call = (args) => f.apply(7, args);`,
  arrow: (lead, _star, rest) =>
    `const f = ${lead}${rest.replace(') {', ') => {')};\nconst call = (args) => f(...args);`,
  constructed: (_lead, _star, rest) => `function f${rest}\nconst call = (args) => new f(...args);`,
  literal: (lead, star, rest) =>
    `const make = () => ({ ${lead}${star}[see("f")]${rest} }), o = make(), { f } = o;\nconst call = (args) => o.f(...args);`,
  prototype: (lead, star, rest) =>
    `function C() {}\nC.prototype.f = ${lead}function${star}${rest}\nconst { f } = C.prototype, call = (args) => new C().f(...args);`,
  method: (lead, star, rest) =>
    `class B { f() { return "super"; } }\nclass C extends B { ${lead}${star}f${rest.replace(') {', ') { see(super.f());')} }\nconst { f } = C.prototype, call = (args) => new C().f(...args);`,
  hidden: (lead, star, rest) =>
    `class C { static ${lead}${star}#f${rest} static f = C.#f; }\nconst { f } = C, call = (args) => C.f(...args);`,
  base: (_lead, _star, rest) =>
    `class f { own = see("field"); constructor${rest} }\nclass D extends f {}\nconst call = (args) => new D(...args);`,
  derived: (_lead, _star, rest) =>
    `class f extends Array { own = see("field"); constructor${rest.replace(') {', ') { super();')} }\nconst call = (args) => new f(...args);`,
};

const programs = fc
  .record({
    form: fc.constantFrom(...Object.keys(FORMS)),
    isAsync: fc.boolean(),
    isGenerator: fc.boolean(),
    isStrict: fc.boolean(),
    parameters: fc.array(fc.constantFrom(...PARAMETERS), { maxLength: 4 }),
    hasRest: fc.boolean(),
    gap: fc.constantFrom(' ', '\n', ' /* , */ '),
    statements: fc.array(fc.constantFrom(...STATEMENTS), { maxLength: 3 }),
    calls: fc.array(fc.array(fc.constantFrom(...ARGUMENTS), { maxLength: 5 }), { minLength: 2, maxLength: 3 }),
  })
  .map(({ form, isAsync, isGenerator, isStrict, parameters, hasRest, gap, statements, calls }) => {
    const names = [...parameters.map((_, index) => `p${index}`), ...(hasRest ? ['rest'] : [])];
    const list = [
      ...parameters.map((each, index) => each.replaceAll('N', `p${index}`)),
      ...(hasRest ? ['...rest'] : []),
    ];
    const body = `${statements.join(gap)} return see([${names}]);`;
    return `${isStrict ? '"use strict";' : ''}
      const log = (exports.log = []);
      let depth = 0;
      const show = (value) => JSON.stringify(value, (_key, each) => (each === watched ? 'watched' : typeof each === 'function' ? each.name : each));
      const see = [(value) => (log.push(show(value)), value)][0];
      const watched = new Proxy({ x: 1 }, Object.fromEntries([['get', (own, key) => (key !== 'toJSON' && log.push('get ' + String(key)), own[key])]]));
      const counted = () => (function* () { try { log.push('next'); yield 1; log.push('next'); yield 2; } finally { log.push('closed'); } })();
      ${FORMS[form](isAsync ? 'async ' : '', isGenerator ? '*' : '', `(${list.join(`,${gap}`)}) { ${body} }`)}
      exports.done = [async () => {
        see([f.name, f.length, f.constructor.name, Reflect.ownKeys(f), new Error().stack.match(/<anonymous>:(\\d+)/)[1]]);
        for (const args of [${calls.map((each) => `[${each}]`)}]) {
          try {
            const result = call(args);
            see(['called', Object.prototype.toString.call(result)]);
            see(await (result.next ? result.next() : result));
          } catch (error) { see(error.constructor.name); }
        }
      }][0]();`;
  });

async function logOf(code: string) {
  const { done, log } = run(code);
  await done;
  return log;
}

test('a generated function or class does the same unwoven, woven, and under advice that proceeds', async () => {
  let advised = 0;
  const advice = (jp) => (advised++, jp.proceed());
  await fc.assert(
    fc.asyncProperty(programs, async (code) => {
      const woven = wovenText(code, 'src/generated.js', 'commonjs');
      const expected = await logOf(code);
      expect(woven).not.toBe(code);
      expect(await logOf(woven)).toEqual(expected);
      weaver.addAdvisor(EVERYTHING, advice);
      expect(await logOf(woven).finally(() => weaver.removeAdvice(advice))).toEqual(expected);
    }),
    { seed: 19, numRuns: 300 },
  );
  expect(advised).toBeGreaterThan(1000);
});
