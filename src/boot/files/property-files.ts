import type { Environment } from '../../index.js';
import { isActiveDocument } from '../config-data/activation.js';
import { readPropertyFile, type Formats, type PropertyFile } from './formats.js';

/** The name of the source that ranks below every file. */
export const DEFAULTS = 'defaultProperties';

/** Starts the name of each source that is added after the application's own files. */
export const ADDED_PREFIX = 'added file ';

/** The formats of an environment that `Application.run` made. */
export const formatsOf: WeakMap<Environment, Formats> = new WeakMap();

/** Adds a file below all other sources, but above the defaults and the files that were added before it. */
export async function loadPropertyFile(
  environment: Environment,
  added: Pick<PropertyFile, 'file' | 'encoding' | 'log'>,
): Promise<void> {
  const named = { ...added, name: ADDED_PREFIX + added.file };
  const documents = (await formatsOf.get(environment)?.read(named)) ?? readPropertyFile(named);
  const sources = environment.propertySources;
  for (const document of documents.filter((each) => isActiveDocument(each, environment)).toReversed()) {
    sources.remove(document.name);
    const below = [...sources].find(({ name }) => name.startsWith(ADDED_PREFIX) || name === DEFAULTS);
    if (below === undefined) sources.addLast(document);
    else sources.addBefore(below.name, document);
  }
}
