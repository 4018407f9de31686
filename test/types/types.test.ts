import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, run, tsc } from '../support/processes.js';

test.each([[], ['--experimentalDecorators']])(
  'the public API has the types that public-api.ts expects, with flags %j',
  async (...flags) => {
    expect(await run(process.execPath, [tsc, '--project', 'test/types', ...flags])).toMatchObject({
      stdout: '',
      status: 0,
    });
  },
);

test('no declaration uses any', () => {
  const files = readdirSync(join(root, 'dist'), { recursive: true }).filter((file) => file.endsWith('.d.ts'));
  const code = (file) => readFileSync(join(root, 'dist', file), 'utf8').replace(/'.*?'|\/\*[^]*?\*\/|\/\/.*/g, '');
  expect(files.filter((file) => /\bany\b/.test(code(file)))).toEqual([]);
  expect(files).toContain('index.d.ts');
});
