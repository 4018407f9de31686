// Finds the source of a file that a compiler has written.
import { readdirSync, type Dirent } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TsConfigJsonResolved } from 'get-tsconfig';
import { kindOf, perPath, realPathOf, textOf } from '../disk.js';
import { SCRIPT, TYPESCRIPT } from '../file-names.js';
import { isInside, pathFrom, projectOf } from '../project.js';
import { tsconfigsIn } from '../resolution.js';
import { linkedMap } from '../source-maps.js';

/** Where a `tsconfig.json` puts its output. */
export interface Layout {
  readonly tsconfig: string;
  readonly outDir: string;
  /** The folders that `outDir` may mirror, the likeliest first. */
  readonly rootDirs: readonly string[];
}

const SOURCE_EXTENSIONS: Record<string, string[]> = {
  '.js': ['.ts', '.tsx', '.js', '.jsx'],
  '.jsx': ['.tsx', '.jsx'],
  '.mjs': ['.mts', '.mjs'],
  '.cjs': ['.cts', '.cjs'],
};

const library = (): typeof import('get-tsconfig') => createRequire(import.meta.url)('get-tsconfig');

export function readTsconfig(file: string): TsConfigJsonResolved {
  return library().parseTsconfig(file);
}

export function layoutOf(file: string, config: TsConfigJsonResolved): Layout {
  const { compilerOptions = {}, include = [], files = [] } = config;
  const folder = dirname(file);
  if (compilerOptions.outDir === undefined) return { tsconfig: file, outDir: folder, rootDirs: [folder] };
  const outDir = resolve(folder, compilerOptions.outDir);
  if (compilerOptions.rootDir !== undefined)
    return { tsconfig: file, outDir, rootDirs: [resolve(folder, compilerOptions.rootDir)] };
  // Up to TypeScript 5 it is the folder that all sources have in common, which only the compiler knows.
  const named = [...include, ...files].map((glob) => resolve(folder, glob.replace(/[^/]*[*?].*/, '')));
  const tops = [...named.map((path) => (kindOf(path) === 'file' ? dirname(path) : path)), projectOf(file).root];
  const matches = library().createFilesMatcher({ path: file, config }, true);
  const holdsSource = (entry: Dirent): boolean => {
    const path = join(entry.parentPath, entry.name);
    if (entry.isSymbolicLink() && kindOf(path) === 'folder') return entry.name !== 'node_modules';
    if (!entry.isDirectory()) return SCRIPT.test(path) && matches(path) !== undefined;
    return path !== outDir && !isPassedOver(entry) && readdirSync(path, { withFileTypes: true }).some(holdsSource);
  };
  const inner = [...tops, folder].flatMap((top) => withOnlyChildren(top, holdsSource));
  const outer = [folder, dirname(folder), dirname(dirname(folder))];
  const mirrored = outer.filter((at) =>
    tops.some((top) => top !== at && isInside(top, at) && kindOf(join(outDir, pathFrom(at, top)))),
  );
  return { tsconfig: file, outDir, rootDirs: [...new Set([...mirrored, ...inner, folder])] };
}

function withOnlyChildren(folder: string, counts: (entry: Dirent) => boolean): string[] {
  if (kindOf(folder) !== 'folder') return [];
  const [only, ...others] = readdirSync(folder, { withFileTypes: true }).filter(counts);
  return [folder, ...(only && others.length === 0 ? withOnlyChildren(join(folder, only.name), counts) : [])];
}

function isPassedOver({ name }: Dirent): boolean {
  return name === 'node_modules' || name.startsWith('.');
}

export function scriptsIn(folder: string): string[] {
  if (kindOf(folder) !== 'folder') return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return isPassedOver(entry) ? [] : scriptsIn(path);
    return entry.isFile() && /\.([cm]?js|jsx)$/.test(entry.name) ? path : [];
  });
}

export function sourceByLayout(output: string, { outDir, rootDirs }: Layout): string | undefined {
  if (!isInside(output, outDir)) return undefined;
  const extension = extname(output);
  const stem = pathFrom(outDir, output).slice(0, -extension.length);
  for (const rootDir of rootDirs) {
    for (const other of SOURCE_EXTENSIONS[extension] ?? []) {
      const source = join(rootDir, stem + other);
      if (source !== output && kindOf(source) === 'file') return realPathOf(source);
    }
  }
  return undefined;
}

export function sourceByMap(output: string, code: string): string | undefined {
  const { map, file = output } = linkedMap(code, output) ?? {};
  const [only, ...others] = map?.sources ?? [];
  if (typeof only !== 'string' || others.length > 0) return undefined;
  const source = only.startsWith('file:///')
    ? fileURLToPath(only)
    : resolve(dirname(file), map!.sourceRoot ?? '', only);
  return TYPESCRIPT.test(source) && kindOf(source) === 'file' ? realPathOf(source) : undefined;
}

const layoutsIn = perPath((folder): Layout[] =>
  tsconfigsIn(folder).flatMap((file) => {
    try {
      return layoutOf(file, readTsconfig(file));
    } catch {
      // It may extend a package that is not deployed. If it matters, the compiler has said so.
      return [];
    }
  }),
);

/** The source of one of the user's files that a route has loaded: the file itself, unless a compiler wrote it. */
export const compiledFrom = perPath((file): string => {
  const { folder, dependency } = projectOf(file);
  if (TYPESCRIPT.test(file) || dependency !== undefined || kindOf(file) !== 'file') return file;
  for (const layout of layoutsIn(folder)) {
    const source = sourceByLayout(file, layout);
    if (source) return source;
  }
  return sourceByMap(file, textOf(file) ?? '') ?? file;
});
