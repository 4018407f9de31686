import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { outsideFolder } from '../support/packed.js';
import { root, run } from '../support/processes.js';

const { folder, remove } = outsideFolder();
afterAll(remove);

const importing = (path) => `import type { A as B } from '${path}';\nexport type A = B[];\n`;

test.for([
  ['a circle of type imports', 'no-cycle', { 'aop/a.ts': './b.js', 'aop/b.ts': './a.js' }],
  ['the container importing aop', 'no-restricted-imports', { 'container/a.ts': '../aop/b.js' }],
  ['a plan importing creation', 'no-restricted-imports', { 'container/plan/a.ts': '../creation/b.js' }],
  ['the context importing an add-on', 'no-restricted-imports', { 'context/refresh/a.ts': '../../web/b.js' }],
  ["an add-on going round a folder's face", 'no-restricted-imports', { 'web/a.ts': '../metadata/b.js' }],
])('the linter refuses %s', async ([name, rule, imports]) => {
  const cwd = join(folder, name.replaceAll(/\W/g, '-'));
  const files = Object.entries(imports).map(([file, path]) => [`src/${file}`, importing(path)]);
  writeFiles(cwd, Object.fromEntries(files));
  cpSync(join(root, '.oxlintrc.json'), join(cwd, '.oxlintrc.json'));
  const { stdout } = await run(process.execPath, [join(root, 'node_modules/oxlint/bin/oxlint')], { cwd });
  expect(stdout).toContain(rule);
});
