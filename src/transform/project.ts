import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { BeanweaveError } from '../index.js';
import { asIdentifier, messageOf, packageOfFolders } from '../metadata/index.js';
import type { WeaveSetting } from '../runtime/index.js';
import { kindOf, perPath, textOf, withoutBom } from './disk.js';
import { withoutExtension } from './file-names.js';
import { readSetting } from './setting.js';

/** A package, with what its `package.json` says under `beanweave`. */
export interface Project {
  readonly folder: string;
  readonly name: string | undefined;
  /** The folder below which folders are packages. */
  readonly root: string;
  readonly weave: WeaveSetting | undefined;
  /** Whether it says anything of the transform. */
  readonly hasSetting?: boolean;
  /** The name by which it is installed or listed, where it is not the user's own. That is its package in pointcuts. */
  readonly dependency?: string;
}

/** Where a file stands, in the terms of pointcuts. Nothing here is an absolute path. */
export interface Place {
  /** The name of the npm package that holds it. */
  readonly owner: string | undefined;
  /** Its path from that package's folder, with forward slashes: `src/shop/prices.ts`. */
  readonly path: string;
  /** `shop` */
  readonly package: string;
  /** `prices` */
  readonly module: string;
}

const INSTALLED = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;

/** The package that holds a file. Without any `package.json`, that is the working folder, or else the file's own. */
export function projectOf(file: string): Project {
  const folder = dirname(file);
  return projectAround(folder) ?? projectAt(isInside(file, process.cwd()) ? process.cwd() : folder);
}

/** The nearest package at or above a folder. */
export const projectAround: (folder: string) => Project | undefined = perPath((folder) => {
  const installed = INSTALLED.exec(folder);
  if (installed) return projectAt(installed[0]);
  const above = (): Project | undefined => (dirname(folder) === folder ? undefined : projectAround(dirname(folder)));
  if (kindOf(join(folder, 'package.json')) !== 'file') return above();
  // Many a `package.json` is only there to give a folder its "type".
  const isPackage =
    ['name', 'beanweave', 'dependencies', 'devDependencies'].some((key) => key in manifestIn(folder)) ||
    ['src', 'node_modules'].some((name) => kindOf(join(folder, name)) === 'folder');
  return (isPackage ? undefined : above()) ?? projectAt(folder);
});

export const projectAt = perPath((folder): Project => {
  const { name: given, beanweave } = manifestIn(folder);
  const name = typeof given === 'string' ? given : undefined;
  const installed = INSTALLED.exec(folder);
  if (installed) return { folder, name, root: folder, weave: undefined, dependency: installed[1]!.replace(sep, '/') };
  const { root = kindOf(join(folder, 'src')) === 'folder' ? 'src' : '.', weave } = readSetting(beanweave, folder);
  return {
    folder,
    name,
    root: resolve(folder, root),
    weave,
    hasSetting: ['root', 'weave'].some((key) => key in Object(beanweave)),
  };
});

export const manifestIn = perPath((folder): Record<string, unknown> => {
  const file = join(folder, 'package.json');
  try {
    return { ...JSON.parse(withoutBom(textOf(file) ?? '{}')) };
  } catch (cause) {
    throw new BeanweaveError('INVALID_OPTION', `${file} is not JSON: ${messageOf(cause)}`, { cause });
  }
});

export function manifestOf({ folder }: Project): string {
  return join(folder, 'package.json');
}

/** The `node_modules` folders that a project finds packages in, nearest first. */
export function moduleFoldersOf(folder: string): string[] {
  const own = join(folder, 'node_modules');
  return [...(kindOf(own) ? [own] : []), ...(dirname(folder) === folder ? [] : moduleFoldersOf(dirname(folder)))];
}

export function isInside(path: string, folder: string): boolean {
  const from = pathFrom(folder, path);
  return from !== '..' && !from.startsWith('../') && !isAbsolute(from);
}

/** With forward slashes. */
export function pathFrom(folder: string, path: string): string {
  // `relative` is slow enough to show in a start from the cache.
  const isBelow = path.startsWith(folder) && path[folder.length] === sep;
  return (isBelow ? path.slice(folder.length + 1) : relative(folder, path)).replaceAll(sep, '/');
}

export function placeOf(file: string, project: Project): Place {
  return {
    owner: project.name,
    path: pathFrom(project.folder, file),
    package: packageOf(file, project),
    module: asIdentifier(withoutExtension(basename(file))),
  };
}

function packageOf(file: string, { folder, root, dependency }: Project): string {
  if (dependency !== undefined) return dependency.replace('@', '').split(/[/.]/).map(asIdentifier).join('.');
  const foldersFrom = (top: string): string[] => pathFrom(top, file).split('/').slice(0, -1);
  if (root !== folder && isInside(file, root)) return foldersFrom(root).map(asIdentifier).join('.');
  return packageOfFolders(foldersFrom(folder));
}
