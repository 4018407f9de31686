import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hookedProject } from '../support/hooked-project.js';
import { root } from '../support/processes.js';
import { EVERYTHING } from '../support/woven-text.js';

const MAIN = `let calls = 0;
  if (process.argv[2]) require('beanweave/weave').weaver.addAdvisor('${EVERYTHING}', (jp) => (calls++, jp.proceed()));
  for (const name of ['parse', 'stringify', 'utils']) require('./node_modules/qs/test/' + name);
  process.prependListener('exit', () => console.error(String(require('qs').parse).includes('beanweave:'), calls > 1000));`;

test('the suite that ships in qs says the same unwoven, woven, and with advice on everything', async () => {
  const setting = { type: 'commonjs', beanweave: { weave: { include: ['src/**'], packages: ['qs'] } } };
  const project = hookedProject({ 'main.js': MAIN }, setting);
  symlinkSync(join(root, 'test/toolchains/node_modules/qs'), join(project.folder, 'node_modules/qs'), 'junction');
  const hooked = ['--import', 'beanweave/register', 'main.js'];
  const plain = await project.run('main.js');
  expect(plain).toEqual({ status: 0, stdout: expect.stringMatching(/# pass +\d{3}/), stderr: 'false false\n' });
  expect(await project.run(...hooked)).toEqual({ ...plain, stderr: 'true false\n' });
  expect(await project.run(...hooked, 'advised')).toEqual({ ...plain, stderr: 'true true\n' });
});
