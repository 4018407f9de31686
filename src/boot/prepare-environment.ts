import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { statsOf } from '../context/index.js';
import {
  Environment,
  MapPropertySource,
  SystemEnvironmentPropertySource,
  type PropertyOrigin,
  type PropertySource,
} from '../index.js';
import { checkList } from '../metadata/index.js';
import type { ApplicationArguments } from './application-arguments.js';
import type { ApplicationOptions } from './application-options.js';
import type { Document } from './files/document.js';
import { parseDotenv } from './files/dotenv-format.js';
import {
  DEFAULTS,
  faultAt,
  FORMATS,
  isActiveDocument,
  profileKeyOf,
  readPropertyFile,
} from './files/property-files.js';
import { readText } from './files/read-text.js';

/** The variables of a `.env` file. They are properties, and are not copied into `process.env`. */
class DotenvPropertySource extends SystemEnvironmentPropertySource {
  readonly #lines: ReadonlyMap<string, number | undefined>;

  constructor(file: string, entries: Document) {
    super(file, Object.fromEntries(entries.map(({ key, value }) => [key, value])));
    this.#lines = new Map(entries.map(({ key, line }) => [key, line]));
  }

  override originOf(key: string): Partial<PropertyOrigin> | undefined {
    const origin = super.originOf(key);
    return origin && { ...origin, file: this.name, line: this.#lines.get(origin.key!) };
  }
}

/** An environment with every source in its place, and the profiles settled. */
export function prepareEnvironment(cwd: string, args: ApplicationArguments, options: ApplicationOptions): Environment {
  const environment = new Environment({ variables: options.variables });
  const sources = environment.propertySources.addFirst(args.toPropertySource());
  const dotenv = join(cwd, '.env');
  // A folder of that name is a Python environment.
  if (statsOf(dotenv)?.isFile())
    sources.addLast(new DotenvPropertySource(dotenv, parseDotenv(readText(dotenv), dotenv)));
  sources.addLast(new MapPropertySource(DEFAULTS, options.defaultProperties ?? {}));

  // The documents that count whatever the profiles are may name the profiles.
  const common = documentsNamed('application', cwd);
  const unconditional = common.filter((document) => profileKeyOf(document) === undefined);
  for (const document of unconditional) sources.addBefore(DEFAULTS, document);
  const active = new Set([...checkList('The profiles', options.profiles), ...environment.getActiveProfiles()]);
  environment.setActiveProfiles(...active);

  const profiles = active.size > 0 ? [...active] : environment.getDefaultProfiles();
  const specific = profiles.toReversed().flatMap((profile) => documentsNamed(`application-${profile}`, cwd));
  for (const document of [...specific, ...common].filter((each) => isActiveDocument(each, environment))) {
    if (!unconditional.includes(document)) refuseProfileChoice(document);
    sources.addBefore(DEFAULTS, document);
  }
  return environment;
}

function documentsNamed(name: string, cwd: string): PropertySource[] {
  return [join(cwd, 'config'), cwd].flatMap((folder) => {
    const files = statsOf(folder)?.isDirectory() ? readdirSync(folder).filter((file) => file.startsWith(name)) : [];
    // In any case of letters, so that what works on Windows or a Mac works on a server.
    return [...FORMATS.keys()]
      .flatMap((extension) => files.filter((file) => file.slice(name.length).toLowerCase() === extension))
      .flatMap((file) => readPropertyFile(join(folder, file)));
  });
}

function refuseProfileChoice(document: PropertySource): void {
  const key = ['profiles.active', 'spring.profiles.active'].find((each) => document.getProperty(each) !== undefined);
  if (key === undefined) return;
  const problem = `${key} has no effect here, since this is read only once the profiles are chosen.`;
  throw faultAt('INVALID_PROFILE', document, key, `${problem} Move it to a document that is for every profile.`);
}
