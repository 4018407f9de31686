// Runs test262's tests of functions and classes unwoven, woven, and with pass-through advice on everything, and lists
// those that weaving changes. Each test has a realm of its own.
//
//   node --import tsx test/weave/test262.ts <a checkout of tc39/test262> [part of a path]
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createContext, Script } from 'node:vm';
import { WOVEN_KEY, wovenModules } from '../../src/runtime/woven-format.js';
import { weaver } from '../../src/weave/index.js';
import { EVERYTHING, wovenText } from '../support/woven-text.js';

const FOLDERS = [
  ...['class', 'function', 'generators', 'async-function', 'async-generator'].flatMap((name) => [
    `statements/${name}`,
    `expressions/${name}`,
  ]),
  ...['arrow-function', 'async-arrow-function', 'super', 'new.target', 'object'].map((name) => `expressions/${name}`),
  'arguments-object',
  'rest-parameters',
  'function-code',
];
// The run time keeps each woven module, and with it a realm, so a process takes only so many.
const BATCH = 1500;

const [root, filter = '', batch] = process.argv.slice(2);
const tests = (batch === 'alone' ? [] : FOLDERS)
  .flatMap((folder) =>
    readdirSync(join(root, 'test/language', folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.js') && !file.includes('FIXTURE'))
      .map((file) => `${folder}/${file}`),
  )
  .filter((path) => path.includes(filter))
  .sort();

const harness = new Map<string, Script>();
const totals = { passed: 0, advised: 0, changed: [] as string[] };

async function outcomeOf(code: string, includes: string[], isAsync: boolean, isAdvised: boolean) {
  let outcome = isAsync ? 'did not finish' : 'passed';
  const print = (text: string) => (outcome = text === 'Test262:AsyncTestComplete' ? 'passed' : text);
  const isAlone = batch === 'alone' && isAdvised;
  const context = isAlone ? Object.assign(globalThis, { print }) : createContext({ print });
  const runIn = (script: Script) => (isAlone ? script.runInThisContext() : script.runInContext(context));
  if (isAdvised && !isAlone) Object.defineProperty(context, Symbol.for(WOVEN_KEY), { value: wovenModules() });
  try {
    for (const name of includes) {
      if (!harness.has(name)) harness.set(name, new Script(readFileSync(join(root, 'harness', name), 'utf8')));
      runIn(harness.get(name)!);
    }
    runIn(new Script(code));
    if (isAsync) await new Promise(setImmediate);
  } catch (error) {
    return String((error as Error)?.message ?? error);
  }
  return outcome;
}

async function run(path: string) {
  const text = readFileSync(join(root, 'test/language', path), 'utf8');
  const list = (key: string) => new RegExp(`^${key}: \\[(.*)\\]`, 'm').exec(text)?.[1].split(/, */) ?? [];
  const flags = list('flags');
  if (/^negative:/m.test(text) || flags.includes('module')) return;
  const isAsync = flags.includes('async');
  const includes = ['assert.js', 'sta.js', ...(isAsync ? ['doneprintHandle.js'] : []), ...list('includes')];
  const code = (flags.includes('onlyStrict') ? '"use strict";' : '') + text;
  if ((await outcomeOf(code, includes, isAsync, false)) !== 'passed') return;
  totals.passed++;
  const woven = wovenText(code, 'src/test.js', 'commonjs');
  if (woven === code) return;
  for (const isAdvised of [false, true]) {
    const outcome = await outcomeOf(woven, includes, isAsync, isAdvised);
    if (outcome === 'passed') continue;
    totals.changed.push(`${isAdvised ? 'advised' : 'woven'} ${path}: ${outcome.slice(0, 140)}`);
    break;
  }
}

if (batch !== undefined) {
  process.on('unhandledRejection', () => {});
  let calls = 0;
  weaver.addAdvisor(EVERYTHING, (jp) => (calls++, jp.proceed()));
  for (const path of batch === 'alone' ? [filter] : tests.slice(Number(batch), Number(batch) + BATCH)) {
    calls = 0;
    await run(path);
    if (calls > 0) totals.advised++;
  }
  console.log(JSON.stringify(totals));
} else {
  const child = (...args: string[]): typeof totals =>
    JSON.parse(
      execFileSync(process.execPath, [...process.execArgv, process.argv[1], root, ...args], { encoding: 'utf8' }),
    );
  // V8 makes some errors in the realm of the caller, which under advice is the run time's.
  const inOwnRealm = (line: string) =>
    line.includes('different error constructor') ? child(/ (.*?):/.exec(line)![1], 'alone').changed : line;
  for (let start = 0; start < tests.length; start += BATCH) {
    const part = child(filter, String(start));
    totals.passed += part.passed;
    totals.advised += part.advised;
    totals.changed.push(...part.changed.flatMap(inOwnRealm));
  }
  for (const line of totals.changed) console.log(line);
  console.log(`${totals.passed} pass unwoven. Advice ran in ${totals.advised}. ${totals.changed.length} change.`);
}
