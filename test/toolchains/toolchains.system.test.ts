import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { transformFile } from '@swc/core';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { writeFiles } from '../support/doc-examples.js';
import { installInto, outsideFolder, pack } from '../support/packed.js';
import { outputOf, root, tsc } from '../support/processes.js';

const EXPECTED =
  'high: sell 2\nleft: 1\nhigh: sell 2\nshelf failed: THE SHOP is sold out\nRangeError\none proxy: true\n';
const DIALECTS = {
  'standard decorators': {},
  'legacy decorators': { experimentalDecorators: true },
  'legacy decorators with metadata': { experimentalDecorators: true, emitDecoratorMetadata: true },
};

const { folder, remove } = outsideFolder();
const cwd = join(folder, 'project');
const node = (...args) => outputOf(process.execPath, args, { cwd });
const runtime = (name, ...args) => {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DENO_DIR: join(folder, 'deno'), DO_NOT_TRACK: '1' };
  return outputOf(join(root, 'test/toolchains/node_modules/.bin', name), args, { cwd, env });
};
const useDialect = (dialect) => {
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [], ...DIALECTS[dialect] };
  writeFiles(cwd, { 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['decorated.ts'] }) });
};
const bundle = async (entry, options) => {
  const { warnings } = await build({
    absWorkingDir: cwd,
    entryPoints: [entry],
    outfile: 'bundle.js',
    bundle: true,
    format: 'esm',
    target: 'es2022',
    ...options,
  });
  expect(warnings).toEqual([]);
};

beforeAll(async () => {
  await installInto(cwd, await pack(folder));
  cpSync(join(root, 'test/toolchains/sample'), cwd, { recursive: true });
  writeFiles(cwd, {
    'imported.js': "import * as beanweave from 'beanweave';\nimport main from './plain.cjs';\nawait main(beanweave);",
    'mixed.js': `import { ProxyFactory } from 'beanweave';
      import required from './entry.cjs';
      import main from './plain.cjs';
      if (required.ProxyFactory === ProxyFactory) await main(required);`,
    'entry.cjs': "module.exports = require('beanweave');",
    'required.cjs': "require('./plain.cjs')(require('beanweave'));",
  });
}, 600_000);
afterAll(remove);

test.each(Object.keys(DIALECTS))('tsc with %s', async (dialect) => {
  useDialect(dialect);
  await node(tsc, '--outDir', 'out');
  expect(await node('out/decorated.js')).toBe(EXPECTED);
});

test.each([
  ['standard decorators', false],
  ['standard decorators', true],
  ['legacy decorators', true],
])('esbuild with %s, minified: %s', async (dialect, minify) => {
  useDialect(dialect);
  await bundle('decorated.ts', { minify, platform: 'node' });
  expect(await node('bundle.js')).toBe(EXPECTED);
});

test.each([{ decoratorVersion: '2022-03' }, { legacyDecorator: true, decoratorMetadata: true }])(
  'SWC with %j',
  async (transform) => {
    const { code } = await transformFile(join(cwd, 'decorated.ts'), {
      jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform },
    });
    writeFiles(cwd, { 'swc.js': code });
    expect(await node('swc.js')).toBe(EXPECTED);
  },
);

test.each([['imported.js'], ['required.cjs'], ['--disallow-code-generation-from-strings', 'imported.js']])(
  'plain JavaScript: node %s',
  async (...args) => {
    expect(await node(...args)).toBe(EXPECTED);
  },
);

test.each([
  ['standard decorators', 'decorated.ts'],
  ['legacy decorators with metadata', 'decorated.ts'],
  ['standard decorators', 'imported.js'],
  ['standard decorators', 'mixed.js'],
])('Bun with %s runs %s', async (dialect, file) => {
  useDialect(dialect);
  expect(await runtime('bun', '--no-install', file)).toBe(EXPECTED);
});

test.each(['decorated.ts', 'imported.js', 'mixed.js'])('Deno runs %s', async (file) => {
  useDialect('standard decorators');
  expect(await runtime('deno', 'run', '--allow-read', '--allow-env', '--cached-only', file)).toBe(EXPECTED);
});

test('esbuild bundles one copy for import and require', async () => {
  await bundle('mixed.js', { platform: 'node' });
  expect(await node('bundle.js')).toBe(EXPECTED);
});

test.each(['decorated.ts', 'imported.js'])('Chromium runs %s under a CSP without unsafe-eval', async (entry) => {
  useDialect('standard decorators');
  await bundle(entry, { platform: 'browser' });
  const server = createServer((request, response) => {
    const isScript = request.url === '/bundle.js';
    response.writeHead(200, {
      'content-type': isScript ? 'text/javascript' : 'text/html',
      'content-security-policy': "default-src 'self'",
    });
    response.end(isScript ? readFileSync(join(cwd, 'bundle.js')) : '<script type="module" src="/bundle.js"></script>');
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const browser = await launchChromium();
  onTestFinished(() => browser.close().then(() => server.close()));
  const page = await browser.newPage();
  let output = '';
  page.on('console', (message) => message.type() === 'log' && (output += `${message.text()}\n`));
  page.on('pageerror', (error) => (output += error.stack));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await expect.poll(() => output, { timeout: 20_000 }).toBe(EXPECTED);
});
