import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, tsc } from '../support/processes.js';
import { tool, tsc5 } from './consumer.js';
import { DECORATORS, EDITED, plainProject, printed } from './plain-project.js';

const node = process.execPath;
const WEAVE = [join(root, 'dist/cli/main.js'), 'weave'];
// The command leaves installed packages to the hook.
const ALONE = { query: 'rows' };

function withTypeScript5(project) {
  symlinkSync(tool('typescript'), join(project.folder, 'node_modules/typescript'), 'junction');
  return project;
}

test.for([
  { compiler: 'tsc 7', bin: tsc, decorators: 'standard', type: 'module', options: {} },
  {
    compiler: 'tsc 7',
    bin: tsc,
    decorators: 'legacy',
    type: 'commonjs',
    options: { sourceMap: false, inlineSourceMap: true },
  },
  { compiler: 'tsc 5', bin: tsc5, decorators: 'standard', type: 'commonjs', options: { rootDir: undefined } },
  { compiler: 'tsc 5', bin: tsc5, decorators: 'legacy', type: 'module', options: {} },
])('$compiler with $decorators decorators as $type, and then beanweave weave', async ({ bin, options, ...kind }) => {
  const project = plainProject({ ...kind, options: { incremental: true, isolatedModules: true, ...options } });
  // One compiler is enough to show that the sample's types are right.
  await project.output(bin, ...(bin === tsc ? [] : ['--noCheck']));
  expect(await project.prints(node, '--import', 'beanweave/register', 'dist/main.js')).toBe(printed());
  expect(await project.output(...WEAVE)).toMatch(/To weave tiny-driver, start Node with --import beanweave\/register/);
  expect(await project.prints(node, '--import', 'beanweave/register', 'dist/main.js')).toBe(printed());

  project.editInterface();
  await project.output(bin, '--noCheck');
  await project.output(...WEAVE);
  rmSync(join(project.folder, 'src'), { recursive: true });
  expect(await project.prints(node, 'dist/main.js')).toBe(printed({ ...ALONE, ...EDITED }));
});

test('nest build and then beanweave weave, and nest start with the hook', async () => {
  const files = {
    'nest-cli.json': '{ "sourceRoot": "src", "compilerOptions": { "deleteOutDir": true } }',
    'tsconfig.build.json': '{ "extends": "./tsconfig.json", "exclude": ["test", "dist"] }',
    'test/app.e2e-spec.ts': 'export {};',
  };
  const project = withTypeScript5(
    plainProject({ decorators: 'legacy', type: 'commonjs', options: { rootDir: undefined, noCheck: true }, files }),
  );
  await project.output(tool('@nestjs/cli/bin/nest.js'), 'build');
  await project.output(...WEAVE);
  expect(await project.prints(node, 'dist/main.js')).toBe(printed(ALONE));
  const start = [tool('@nestjs/cli/bin/nest.js'), 'start', '--exec', 'node --import beanweave/register'];
  expect(await project.output(...start)).toBe(printed());
});

test.for(DECORATORS)('ts-node, which checks types, with %s decorators', async (decorators) => {
  const project = withTypeScript5(plainProject({ decorators, type: 'commonjs', links: ['ts-node'] }));
  const hooks = ['beanweave/register', 'ts-node/register'];
  const flags = (decorators === 'legacy' ? hooks : hooks.toReversed()).flatMap((hook) => ['--require', hook]);
  expect(await project.prints(node, ...flags, 'src/main.ts')).toBe(printed());
});

test('swc-node', async () => {
  const project = plainProject({ decorators: 'legacy', links: ['@swc-node/register'] });
  const flags = ['--import', 'beanweave/register', '--import', '@swc-node/register/esm-register'];
  expect(await project.prints(node, ...flags, 'src/main.ts')).toBe(printed());
});
