import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { writeFiles } from '../../support/doc-examples.js';
import { root, scratchFolder, tsc } from '../../support/processes.js';
import { PROGRAMS } from './programs.js';
import { expectProgram } from './project.js';

const typescript5 = createRequire(join(root, 'test/toolchains/package.json'))('typescript');

const COMPILERS = {
  'TypeScript 5': (compilerOptions) => (code) => typescript5.transpileModule(code, { compilerOptions }).outputText,
  'TypeScript 7': (options) => (code) => {
    const cwd = scratchFolder();
    const compilerOptions = { ...options, noCheck: true, noResolve: true, isolatedModules: true, types: [] };
    writeFiles(cwd, { 'package.json': '{}', 'file.ts': code, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    spawnSync(process.execPath, [tsc], { cwd });
    return readFileSync(join(cwd, 'file.js'), 'utf8');
  },
};

const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };
const CASES = [
  ['TypeScript 5', 'after', { target: 'es2022' }],
  ['TypeScript 5', 'after', { target: 'es2020' }],
  ['TypeScript 5', 'after', { target: 'es2021', ...LEGACY }],
  ['TypeScript 5', 'ahead of', { target: 'es2021', ...LEGACY }],
  ['TypeScript 5', 'ahead of', { target: 'es2022' }],
  ['TypeScript 7', 'after', { target: 'es2022' }],
  ['TypeScript 7', 'after', { target: 'es2023', experimentalDecorators: true }],
  ['TypeScript 7', 'after', { target: 'es2022', ...LEGACY }],
].map(([name, when, options]) => ({ name, when, options }));

describe.each(CASES)('the pass $when $name with $options', ({ name, when, options }) => {
  const toolchain = { compile: COMPILERS[name]({ module: 'commonjs', ...options }), after: when === 'after' };
  // For a default `import type` that it has not resolved, TypeScript 7 writes design metadata that throws.
  const throwsByItself = (title) =>
    name === 'TypeScript 7' && options.emitDecoratorMetadata && title.includes('every kind of import');
  it.each(Object.entries(PROGRAMS).filter(([title]) => !throwsByItself(title)))('%s', (_title, files) =>
    expectProgram(files, toolchain),
  );
});
