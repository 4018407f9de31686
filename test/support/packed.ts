import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { examplesIn, writeFiles } from './doc-examples.js';
import { outputOf, root, tsc } from './processes.js';

/** The names by which a program imports the entries. The routes of the transform are for its tools. */
export const ENTRIES = Object.keys(manifest.exports).flatMap((path) =>
  /\.json$|^\.\/(register|unplugin|jest)$/.test(path) ? [] : `beanweave${path.slice(1)}`,
);

// What npm tells a script about the package that it runs for must not reach an npm that works on another.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(key)),
);

export const npm = (cwd: string, ...args: string[]) =>
  outputOf('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env });

/** A folder outside the checkout, where nothing resolves by accident. */
export function outsideFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'beanweave-'));
  return { folder, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

/** Copies what it takes to build the package. Packing rebuilds `dist`, which other tests are reading. */
export function copySources(to: string) {
  for (const name of [
    'package.json',
    'package-lock.json',
    '.npmrc',
    '.gitignore',
    'tsconfig.json',
    'build.mjs',
    'build',
    'README.md',
    'LICENSE',
    'src',
  ]) {
    cpSync(join(root, name), join(to, name), { recursive: true });
  }
}

/** Runs `npm pack` on a copy of the sources in `folder`, and gives the tarball's path. */
export async function pack(folder: string) {
  const copy = join(folder, 'checkout');
  copySources(copy);
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  const output = await npm(copy, 'pack', '--pack-destination', folder);
  return join(folder, output.trim().split('\n').at(-1));
}

/** Makes a project that depends on the package, given as a tarball or a git URL. */
export async function installInto(project: string, spec: string) {
  writeFiles(project, { 'package.json': JSON.stringify({ name: 'consumer', private: true, type: 'module' }) });
  await npm(project, 'install', spec);
}

/** Compiles the README's first example in a project, with our declarations checked too, and runs it. */
export async function expectReadmeExampleToRun(cwd: string) {
  const [{ files, output }] = examplesIn(join(root, 'README.md'));
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [] };
  writeFiles(cwd, { ...files, 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['main.ts'] }) });
  await outputOf(process.execPath, [tsc], { cwd });
  expect(await outputOf(process.execPath, ['main.js'], { cwd })).toBe(output);
}
