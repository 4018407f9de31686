import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SHAPES } from './large-files.mjs';

test.each(Object.keys(SHAPES))('10 MB of XML do not exhaust a heap of 256 MB: %s', (shape) => {
  const args = ['--max-old-space-size=256', join(import.meta.dirname, 'large-files.mjs'), shape];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect(stdout + stderr).toBe(/merged|inherited|inline/.test(shape) ? 'FILE_LIMIT\n' : 'loaded\n');
});
