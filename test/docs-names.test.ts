import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, root } from './support/processes.js';

const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => name + path.slice(1));

// Only code counts, since many of the names are everyday words. The page on architecture is not for users.
const code = ['README.md', ...readdirSync(join(root, 'docs')).map((page) => `docs/${page}`)]
  .filter((page) => page.endsWith('.md') && page !== 'docs/architecture.md')
  .flatMap((page) => readFileSync(join(root, page), 'utf8').match(/^```[^]*?^```$|(`+)[^`][^]*?\1/gm) ?? [])
  .join('\n');
const named = new Set(code.match(/[\w$]+/g));

// In a process of its own, since importing an entry may install hooks.
test.each(entries)('a page names each value that %s exports', async (entry) => {
  const script = `console.log(JSON.stringify(Object.keys(await import('${entry}'))))`;
  const values = JSON.parse(await outputOf(process.execPath, ['--input-type=module', '-e', script], { cwd: root }));
  expect(values.filter((value) => !named.has(value) && !['default', 'module.exports'].includes(value))).toEqual([]);
});
