import { extname } from 'node:path';
import type { Environment, PropertySource } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import type { Document } from './document.js';
import { FileError } from './file-error.js';
import { parseJson } from './json-format.js';
import { parseProperties } from './properties-format.js';
import { readText } from './read-text.js';
import { WrittenPropertySource } from './written-source.js';
import { parseYaml } from './yaml-format.js';

/** By extension, in order of precedence. */
export const FORMATS: ReadonlyMap<string, (text: string, file: string) => Document[]> = new Map([
  ['.properties', parseProperties],
  ['.yaml', parseYaml],
  ['.yml', parseYaml],
  ['.json', parseJson],
]);

/** The name of the source that ranks below every file. */
export const DEFAULTS = 'defaultProperties';

const MAX_DOCUMENTS = 100;
const MAX_KEY_CHARACTERS = 50_000_000;
const ADDED_PREFIX = 'added file ';

// The last two are how Spring Boot spelt it up to 2.3.
const PROFILE_KEYS = ['config.activate.on-profile', 'spring.config.activate.on-profile', 'spring.profiles', 'profiles'];

/** The documents of a file, the last first, since that one wins. A file of any other extension is `.properties`. */
export function readPropertyFile(file: string, name: string = file, encoding?: string): PropertySource[] {
  const parse = FORMATS.get(extname(file).toLowerCase()) ?? parseProperties;
  const documents = parse(
    readText(file, () => encoding),
    file,
  );
  checkLimits(documents, file);
  return documents
    .map((entries, at) => new WrittenPropertySource(at === 0 ? name : `${name} (document ${at + 1})`, entries, file))
    .toReversed();
}

function checkLimits(documents: readonly Document[], file: string): void {
  if (documents.length > MAX_DOCUMENTS) {
    throw new FileError(
      'FILE_LIMIT',
      file,
      documents[MAX_DOCUMENTS]![0]?.line,
      `A file may have ${MAX_DOCUMENTS} documents, which is the limit.`,
    );
  }
  // A short file can spell out a long key once, and have it stand before a great many values.
  let characters = 0;
  const excess = documents.flat().find(({ key }) => (characters += key.length) > MAX_KEY_CHARACTERS);
  if (excess !== undefined) {
    throw new FileError(
      'FILE_LIMIT',
      file,
      excess.line,
      'Written out, the keys pass the limit of 50 million characters.',
    );
  }
}

/** The key by which a document names its profiles, if it is only for some. */
export function profileKeyOf(document: PropertySource): string | undefined {
  // A bare `profiles` may well be the application's own, unless it is in a further document.
  const keys = / \(document \d+\)$/.test(document.name) ? PROFILE_KEYS : PROFILE_KEYS.slice(0, -1);
  return keys.find((key) => document.getProperty(key));
}

export function isActiveDocument(document: PropertySource, environment: Environment): boolean {
  const key = profileKeyOf(document);
  if (key === undefined) return true;
  const expressions = environment.readFrom(document, key, [String]) as string[];
  try {
    return environment.matchesProfiles(...expressions);
  } catch (cause) {
    throw faultAt('INVALID_PROFILE', document, key, messageOf(cause));
  }
}

export function faultAt(code: string, document: PropertySource, key: string, problem: string): FileError {
  const { file = document.name, line } = document.originOf?.(key) ?? {};
  return new FileError(code, file, line, problem);
}

export interface AddedFile {
  readonly file: string;
  readonly encoding?: string | undefined;
  /** Ranks it above every other source. */
  readonly overrides?: boolean | undefined;
}

/** Adds a file below all other sources, but above the defaults and the files that were added before it. */
export function addPropertyFile(environment: Environment, { file, encoding, overrides }: AddedFile): void {
  const sources = environment.propertySources;
  const documents = readPropertyFile(file, (overrides ? '' : ADDED_PREFIX) + file, encoding);
  for (const document of documents.filter((each) => isActiveDocument(each, environment)).toReversed()) {
    sources.remove(document.name);
    const below = [...sources].find(({ name }) => name.startsWith(ADDED_PREFIX) || name === DEFAULTS);
    if (overrides) sources.addFirst(document);
    else if (below === undefined) sources.addLast(document);
    else sources.addBefore(below.name, document);
  }
}
