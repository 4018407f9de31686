import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hookedProject } from '../support/hooked-project.js';
import { root, run } from '../support/processes.js';
import { tool } from './consumer.js';

const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith('VITEST')));
const options = {
  target: 'es2022',
  module: 'nodenext',
  noCheck: true,
  declaration: true,
  rootDir: 'src',
  outDir: 'dist',
};
const built = (name, files) => ({
  [`${name}/package.json`]: JSON.stringify({ name, main: 'dist/index.js', types: 'dist/index.d.ts' }),
  [`${name}/tsconfig.json`]: JSON.stringify({ compilerOptions: options }),
  ...Object.fromEntries(Object.entries(files).map(([path, text]) => [`${name}/src/${path}`, text])),
});
const SPEC = `import { ApplicationContext } from 'beanweave';
  import { Refused } from 'tools';
  import { Card, type Gateway } from 'core';
  class Cash implements Gateway { pay() { throw new Refused(); } }
  class Till { constructor(public all: Gateway[]) {} }
  test('gateways', async () => {
    const context = new ApplicationContext().register(Card, Cash, Till);
    await context.refresh();
    process.stdout.write('gateways: ' + context.getBean(Till).all.length + '\\n');
  });`;

/** The runner's count of gateways, and its warnings. `tools` has nothing to lose, so none may name it. */
async function outcome(files, ...args) {
  const { folder, write } = hookedProject({
    ...built('core', {
      'index.ts': "export * from './card'; export * from './gateway';",
      'gateway.ts': 'export interface Gateway { pay(): void }',
      'card.ts':
        "import type { Gateway } from './gateway'; export class Card implements Gateway { pay() {} export() {} }",
    }),
    ...built('tools', {
      'index.ts': "export * from './refused';",
      'refused.ts': '// This class implements nothing.\nexport class Refused extends Error {}',
    }),
    'app/package.json': JSON.stringify({ name: 'app', dependencies: { core: '*', tools: '*' } }),
    'app/app.test.ts': SPEC,
  });
  write(files);
  mkdirSync(join(folder, 'app/node_modules'));
  for (const name of ['core', 'tools']) {
    symlinkSync(join(folder, name), join(folder, 'node_modules', name), 'junction');
    await run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', join(folder, name)]);
  }
  const { stdout, stderr } = await run(process.execPath, args, { cwd: join(folder, 'app'), env });
  return [/gateways: (\d)/.exec(stdout)?.[1] ?? stdout + stderr, ...(stderr.match(/BeanweaveWarning.*/g) ?? [])];
}

describe('a workspace package that tsc built to CommonJS', () => {
  const warning = (remedy) => expect.stringMatching(new RegExp(`package 'core'.*${remedy}.*beanweave weave`));

  test.for([
    ['is recorded', { pool: 'forks' }, {}, ['2']],
    ['is recorded in threads', { pool: 'threads' }, {}, ['2']],
    ['is named in a pool that has no hook', { pool: 'vmForks' }, {}, ['1', warning('execArgv')]],
    ['is named if it is no dependency', {}, { 'app/package.json': '{ "name": "app" }' }, ['1', warning('execArgv')]],
  ])('under vitest %s', async ([, config, files, expected]) => {
    const text = `import beanweave from 'beanweave/unplugin';
      export default { plugins: [beanweave.vite()], test: { globals: true, ...${JSON.stringify(config)},
        server: { deps: { external: [new RegExp(${JSON.stringify(`${root}dist/`)})] } } } };`;
    const vitest = join(root, 'node_modules/vitest/vitest.mjs');
    expect(await outcome({ ...files, 'app/vitest.config.mjs': text }, vitest, 'run')).toEqual(expected);
  });

  const scripts = { '\\.js$': ['beanweave/jest', { transformer: false }] };
  test.for([
    ['30 is named', 'jest', {}, {}, ['1', warning('"transformer": false')]],
    ['29 is named', 'jest29', {}, {}, ['1', warning('"transformer": false')]],
    ['is recorded after the step that the warning gives', 'jest', scripts, {}, ['2']],
    ['is not named when its sources stand in', 'jest', {}, { '^core$': '<rootDir>/../core/src' }, ['2']],
  ])('under Jest %s', async ([, jest, more, moduleNameMapper, expected]) => {
    const config = {
      transform: { '\\.ts$': ['beanweave/jest', { transformer: tool('@swc/jest') }], ...more },
      moduleNameMapper,
      cacheDirectory: '<rootDir>/.cache',
    };
    const files = { 'app/jest.config.json': JSON.stringify(config) };
    expect(await outcome(files, tool(`${jest}/bin/jest.js`), '--runInBand')).toEqual(expected);
  });
});
