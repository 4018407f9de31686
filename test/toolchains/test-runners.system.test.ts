import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { hookedProject } from '../support/hooked-project.js';
import { root, run } from '../support/processes.js';
import { tool } from './consumer.js';
import { DECORATORS, EDITED, plainProject, printed } from './plain-project.js';

const WAIT = { timeout: 40_000, interval: 200 };
const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith('VITEST')));

test.for(DECORATORS)('vitest with %s decorators, in watch mode', async (decorators) => {
  const compiler = `{ name: 'compiler', enforce: 'pre', transform: (code, id) =>
    id.endsWith('.ts') ? transform(code, { loader: 'ts', target: 'es2022', sourcemap: true, sourcefile: id }) : null }`;
  const files = {
    'vitest.config.js': `import beanweave from 'beanweave/unplugin';
      import { transform } from 'esbuild';
      export default {
        plugins: [beanweave.vite(), ${decorators === 'standard' ? compiler : ''}],
        test: { server: { deps: { external: [/\\/dist\\//] } } },
      };`,
    'app.test.js': `import { test } from 'vitest';
      import { report } from './src/report.ts';
      test('report', async () => console.log(await report()));`,
  };
  const project = plainProject({ decorators, files, links: ['vitest', 'esbuild'] });
  const child = spawn(process.execPath, [join(root, 'node_modules/vitest/vitest.mjs'), '--watch'], {
    cwd: project.folder,
    env,
  });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output += stripVTControlCharacters(String(text))));
  await expect.poll(() => output, WAIT).toMatch(/Waiting for file changes|Watching for file changes/);
  // Vitest maps a stack only when it reports one.
  const [before, after] = [printed(), printed(EDITED)].map((text) => text.replace(/6\n$/, ''));
  expect(output).toContain(before);
  project.editInterface();
  await expect.poll(() => output, WAIT).toContain(after);
});

test('under vitest, with a package listed, explain does not blame the hook for what is no join point', async () => {
  const files = {
    'vitest.config.js': `import beanweave from 'beanweave/unplugin'; export default { plugins: [beanweave.vite()] };`,
    'node_modules/money/package.json': '{ "name": "money" }',
    'src/form.js': 'export class Form { onClick = () => {}; send() {} }',
    'app.test.js': `import { test } from 'vitest'; import { weaver } from 'beanweave/weave'; import { Form } from './src/form.js';
      test('explain', () => console.log(weaver.explain(new Form().onClick).notWoven));`,
  };
  const setting = { beanweave: { weave: { include: ['src/**'], packages: ['money'] } } };
  const { folder } = hookedProject(files, setting, ['vitest']);
  const { stdout } = await run(process.execPath, [join(root, 'node_modules/vitest/vitest.mjs'), 'run'], {
    cwd: folder,
    env,
  });
  expect(stdout).toMatch(/no join point/);
  expect(stdout).not.toMatch(/before the hook/);
});

test("vitest's cache of modules does not hide an edit to an interface", async () => {
  const files = {
    'vitest.config.js': `import beanweave from 'beanweave/unplugin';
      export default {
        plugins: [beanweave.vite()],
        test: { experimental: { fsModuleCache: true, fsModuleCachePath: '.modules' }, server: { deps: { external: [/\\/dist\\//] } } },
      };`,
    'app.test.js': `import { test } from 'vitest';
      import { report } from './src/report.ts';
      test('report', async () => console.log(await report()));`,
  };
  const project = plainProject({ decorators: 'legacy', files, links: ['vitest'] });
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run'];
  const output = async () => (await run(process.execPath, vitest, { cwd: project.folder, env })).stdout;
  expect(await output()).toContain('by card');
  project.editInterface();
  expect(await output()).toContain(EDITED.paid);
});

const swc = (transform) => [
  '@swc/jest',
  { jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform } },
];
const JEST_30 = tool('jest/bin/jest.js');

const SPEC = `import { report } from './src/report.js';
  import { mocked } from './src/shop/mocked.js';
  jest.mock('./src/shop/mocked.js', () => ({ mocked() { return 'the mock'; } }));
  test('report', async () => {
    expect(mocked()).toBe('the mock');
    process.stdout.write(await report() + '\\n');
  });`;

function jestProject(transform, kind, config = {}) {
  const jest = {
    transform,
    transformIgnorePatterns: ['/node_modules/(?!tiny-driver/)', `${root}dist/`],
    moduleNameMapper: { '^(\\.\\.?/.*)\\.js$': '$1' },
    cacheDirectory: '<rootDir>/.cache',
    ...config,
  };
  const files = {
    'jest.config.json': JSON.stringify(jest),
    'app.spec.ts': SPEC,
    'src/shop/mocked.ts': "export function mocked() { return 'real'; }",
  };
  const options = { module: 'commonjs', types: ['node', 'jest'], rootDir: '.', ...kind.options };
  return plainProject({ type: 'commonjs', links: ['ts-jest', '@swc/jest', '@types/jest'], files, ...kind, options });
}

test.for([
  { name: 'Jest 30 and ts-jest', bin: JEST_30, decorators: 'standard', transformer: undefined },
  {
    name: 'Jest 29 and ts-jest',
    bin: tool('jest29/bin/jest.js'),
    decorators: 'legacy',
    transformer: 'ts-jest',
    options: { isolatedModules: true },
  },
  { name: 'Jest 30 and SWC', bin: JEST_30, decorators: 'legacy', transformer: swc({ legacyDecorator: true }) },
  {
    name: 'Jest 29 and SWC',
    bin: tool('jest29/bin/jest.js'),
    decorators: 'standard',
    transformer: swc({ decoratorVersion: '2022-03' }),
  },
])("$name with $decorators decorators, past Jest's cache", async ({ bin, transformer, decorators, options }) => {
  const transform = {
    '\\.ts$': ['beanweave/jest', { transformer }],
    '\\.js$': ['beanweave/jest', { transformer: 'babel-jest' }],
  };
  const project = jestProject(transform, { decorators, options });
  const outcome = async () => {
    const { status, stdout, stderr } = await project.run(bin, '--runInBand');
    return status === 0 && !/warn/i.test(stderr) ? stdout : stderr;
  };
  expect(await outcome()).toBe(printed());
  project.editInterface();
  expect(await outcome()).toBe(printed(EDITED));
});

test("Jest's coverage counts only the user's code, and it says when its setting hides a listed package", async () => {
  const transform = { '\\.ts$': ['beanweave/jest', { transformer: swc({ legacyDecorator: true }) }] };
  const project = jestProject(transform, { decorators: 'legacy' }, { transformIgnorePatterns: ['/node_modules/'] });
  const { stdout, stderr } = await project.run(JEST_30, '--runInBand', '--coverage');
  expect(stdout).toContain(printed({ query: 'rows' }));
  expect(stderr).toContain("The package 'tiny-driver' is not woven, since Jest's transformIgnorePatterns");
  expect(stdout).toMatch(/tills\.ts .*\| 14 /);
  expect(stdout).toMatch(/prices\.ts +\| +100 \| +100 \| +100 \| +100/);
});

test('Jest with ES modules', async () => {
  const transform = {
    '\\.ts$': ['beanweave/jest', { transformer: swc({ legacyDecorator: true }) }],
    '\\.js$': ['beanweave/jest', { transformer: false }],
  };
  const project = jestProject(transform, { decorators: 'legacy', type: 'module' }, { extensionsToTreatAsEsm: ['.ts'] });
  project.write({ 'app.spec.ts': SPEC.replace(/.*mocked.*/g, '') });
  expect(await project.output('--experimental-vm-modules', JEST_30, '--runInBand')).toBe(printed());
});
