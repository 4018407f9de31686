import { extname } from 'node:path';
import { resourceAt } from '../../context/index.js';
import { textOf } from '../../environment/index.js';
import { MapPropertySource, type PropertySource } from '../../index.js';
import { checkList, messageOf, notAType } from '../../metadata/index.js';
import { defaultLog, type Log } from '../../runtime/index.js';
import type { PropertySourceLoader } from '../extension-points.js';
import { DocumentList, type Document } from './document.js';
import { FileError } from './file-error.js';
import { parseJson } from './json-format.js';
import { parseProperties } from './properties-format.js';
import { checkFile, readText } from './read-text.js';
import { WrittenPropertySource } from './written-source.js';
import { parseYaml } from './yaml/yaml-format.js';

/** By extension, in order of precedence. */
export const FORMATS: ReadonlyMap<string, (text: string, file: string, log?: Log) => Document[]> = new Map([
  ['.properties', parseProperties],
  ['.yaml', parseYaml],
  ['.yml', parseYaml],
  ['.json', parseJson],
]);

export interface PropertyFile {
  readonly file: string;
  /** Of its source. The path by default. */
  readonly name?: string | undefined;
  /** Says the format, in place of the one that the file has. */
  readonly extension?: string | undefined;
  readonly encoding?: string | undefined;
  readonly log?: Log | undefined;
}

/** The documents of a file, the last first, since that one wins. A file of any other extension is `.properties`. */
export function readPropertyFile(given: PropertyFile): PropertySource[] {
  const { file, extension = extname(file), encoding, log = defaultLog } = given;
  const parse = FORMATS.get(extension.toLowerCase()) ?? parseProperties;
  return sourcesOf(
    parse(
      readText(file, () => encoding, log),
      file,
      log,
    ),
    given,
  );
}

function sourcesOf(documents: readonly Document[], { file, name = file }: PropertyFile): PropertySource[] {
  return documents
    .map((each, at) => new WrittenPropertySource(at === 0 ? name : `${name} (document ${at + 1})`, each, file))
    .toReversed();
}

/** Our formats, and those of an application's loaders. A loader may take the place of one of ours. */
export class Formats {
  /** In order of precedence. */
  readonly extensions: readonly string[];
  readonly #loaders: Map<string, PropertySourceLoader> = new Map();

  constructor(loaders: readonly PropertySourceLoader[] = []) {
    for (const loader of loaders) {
      for (const written of checkList('What getFileExtensions() gives', loader.getFileExtensions())) {
        if (typeof written !== 'string' || written === '')
          throw notAType('A file extension', written, "text such as 'toml'");
        const extension = written.toLowerCase().replace(/^\.?/, '.');
        if (!this.#loaders.has(extension)) this.#loaders.set(extension, loader);
      }
    }
    this.extensions = [...new Set([...FORMATS.keys(), ...this.#loaders.keys()])];
  }

  /** The longest that the name ends in, in any case of letters. */
  extensionOf(file: string): string | undefined {
    const name = file.toLowerCase();
    return this.extensions.filter((each) => name.endsWith(each)).toSorted((a, b) => b.length - a.length)[0];
  }

  async read(given: PropertyFile): Promise<PropertySource[]> {
    const { file, name = file, extension = this.extensionOf(file) } = given;
    const loader = this.#loaders.get(extension ?? '');
    if (loader === undefined) return readPropertyFile(given);
    checkFile(file);
    try {
      return sourcesOf(documentsOf([await loader.load(name, resourceAt(file, undefined))].flat(), file), given);
    } catch (cause) {
      if (cause instanceof FileError) throw cause;
      throw new FileError('FILE_SYNTAX', file, undefined, `The loader of ${extension} failed: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}

// Copied, so that they have relaxed names, their file in messages, and the limits, as any other file has.
function documentsOf(sources: readonly PropertySource[], file: string): Document[] {
  const list = new DocumentList(file);
  for (const source of sources) {
    if (typeof source?.keys !== 'function' || typeof source.getProperty !== 'function') {
      throw notAType(
        'What load() gives',
        source,
        'a list of property sources, such as new MapPropertySource(name, values)',
      );
    }
    list.begin(undefined);
    for (const key of source.keys()) {
      const value = source.getProperty(key);
      const add = (flatKey: string, item: unknown): void => {
        if (item == null || (Array.isArray(item) && item.length > 0)) return;
        list.add(flatKey, textOf(item), source.originOf?.(key)?.line);
      };
      // A MapPropertySource has a key for each item already.
      if (source instanceof MapPropertySource || typeof value !== 'object') add(key, value);
      else {
        const flat = new MapPropertySource(file, new Map([[key, value]]));
        for (const flatKey of flat.keys()) add(flatKey, flat.getProperty(flatKey));
      }
    }
  }
  return list.documents;
}
