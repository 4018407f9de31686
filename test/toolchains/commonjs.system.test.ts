import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { ENTRIES, installInto, outsideFolder, pack } from '../support/packed.js';
import { outputOf, root, run, tsc } from '../support/processes.js';
import { linkPackages, tool, tsc5 } from './consumer.js';
import { NO_BINARY, OTHER_NODES } from './other-nodes.js';

const { folder, remove } = outsideFolder();
const project = join(folder, 'project');

// Those of Nest's starter project that bear on us.
const NEST_OPTIONS = {
  module: 'nodenext',
  target: 'es2023',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  esModuleInterop: true,
  resolveJsonModule: true,
  isolatedModules: true,
  strict: true,
  skipLibCheck: true,
  types: ['node', 'jest'],
};
// Without `isolatedModules`, ts-jest checks types too.
const OLDER_NEST_OPTIONS = { module: 'commonjs', isolatedModules: false };
const NEST_JEST = {
  moduleFileExtensions: ['js', 'json', 'ts'],
  rootDir: 'src',
  testRegex: '.*\\.spec\\.ts$',
  transform: { '^.+\\.(t|j)s$': 'ts-jest' },
  testEnvironment: 'node',
};

/** A copy of the sample, as a package of its own within the project. */
function sample(name, manifest, options = {}) {
  const cwd = join(project, name);
  cpSync(join(root, 'test/toolchains/jest-sample'), cwd, { recursive: true });
  const tsconfig = { compilerOptions: { ...NEST_OPTIONS, ...options }, include: ['src'] };
  writeFiles(cwd, { 'package.json': JSON.stringify(manifest), 'tsconfig.json': JSON.stringify(tsconfig) });
  return cwd;
}

beforeAll(async () => {
  await installInto(project, await pack(folder));
  linkPackages(project);
  await outputOf(process.execPath, [tsc], { cwd: sample('babel-jest', {}) });
  await outputOf(process.execPath, [tsc, '--noCheck'], { cwd: sample('esm', { type: 'module' }) });
}, 600_000);
afterAll(remove);

const JESTS = [
  {
    version: 29,
    bin: tool('jest29/bin/jest.js'),
    jsdom: tool('jest29-environment-jsdom'),
    starter: OLDER_NEST_OPTIONS,
  },
  { version: 30, bin: tool('jest/bin/jest.js'), jsdom: tool('jest-environment-jsdom') },
];
const ESM = ['--experimental-vm-modules', '--no-warnings'];

async function expectJestToPass(name, suites, command, node = process.execPath) {
  const files = suites.map((suite) => `src/${suite}.spec.${name === 'ts-jest' ? 'ts' : 'js'}`);
  const args = [...command, '--runInBand', `--cacheDirectory=${join(folder, 'cache')}`, '--runTestsByPath', ...files];
  const { status, stdout, stderr } = await run(node, args, { cwd: join(project, name) });
  expect(stderr).toContain(`Test Suites: ${suites.length} passed, ${suites.length} total`);
  expect(stdout + stderr).not.toMatch(/warn/i);
  expect(status).toBe(0);
}

describe.each(JESTS)('Jest $version', { timeout: 300_000 }, ({ bin, jsdom, starter }) => {
  test('with no configuration', () => expectJestToPass('babel-jest', ['core', 'node', 'require'], [bin]));
  test("with ts-jest, as in Nest's starter", () => {
    const cwd = sample('ts-jest', { jest: NEST_JEST }, starter);
    // There, imports have no extensions.
    for (const file of ['src/core.spec.ts', 'src/require.spec.ts'])
      writeFiles(cwd, { [file]: readFileSync(join(cwd, file), 'utf8').replaceAll(".js';", "';") });
    return expectJestToPass('ts-jest', ['core', 'node', 'require'], [bin]);
  });
  test('in jsdom', () => expectJestToPass('babel-jest', ['core'], [bin, `--env=${jsdom}`]));
  test('with ES modules', () => expectJestToPass('esm', ['core', 'node'], [...ESM, bin]));
});

// From Node 24.9, and with that flag, Jest 30 can require an ES module, and so picks other files.
test.for([{ flags: [] }, { flags: ESM }])(
  'Jest 30 on the latest Node, with the flags $flags',
  ({ flags }, { skip }) => {
    const { binary } = OTHER_NODES.at(-1);
    skip(binary === undefined, NO_BINARY);
    return expectJestToPass('babel-jest', ['core', 'node', 'require'], [...flags, JESTS[1].bin], binary);
  },
);

test.each([
  ['5', 'commonjs', tsc5],
  ['5', 'node16', tsc5],
  ['7', 'node16', tsc],
])('TypeScript %s with "module": "%s" compiles every entry, and Node runs it', async (version, module, compiler) => {
  const cwd = join(project, `typescript-${version}-${module}`);
  const compilerOptions = { module, target: 'es2022', strict: true, esModuleInterop: true, types: ['node'] };
  writeFiles(cwd, {
    'package.json': '{}',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'main.ts': `${ENTRIES.map((entry, at) => `import * as entry${at} from '${entry}';`).join('\n')}
      console.log([${ENTRIES.map((_, at) => `entry${at}`)}].every((entry) => Object.keys(entry).length > 0));`,
  });
  await outputOf(process.execPath, [compiler], { cwd });
  expect(readFileSync(join(cwd, 'main.js'), 'utf8')).toContain('require("beanweave")');
  expect(await outputOf(process.execPath, ['main.js'], { cwd })).toBe('true\n');
});
