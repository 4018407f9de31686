import { describeAbsence, locate } from '../context/index.js';
import {
  createAnnotation,
  Import,
  type AnnotatedElement,
  type Annotation,
  type ConfigurationContext,
} from '../index.js';
import { allOptionsOf, checkKeys, notAType } from '../metadata/index.js';
import { loadPropertyFile } from './files/property-files.js';

export interface PropertySourceOptions {
  /** Passes over a file that is not there. */
  readonly ignoreResourceNotFound?: boolean;
  /** For a code page that cannot be told from the bytes, such as `'windows-1251'`. */
  readonly encoding?: string;
}

type Location = string | URL;
type Settings = PropertySourceOptions & { readonly locations: readonly Location[] };
type Arguments = [locations: Location | readonly Location[], options?: PropertySourceOptions];

// A selector, since those are asked before the conditions of what the class brings in.
const loader = {
  async selectImports(
    { annotations }: AnnotatedElement,
    { environment, cwd, beanFactory }: ConfigurationContext,
  ): Promise<[]> {
    for (const { locations, encoding, ignoreResourceNotFound } of allOptionsOf(annotations, PropertySource)) {
      for (const location of locations) {
        const located = locate(environment.resolveRequiredPlaceholders(String(location)), cwd);
        const { paths, tried, mayBeNone } = located;
        if (paths.length === 0 && mayBeNone && !ignoreResourceNotFound)
          beanFactory.log.finding('no-effect', `@PropertySource('${location}'): ${describeAbsence(located)}`);
        // Reading what is not there gives the error.
        const files = paths.length > 0 || ignoreResourceNotFound || mayBeNone ? paths : tried;
        for (const file of files) await loadPropertyFile(environment, { file, encoding, log: beanFactory.log });
      }
    }
    return [];
  },
};

/** Adds files of properties, below `application.*` and above the defaults. A later one wins over an earlier one. */
export const PropertySource: Annotation<Settings, Arguments> = createAnnotation('beanweave.PropertySource', {
  targets: ['class'],
  maxArguments: 2,
  resolvesPlaceholders: true,
  options(...[given, options = {}]: Arguments): Settings {
    checkKeys('The second argument of @PropertySource', options, ['ignoreResourceNotFound', 'encoding']);
    const locations = [given].flat();
    for (const location of locations) {
      if (typeof location === 'string' || location instanceof URL) continue;
      throw notAType('The argument of @PropertySource', location, 'a path or a file: URL');
    }
    return { ...options, locations };
  },
  composedOf: [Import(loader)],
});
