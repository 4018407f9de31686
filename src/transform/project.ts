import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';

/** The `weave` part of the setting. */
export interface WeaveSetting {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly packages: readonly string[];
}

/** A package, with what its `package.json` says under `beanweave`. */
export interface Project {
  readonly folder: string;
  readonly name: string | undefined;
  /** The folder below which folders are packages. */
  readonly root: string;
  readonly weave: WeaveSetting | undefined;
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

/** The nearest package that holds a file. */
export function projectOf(file: string): Project | undefined {
  const folder = dirname(file);
  if (folder === file) return undefined;
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) return projectOf(folder);
  const { name, beanweave: setting = {} } = JSON.parse(readFileSync(manifest, 'utf8'));
  const root = join(folder, setting.root ?? (existsSync(join(folder, 'src')) ? 'src' : '.'));
  return {
    folder,
    name,
    root,
    weave: setting.weave && { include: ['**'], exclude: [], packages: [], ...setting.weave },
  };
}

export function placeOf(file: string, project: Project): Place {
  const folders = relative(project.root, dirname(file)).split(sep);
  return {
    owner: project.name,
    path: relative(project.folder, file).replaceAll(sep, '/'),
    package: folders.filter((folder) => folder !== '' && folder !== '..').join('.'),
    module: basename(file).replace(/\.[cm]?[jt]sx?$/, ''),
  };
}
