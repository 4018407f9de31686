// Which file an import means to the compiler, and which files could make it mean another.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { ResolverFactory, TsconfigResult } from 'oxc-resolver';
import { ANY_FILE, forgetDisk, kindOf, perPath, realPathOf } from './disk.js';
import { isInstalled, isPath, JAVASCRIPT, packageNameIn } from './file-names.js';
import { manifestIn, manifestOf, moduleFoldersOf, projectOf } from './project.js';

export interface Resolution {
  readonly file: string | undefined;
  /** The files, present or not, whose change may make the import mean something else. */
  readonly behind: readonly string[];
}

const CONDITIONS = ['types', 'import', 'require', 'node'];
const EXTENSION = /\.[cm]?[jt]sx?$/;
const [NEAREST, NONE] = ['auto', ''];

let library: typeof import('oxc-resolver') | undefined;
let given: string | undefined;

/** Names the `tsconfig.json` that the route was told to use, if it was told one. */
export function useTsconfig(file: string | undefined): void {
  if (file !== given) forgetDisk();
  given = file;
}

/** A start from the cache does without it. */
export function loadResolver(): typeof import('oxc-resolver') {
  return (library ??= createRequire(import.meta.url)('oxc-resolver') as typeof import('oxc-resolver'));
}

const resolverFor = perPath((config): ResolverFactory => {
  const tsconfig = config === NEAREST ? 'auto' : { configFile: config, references: 'auto' as const };
  return new (loadResolver().ResolverFactory)({ conditionNames: CONDITIONS, ...(config !== NONE && { tsconfig }) });
});

export const tsconfigsIn: (folder: string) => string[] = perPath((folder) =>
  (kindOf(folder) === 'folder' ? readdirSync(folder) : [])
    .filter((name) => /^tsconfig(\..+)?\.json$/.test(name))
    .map((name) => join(folder, name)),
);

/** The package's other tsconfigs come last, for a tool that was given one of them where we cannot see it. */
function configsFor(from: string): string[] {
  if (isInstalled(from)) return [NONE];
  const project = projectOf(from);
  const first = given === undefined ? [NEAREST] : projectOf(given) === project ? [given, NEAREST] : [NEAREST, given];
  // A tsconfig.json that cannot be read fails every request, though few need it.
  return [...first, NONE, ...tsconfigsIn(project.folder)];
}

const resolutionsFrom = perPath(() => new Map<string, Resolution>());

export function resolveImport(from: string, specifier: string): Resolution {
  const known = resolutionsFrom(isPath(specifier) ? dirname(from) : from);
  if (!known.has(specifier)) known.set(specifier, resolveAnew(from, specifier));
  return known.get(specifier)!;
}

function resolveAnew(from: string, specifier: string): Resolution {
  const configs = isPath(specifier) ? [NONE, NEAREST] : configsFor(from);
  let path: string | undefined;
  const tried = configs.findIndex((config) => (path = resolverFor(config).resolveDtsSync(from, specifier).path));
  const file = path !== undefined && EXTENSION.test(path) ? path : undefined;
  const behind = file === undefined ? [] : [file];
  const hasTypes = file !== undefined && !JAVASCRIPT.test(file);
  if (isPath(specifier)) {
    const target = resolve(dirname(from), specifier);
    if (file !== `${target.replace(EXTENSION, '')}.ts` && !(hasTypes && isInstalled(from)))
      behind.push(...spellingsOf(target, hasTypes));
    return { file, behind };
  }
  for (const config of configs.slice(0, tried < 0 ? undefined : tried + 1)) {
    const found = tsconfigOf(from, config);
    if (found) behind.push(...found.tsconfigFilePaths);
    if (found && !hasTypes) behind.push(...aliasTargets(found, specifier).flatMap((each) => spellingsOf(each, false)));
  }
  behind.push(...manifestsBehind(from, specifier, hasTypes));
  if (file !== undefined && !hasTypes) behind.push(...spellingsOf(file, false));
  // The list above serves watchers. Only the resolver knows every place where the file may come.
  if (path === undefined && !isInstalled(from)) behind.push(ANY_FILE);
  return { file, behind };
}

/** The files that a path may mean or, if it has types already, the one that would most likely take their place. */
function spellingsOf(path: string, hasTypes: boolean): string[] {
  const ends = hasTypes ? ['.ts'] : ['.ts', '.tsx', '.mts', '.cts', '.d.ts', '/index.ts'];
  return ends.map((end) => resolve(path.replace(EXTENSION, '') + end));
}

const tsconfigsOf = perPath(() => new Map<string, TsconfigResult | null>());

function tsconfigOf(from: string, config: string): TsconfigResult | null {
  if (config === NONE) return null;
  const known = tsconfigsOf(from);
  try {
    if (!known.has(config)) known.set(config, resolverFor(config).findTsconfigSync(from));
  } catch {
    // Its faults are for the user's compiler to report, and it counts again when they are mended.
    const file = config === NEAREST ? join(projectOf(from).folder, 'tsconfig.json') : config;
    known.set(config, { tsconfigFilePaths: [file], tsconfig: { compilerOptions: {} } });
  }
  return known.get(config)!;
}

function aliasTargets({ tsconfig, tsconfigFilePaths: [file = '.'] }: TsconfigResult, specifier: string): string[] {
  const { paths = {}, baseUrl } = tsconfig.compilerOptions;
  const targets = Object.entries(paths).flatMap(([pattern, places]) => {
    const [start, end] = pattern.split('*') as [string, string?];
    if (end === undefined) return specifier === start ? places : [];
    if (!specifier.startsWith(start) || !specifier.endsWith(end)) return [];
    return places.map((place) => place.split('*').join(specifier.slice(start.length, specifier.length - end.length)));
  });
  return [...targets, ...(baseUrl ? [specifier] : [])].map((path) => resolve(dirname(file), baseUrl ?? '', path));
}

/** By the paths of their links, which an upgrade points elsewhere while the old version stays on disk. */
function manifestsBehind(from: string, specifier: string, hasTypes: boolean): string[] {
  const own = manifestOf(projectOf(from));
  if (specifier.startsWith('#')) return [own];
  const folders = packageFolders(from, specifier);
  const manifests = folders.map((folder) => join(folder, 'package.json'));
  if (hasTypes) return [manifests.find(kindOf) ?? own];
  // A workspace's package names declarations that its build is still to write.
  const unbuilt = folders.map(realPathOf).filter((folder) => kindOf(folder) && !isInstalled(folder));
  const declared = unbuilt.flatMap((folder) => {
    const { types, typings, exports, main } = manifestIn(folder);
    const paths = JSON.stringify([types, typings, exports, main]).match(/[^"*]+\.[cm]?[jt]s(?=")/g) ?? [];
    return paths.map((path) => resolve(folder, path.replace(/\.([cm]?)js$/, '.d.$1ts')));
  });
  return [own, ...manifests, ...declared];
}

function packageFolders(from: string, specifier: string): string[] {
  const name = packageNameIn(specifier);
  const types = `@types/${name.replace('@', '').replace('/', '__')}`;
  return moduleFoldersOf(dirname(from)).flatMap((modules) => [join(modules, name), join(modules, types)]);
}

/** Whether an import is of a package that is installed, and not of an alias or a workspace that is still to come. */
export function isOfInstalledPackage(from: string, specifier: string): boolean {
  if (isInstalled(from) || 'pnp' in process.versions) return true;
  const isThere = (folder: string): boolean => kindOf(folder) === 'folder' && isInstalled(realPathOf(folder));
  return packageFolders(from, specifier).some(isThere);
}
