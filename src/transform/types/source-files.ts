import { perPath, textOf } from '../disk.js';
import { Parsed } from '../parse.js';
import { resolveImport } from '../resolution.js';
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
    return this.outlineFrom(undefined);
  }

  /** For one who has parsed this text already. */
  outlineFrom(given: Parsed | undefined): Outline | undefined {
    if (this.#outline === undefined) {
      const { file, text } = this;
      const parsed = given ?? new Parsed(file, text, /\.[cm]?js$/.test(file) ? { lang: 'jsx' } : {});
      const program = parsed.newTree();
      // Libraries' declarations have faults that a compiler passes over, and the parser gets past most.
      this.#outline = parsed.hasErrors && program.body.length === 0 ? null : new Outline(file, text, program, true);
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

/** The file that an import means. */
export function importedFile(from: string, specifier: string): FileVersion | undefined {
  const { file } = resolveImport(from, specifier);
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

/** The files, present or not, whose change may make an import mean something else. */
export function filesBehind(from: string, specifier: string): readonly string[] {
  return resolveImport(from, specifier).behind;
}
