import type { Environment, PropertySource } from '../../index.js';
import { isActiveDocument } from '../config-data/activation.js';
import { readPropertyFile, type Formats, type PropertyFile } from './formats.js';

/** The name of the source that ranks below every file. */
export const DEFAULTS = 'defaultProperties';

export const ADDED_PREFIX = 'added file ';

/** The formats of an environment that `Application.run` made. */
export const formatsOf: WeakMap<Environment, Formats> = new WeakMap();

export interface AddedFile extends Pick<PropertyFile, 'file' | 'encoding' | 'log'> {
  /** Ranks it above every other source. */
  readonly overrides?: boolean | undefined;
}

/** Adds a file below all other sources, but above the defaults and the files that were added before it. */
export function addPropertyFile(environment: Environment, added: AddedFile): void {
  addDocuments(environment, readPropertyFile(named(added)), added);
}

/** Likewise, but the file may be for one of the application's loaders. */
export async function loadPropertyFile(environment: Environment, added: AddedFile): Promise<void> {
  const documents = (await formatsOf.get(environment)?.read(named(added))) ?? readPropertyFile(named(added));
  addDocuments(environment, documents, added);
}

function named(added: AddedFile): PropertyFile {
  return { ...added, name: (added.overrides ? '' : ADDED_PREFIX) + added.file };
}

function addDocuments(environment: Environment, documents: PropertySource[], { overrides }: AddedFile): void {
  const sources = environment.propertySources;
  for (const document of documents.filter((each) => isActiveDocument(each, environment)).toReversed()) {
    sources.remove(document.name);
    const below = [...sources].find(({ name }) => name.startsWith(ADDED_PREFIX) || name === DEFAULTS);
    if (overrides) sources.addFirst(document);
    else if (below === undefined) sources.addLast(document);
    else sources.addBefore(below.name, document);
  }
}
