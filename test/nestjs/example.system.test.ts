import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { npm, outsideFolder, pack } from '../support/packed.js';
import { outputOf, root, run } from '../support/processes.js';

const { folder, remove } = outsideFolder();
afterAll(remove);

test('examples/nest compiles, and passes its Jest tests', { timeout: 600_000 }, async () => {
  const cwd = join(folder, 'nest');
  cpSync(join(root, 'examples/nest'), cwd, { recursive: true, filter: (path) => basename(path) !== 'node_modules' });
  await npm(cwd, 'ci');
  await npm(cwd, 'install', '--no-save', await pack(folder));
  await outputOf(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { cwd });
  const { status, stderr } = await run(process.execPath, ['node_modules/jest/bin/jest.js', '--runInBand'], { cwd });
  expect(stderr).toContain('Test Suites: 2 passed, 2 total');
  expect(status).toBe(0);
});
