import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;

/** Runs `src/main.ts` in a project with that setting, and gives what it prints. */
function run(main, setting, ...imports) {
  const folder = mkdtempSync(join(tmpdir(), 'beanweave-twins-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['src', 'node_modules']) mkdirSync(join(folder, name));
  symlinkSync(ROOT, join(folder, 'node_modules/beanweave'), 'junction');
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'app', type: 'module', beanweave: setting }));
  writeFileSync(join(folder, 'src/main.ts'), main);
  const args = [...imports.flatMap((name) => ['--import', name]), 'src/main.ts'];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' }));
}

const PROXIED = `import { Around, Aspect, ProxyFactory, type ProceedingJoinPoint } from 'beanweave';
@Aspect class Doubling {
  #factor = 2;
  @Around('execution(* *(..))')
  advise(jp: ProceedingJoinPoint) {
    return jp.proceed([(jp.args[0] as number) * this.#factor]);
  }
}
const target = { call: (n: number) => [n, new Error().stack] };
const [n, stack] = new ProxyFactory(target).addAspect(new Doubling()).getProxy().call(4) as [number, string];
console.log(JSON.stringify({ n, line: /advise .*main.ts:(\\d+)/.exec(stack)![1], isTwin: !stack.includes('proceed') }));`;

test.each([
  ['before', ['beanweave/register', TSX]],
  ['after', [TSX, 'beanweave/register']],
])('with the hook %s tsx, an aspect runs as a twin, and a stack trace has its line', (_when, imports) => {
  expect(run(PROXIED, {}, ...imports)).toEqual({ n: 8, line: '6', isTwin: true });
});

const WOVEN = `import { Around, Aspect, ProxyFactory } from 'beanweave';
import { weaver } from 'beanweave/weave';
const seen: unknown[] = [];
const total = (n: number) => [n, !new Error().stack!.includes('proceed')];
const arrow = (jp: any) => jp.proceed([jp.args[0] + 1]);
function declared(call: any) { return call.proceed([call.args[0] + 10]); }
@Aspect class Adding {
  @Around('execution(* total(..))') advise(call: any) { return call.proceed([call.args[0] + 100]); }
}
weaver.addAspect(new Adding()).addAdvisor('execution(* total(..))', arrow);
weaver.addAdvisor('execution(* declared(..))', { before: (jp) => void seen.push(jp.args.map((call: any) => call.args)) });
console.log(JSON.stringify({ woven: total(1000), proxied: new ProxyFactory(new Set([12])).addAdvice(declared).getProxy().has(2), seen }));`;

test('advice in a woven file runs as a twin, and other advice on it sees a join point and no more', () => {
  const expected = { woven: [1101, true], proxied: true, seen: [[[2]]] };
  expect(run(WOVEN, { weave: {} }, 'beanweave/register', TSX)).toEqual(expected);
});
