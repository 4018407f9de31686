import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { transformSync as swc } from '@swc/core';
import * as beanweave from 'beanweave';
import { transformSync as esbuild } from 'esbuild';
import { expect } from 'vitest';
import { forgetDisk } from '../../../src/transform/disk.js';
import { projectOf } from '../../../src/transform/project.js';
import { transformSource } from '../../../src/transform/transform-source.js';
import { recordTypes } from '../../../src/transform/types/record-types.js';
import { writeFiles } from '../../support/doc-examples.js';
import { scratchFolder } from '../../support/processes.js';

const byEsbuild = (experimentalDecorators, options) => (code) =>
  esbuild(code, {
    loader: 'ts',
    format: 'cjs',
    target: 'node20',
    tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    ...options,
  }).code;

const bySwc =
  (transform, target = 'es2022') =>
  (code) =>
    swc(code, {
      module: { type: 'commonjs' },
      jsc: { target, parser: { syntax: 'typescript', decorators: true }, transform },
    }).code;

const swcLegacy = { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false };

/** `after` says that the pass gets the compiler's output, and not the source. */
export const TOOLCHAINS = {
  'ahead of esbuild, minified': { compile: byEsbuild(false, { minify: true }) },
  'ahead of esbuild, legacy and minified': { compile: byEsbuild(true, { minify: true }) },
  'ahead of SWC, with design metadata': { compile: bySwc(swcLegacy) },
  'after esbuild, as in tsx': { compile: byEsbuild(false, { keepNames: true, minifyWhitespace: true }), after: true },
  'after esbuild, legacy': { compile: byEsbuild(true), after: true },
  'after SWC': { compile: bySwc({ decoratorVersion: '2022-03' }), after: true },
  'after SWC, with design metadata': { compile: bySwc(swcLegacy, 'es2021'), after: true },
};

export const PLAIN = TOOLCHAINS['after esbuild, as in tsx'];
export const ES5 = { compile: bySwc({ legacyDecorator: true }, 'es5'), after: true };
export const OFF = { ...PLAIN, off: true };

export function record(file, code = readFileSync(file, 'utf8'), isCompiled = false) {
  const input = { file, code, isCompiled, format: isCompiled ? 'commonjs' : 'module', project: projectOf(file) };
  const { edits, dependencies } = transformSource(input, [recordTypes]);
  return { code: edits.toString(), dependencies };
}

let count = 0;

/** Writes a package. Each has a name of its own, and `$` in a package's name stands for its number. */
export function writeProject(files, manifest = {}) {
  const folder = scratchFolder();
  const number = String(++count);
  const all = { 'package.json': JSON.stringify({ name: 'app-$', ...manifest }), ...files };
  const numbered = (text) => text.replace(/(?<=(app|lib\w*)-)\$/g, number);
  writeFiles(folder, Object.fromEntries(Object.entries(all).map((entry) => entry.map(numbered))));
  forgetDisk();
  return folder;
}

/** Loads a project's modules in this process. They find `expect`, `start` and all of Beanweave's exports in 'beanweave'. */
export function loaderOf(folder, { compile, after = false, off = false }, modules = {}) {
  const loaded = new Map();
  const start = async (...types) => {
    const context = new beanweave.ApplicationContext().register(...types);
    await context.refresh();
    return context;
  };
  const given = { beanweave: { ...beanweave, expect, start, __esModule: true }, ...modules };
  const load = (file) => {
    if (loaded.has(file)) return loaded.get(file).exports;
    const module = { exports: {} };
    loaded.set(file, module);
    const source = readFileSync(file, 'utf8');
    let code = compile(off || after ? source : record(file).code);
    if (after && !off) code = record(file, code, true).code;
    const require = (specifier) => {
      const stem = resolve(
        specifier.startsWith('@/') ? join(folder, 'src') : dirname(file),
        specifier.replace(/^@\/|\.js$/g, ''),
      );
      const own = /^[.@]\.?\//.test(specifier) && [`${stem}.ts`, `${stem}/index.ts`, `${stem}.js`].find(existsSync);
      return given[specifier] ?? (own ? load(own) : createRequire(file)(specifier));
    };
    new Function('module', 'exports', 'require', code)(module, module.exports, require);
    return module.exports;
  };
  return (path) => load(join(folder, path));
}

/** Runs the default export of `src/main.ts`, which must assert something. */
export async function expectProgram(files, toolchain = PLAIN, modules = {}) {
  const before = expect.getState().assertionCalls;
  await loaderOf(writeProject(files), toolchain, modules)('src/main.ts').default();
  expect(expect.getState().assertionCalls).toBeGreaterThan(before);
}

const NAMES = [...Object.keys(beanweave), 'expect', 'start'];

/** A module that imports what it uses of Beanweave. */
export function ts(parts) {
  const [code] = parts.raw ?? parts;
  const isUsed = (name) =>
    new RegExp(`(?<![.\\w'])${name}\\b`).test(code) &&
    !new RegExp(`(class|interface) ${name}\\b|import[^;]*\\b${name}\\b`).test(code);
  return `import { ${NAMES.filter(isUsed).join(', ')} } from 'beanweave';${code}`;
}
