import { init, parse } from 'cjs-module-lexer';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { weaver } from 'beanweave/weave';
import { EVERYTHING, wovenText } from '../support/woven-text.js';
import { run } from './load.js';

// `~` is a space that a minifier drops, `N` a function's name, and `F` the function.
const NAMES = ['make', 't', '_createSuperUser', '__readConfig', '_exportAll', 'proceed'];
const FUNCTIONS = [
  'function~(a)~{~return see(a)~}',
  'function~(N)~{\nsee(typeof N);\nreturn N~}',
  'function~(a)~{\nfunction N()~{~return~"inner"~}\nreturn see(a)~}',
  'function N(a)~{\nconst N~=~see(a);\nreturn~[N]~}',
  'function~({~length:~N~})~{~return see(N)~}',
  '(N)~=>~{~see(N);\nreturn 1~}',
  '(w)~=>~flow.proceed(w)',
  '(w)~=>~{~return w.proceed~?~w.proceed()~:~see(w)~}',
  '(a,~N~=~see(2))~=>~[a,~N]',
];
// Each defines a function, and is followed by how it is reached.
const ANYWHERE = [
  ['var N~=~F,~early~=~see(N("early"))', 'N'],
  ['const other~=~1,~N~=~F~/* , */,~{~length~}~=~[see(N("early"))]', 'N'],
  ['class C~{}\nC.N~=~F', 'C.N'],
  ['function C()~{}\nif~(!C);else~(C).prototype.N~=~F', 'C.prototype.N'],
  ['function C()~{}\nC.prototype.N~||=~F', 'C.prototype.N'],
  ['function C()~{}\ndo C.prototype.N~=~F\nwhile~(0)', 'C.prototype.N'],
  ['lazy.api.N~=~F', 'lazy.api.N'],
  ['lazy.api.prototype~=~{~N:~F~}', 'lazy.api.prototype.N'],
  ['lazy.wrapped~=~{~N:~F~}', 'lazy.held.N'],
];
const FORMS = {
  commonjs: [
    ...ANYWHERE,
    ['exports.N~=~F', 'exports.N'],
    ['module.exports.N~=~F', 'exports.N'],
    ['see~&&~(exports.N~=~F)', 'exports.N'],
    ['see~?~module.exports~=~F~:~0', 'module.exports'],
    ['module.exports~=~{~see,~N:~F~}', 'module.exports.N'],
    ['exports~=~module.exports~=~{~see,~N:~F~}', 'exports.N'],
    ['const api~=~module.exports~=~{~see,~N:~F~}', 'api.N'],
    ['see~&&~(module.exports~=~{~see,~N:~F~})', 'module.exports.N'],
    ['for~(var api~=~module.exports~=~{~see,~N:~F~};~0;);', 'api.N'],
  ],
  module: [
    ...ANYWHERE,
    ['export const N~=~F,~early~=~see(N("early"))', 'N'],
    ['export default~(F)', 'module.exports.default'],
    ['export default F', 'module.exports.default'],
    ['export default~{~N:~F~}', 'module.exports.default.N'],
  ],
};

const modules = fc
  .constantFrom('commonjs' as const, 'module' as const)
  .chain((format) =>
    fc.record({
      format: fc.constant(format),
      form: fc.constantFrom(...FORMS[format]),
      name: fc.constantFrom(...NAMES),
      fn: fc.constantFrom(...FUNCTIONS),
      space: fc.constantFrom('', ' '),
    }),
  )
  .map(({ format, form: [definition, reach], name, fn, space }) => {
    // Only after an arrow function's block does a bracket start a new statement.
    const end = definition.endsWith('F') && /=>~\{/.test(fn) ? '\n' : ';';
    const text = `const { see, flow, lazy } = require('kit');
      ${definition.replace('F', fn)}${end}[0].forEach(see);see(${reach}("late"));`;
    return { format, code: text.replaceAll(/\bN\b/g, name).replaceAll('~', space) };
  });

function outcomeOf(code: string, format: string) {
  const log: unknown[] = [];
  const see = (value) => (log.push(value), value);
  const api = function () {};
  const lazy = {
    held: {},
    get api() {
      return (see('read'), api);
    },
    set wrapped(object) {
      for (const [key, fn] of Object.entries<Function>(object)) object[key] = (value) => see(fn(value));
      this.held = object;
    },
  };
  const script = format === 'module' ? transformSync(code, { format: 'cjs' }).code : code;
  const exported = Object.keys(run(script, { kit: { see, lazy, flow: { proceed: see } } }));
  return { log, exported, foundByNode: parse(script).exports };
}

test('a generated module does and exports the same when woven, and its function is advised', async () => {
  await init();
  fc.assert(
    fc.property(modules, ({ code, format }) => {
      const woven = wovenText(code, 'src/generated.js', format);
      const expected = outcomeOf(code, format);
      expect(outcomeOf(woven, format)).toEqual(expected);
      const given: unknown[] = [];
      const advice = (jp) => (given.push(jp.args[0]), jp.proceed());
      weaver.addAdvisor(EVERYTHING, advice);
      try {
        expect(outcomeOf(woven, format)).toEqual(expected);
      } finally {
        weaver.removeAdvice(advice);
      }
      expect(given).toEqual(code.includes('"early"') ? ['early', 'late'] : ['late']);
    }),
    { seed: 19, numRuns: 400 },
  );
});
