import { join } from 'node:path';
import { expect, test } from 'vitest';
import { npm } from '../support/packed.js';
import { outputOf, root } from '../support/processes.js';

test('the tests of the Nest module pass with NestJS 12', { timeout: 600_000 }, async () => {
  const folder = join(root, 'test/nestjs/latest');
  await npm(folder, 'ci');
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--config', join(folder, 'vitest.config.ts')];
  const env = { ...process.env, NEST_MAJOR: '12' };
  expect(await outputOf(process.execPath, [...vitest, '--root', root, 'test/nestjs'], { env })).toMatch(/\d+ passed/);
});
