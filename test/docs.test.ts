import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { examplesIn, linkDependencies, writeFiles } from './support/doc-examples.js';
import { outputOf, root, scratchFolder, tsc } from './support/processes.js';

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((page) => `docs/${page}`)];

const VITEST = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--root', '.', '--config', 'vitest.config.js'];

const HOOKED = ['--import', 'beanweave/register', '--import', 'tsx', 'main.ts'];

const tsconfig = (legacy) => ({
  compilerOptions: {
    target: 'es2022',
    lib: ['es2023', 'esnext.disposable'],
    module: 'nodenext',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    experimentalDecorators: legacy,
    emitDecoratorMetadata: legacy,
  },
});

describe.each(pages.filter((page) => page.endsWith('.md')))('%s', (page) => {
  const examples = examplesIn(join(root, page));

  test('links only to files that exist', () => {
    expect(brokenLinks(join(root, page))).toEqual([]);
  });

  test.each(examples)('the example at line $line compiles and prints what the page shows', async (example) => {
    const cwd = scratchFolder();
    writeFiles(cwd, {
      'tsconfig.json': JSON.stringify(tsconfig(example.legacy)),
      'vitest.config.js': 'export default {};',
      ...example.files,
    });
    if ('package.json' in example.files) linkDependencies(cwd, root);
    if ('main.ts' in example.files) await outputOf(process.execPath, [tsc], { cwd });
    const output = await outputOf(
      process.execPath,
      example.isVitest ? VITEST : example.recorded ? HOOKED : ['main.js'],
      { cwd },
    );
    expect(example.isVitest ? /\d passed/.test(output) : output).toBe(example.isVitest ?? example.output ?? '');
  });
});

function brokenLinks(page) {
  const prose = readFileSync(page, 'utf8').replace(/^```[^]*?^```$|`.*?`/gm, '');
  const links = [...prose.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map((match) => match[1]);
  return links.filter((link) => !existsSync(join(page, '..', link)));
}
