import { transformSync } from 'esbuild';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { weaver } from 'beanweave/weave';
import { hookedProject } from '../support/hooked-project.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { scratchFolder } from '../support/processes.js';
import { EVERYTHING, wovenText } from '../support/woven-text.js';
import { load, loadScript, record, run } from './load.js';

function compiled(source: string, options = {}) {
  const file = join(scratchFolder(), 'prices.ts');
  writeFileSync(file, source);
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs', ...options });
  return run(wovenText(code, 'src/shop/prices.js', 'commonjs', file));
}

test('a pointcut that matches a function that was left out says so, and no other does', async () => {
  load(`
    class Base {}
    export class Cart extends Base { set size({ n }) {} add() {} }
    export const first = (...[a]) => a;
    export function _createClass() {}
    // beanweave-ignore
    export function remote() {}`);
  record('execution(* add(..))');
  expect(weaver.diagnose()).toEqual([]);
  record('set(Base+.size) || execution(* *(..))');
  record('execution(* shop.prices._create*(..))');
  await undefined;
  const expected = [/size.*setter that destructures/, /first.*rest parameter/, /_createClass.*compiler's helper/].map(
    (pattern) => expect.stringMatching(pattern),
  );
  expect(takeWarnings()).toEqual(expected);
  expect(weaver.diagnose().flatMap(({ code, message }) => (code === 'no-effect' ? message : []))).toEqual(expected);
});

test('what only resembles a fixture, a class that awaits or a helper is woven', () => {
  const seen = record(EVERYTHING);
  loadScript(`
    ({ start({ id }, run) {} }).start({});
    ((made = class Job { async work() { await 0; } }) => new made().work())();
    Object.defineProperty(exports, 'Late', { value: class Late { static of() {} } }).Late.of();
    function __awaiter(fn) { return fn(); }
    __awaiter(function () { return { inside() {} }; }).inside();`);
  expect(seen).toEqual(['prices.start', 'Job.work', 'Late.of', 'prices.inside']);
});

test('after a compiler, a comment leaves out no namesake, and a minifier no function', () => {
  const { jobs } = compiled('export const jobs = [{\n// beanweave-ignore\nrun(a) {} }, { run(a) {} }];');
  expect(jobs.map(({ run }) => String(run).includes('beanweave:'))).toEqual([false, true]);
  const all = record('execution(* *(..))');
  const { total } = compiled('export function total(price) { return price; }', { minify: true });
  all.length = 0;
  expect([total(1), all.length]).toEqual([1, 1]);
});

test('a function with a twin is advised, and still serves as advice; a circle of imports finds a hidden name', async () => {
  const project = hookedProject(
    {
      'src/a.js': `export { early } from './b.js';
        export const approve = (step) => step.proceed();
        export function route(route) {\n const kind = typeof route;\n return kind; }`,
      'src/b.js': `import { route } from './a.js'; export const early = route(() => 'called');`,
      'main.js': `import { ProxyFactory } from 'beanweave';
        import { weaver } from 'beanweave/weave';
        const seen = [];
        weaver.addAdvisor('execution(* a.*(..))', (jp) => (seen.push(jp.methodName), jp.proceed()));
        const { approve, early } = await import('./src/a.js');
        const proxy = new ProxyFactory({ add: (n) => n + 1 }).addAdvice(approve).getProxy();
        console.log(early, approve({ proceed: () => 1 }), proxy.add(1), seen.join());`,
    },
    { type: 'module', beanweave: { weave: { include: ['src/**'] } } },
  );
  expect(await project.run('--import', 'beanweave/register', 'main.js')).toEqual({
    status: 0,
    stdout: 'function 1 2 route,approve,approve\n',
    stderr: '',
  });
});
