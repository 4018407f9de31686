import { dirname, resolve } from 'node:path';
import { parseSync } from 'oxc-parser';
import { ResolverFactory } from 'oxc-resolver';
import { perPath, textOf } from '../disk.js';
import { Outline } from './outline.js';

const EXPORTS =
  /\b(?:(?:interface|class|type|enum|namespace|module|import)\s+(?=([\p{ID_Continue}$]+))|export\s*(?:type\s*)?(?:\{([^}]*)\}|\*))/gu;

/** One version of a file, parsed at most once. */
export class FileVersion {
  readonly file: string;
  readonly text: string;
  #outline: Outline | null | undefined;

  constructor(file: string, text: string) {
    this.file = file;
    this.text = text;
  }

  /** At least all the types that it exports, by its text alone. `*` is for an `export *`, which may pass on any. */
  get mayExport(): Set<string> {
    const matches = this.text.matchAll(EXPORTS);
    return new Set([...matches].flatMap(([, name, list]) => name ?? list?.split(/[\s,'"]+/) ?? '*'));
  }

  /** Absent if it does not parse. */
  get outline(): Outline | undefined {
    if (this.#outline === undefined) {
      const { file, text } = this;
      const { program, errors } = parseSync(file, text, /\.[cm]?js$/.test(file) ? { lang: 'jsx' } : {});
      // Libraries' declarations have faults that a compiler passes over, and the parser gets past most.
      this.#outline = errors.length > 0 && program.body.length === 0 ? null : new Outline(file, text, program, true);
    }
    return this.#outline ?? undefined;
  }
}

// It outlasts a build, so that a watcher parses only what has changed.
const versions = new Map<string, FileVersion>();

export const versionOf: (file: string) => FileVersion | undefined = perPath((file) => {
  const text = textOf(file);
  if (text === undefined) versions.delete(file);
  else if (versions.get(file)?.text !== text) versions.set(file, new FileVersion(file, text));
  return versions.get(file);
});

const resolverFor = perPath(
  (tsconfig) => new ResolverFactory({ conditionNames: CONDITIONS, ...(tsconfig === 'auto' && { tsconfig }) }),
);
const CONDITIONS = ['types', 'import', 'require', 'node'];

const importsOf = perPath(() => new Map<string, string | undefined>());

/** The file that an import means. */
export function importedFile(from: string, specifier: string): FileVersion | undefined {
  const imports = importsOf(from);
  if (!imports.has(specifier)) {
    // A tsconfig.json that cannot be read fails every request, though few need it.
    const path =
      resolverFor('auto').resolveDtsSync(from, specifier).path ?? resolverFor('').resolveDtsSync(from, specifier).path;
    imports.set(specifier, path !== undefined && /\.[cm]?[jt]sx?$/.test(path) ? path : undefined);
  }
  const file = imports.get(specifier);
  return file === undefined ? undefined : versionOf(file);
}

const starIndexOf = perPath((file) => {
  const index = new Map<string, string[]>();
  for (const specifier of versionOf(file)?.outline?.stars ?? []) {
    const names = /^beanweave(\/|$)/.test(specifier) ? ['*'] : (importedFile(file, specifier)?.mayExport ?? []);
    for (const name of names) index.set(name, [...(index.get(name) ?? []), specifier]);
  }
  return index;
});

/** Those of a barrel's `export *` that may have a name. The others are passed over without a parse. */
export function starsWith(file: string, name: string): string[] {
  const index = starIndexOf(file);
  return [...(index.get(name) ?? []), ...(index.get('*') ?? [])];
}

const configsOf = perPath((file): readonly string[] => {
  try {
    return resolverFor('auto').findTsconfigSync(file)?.tsconfigFilePaths ?? [];
  } catch {
    // That is for the user's compiler to report.
    return [];
  }
});

/** The files, present or not, whose change may make an import mean something else. */
export function filesBehind(from: string, specifier: string): readonly string[] {
  const found = importedFile(from, specifier)?.file;
  if (!isPath(specifier)) return [...(isInstalled(from) ? [] : configsOf(from)), ...(found ? [found] : [])];
  if (found !== undefined) return [found];
  const stem = resolve(dirname(from), specifier).replace(/\.[cm]?[jt]sx?$/, '');
  return ['.ts', '.tsx', '.mts', '.cts', '.d.ts', '/index.ts'].map((end) => resolve(stem + end));
}

export function isPath(specifier: string): boolean {
  return /^(\.\.?(\/|$)|\/)/.test(specifier);
}

export function isInstalled(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}
