import { dirname, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkSettings } from '../container/index.js';
import { CONFIGURATION_KEYS, folderScan, statsOf, toGlobs, toPath, type Scan } from '../context/index.js';
import {
  ComponentScan,
  Configuration,
  createAnnotation,
  findAnnotation,
  type AnnotationUse,
  type AnnotationWithDeps,
  type ConfigurationOptions,
} from '../index.js';
import { callSites, moduleUrl } from '../runtime/index.js';
import { AutoConfiguration, type ClassOrName } from './auto-configuration/auto-configuration.js';
import { EnableAutoConfiguration } from './auto-configuration/selector.js';

export interface BootApplicationOptions extends ConfigurationOptions {
  /** Globs from the folder of the class's own file. By default all under that folder. `false` scans nothing. */
  readonly scan?: string | readonly string[] | false;
  /** Auto-configurations to leave out. */
  readonly exclude?: readonly ClassOrName[];
}

/** A `@Configuration` that scans its own folder, and turns auto-configuration on. */
export const BootApplication: AnnotationWithDeps<BootApplicationOptions> = createAnnotation(
  'beanweave.BootApplication',
  {
    targets: ['class'],
    maxArguments: 1,
    options(options: BootApplicationOptions = {}) {
      checkSettings('The argument of @BootApplication', options, [...CONFIGURATION_KEYS, 'scan', 'exclude']);
      return options;
    },
    composedOf: ({ scan, exclude, ...options }) => [
      Configuration(options),
      ...(scan === false ? [] : scansFrom(callingFile(), scan)),
      EnableAutoConfiguration({ exclude }),
    ],
  },
);

function scansFrom(file: string | undefined, globs: string | readonly string[] | undefined): AnnotationUse[] {
  const base = file && dirname(file);
  // Sources and what they compile to may stand side by side, and only one kind is running.
  const extensions = /\.[cm]?tsx?$/.test(file ?? '') ? ['ts', 'mts', 'cts', 'tsx'] : ['js', 'mjs', 'cjs'];
  let scan: Scan;
  if (globs !== undefined) scan = { base, include: toGlobs("The 'scan' of @BootApplication", globs) };
  else if (base === undefined) return [];
  else scan = folderScan(base, extensions);
  const filter: Scan['filter'] = (type, isComponent) => isComponent && !findAnnotation(AutoConfiguration, type);
  // The options are set whole, since `base` is not one that @ComponentScan takes from users.
  return [Object.assign(ComponentScan(scan.include), { options: { ...scan, filter } })];
}

const OUR_FOLDER = fileURLToPath(new URL('..', moduleUrl(import.meta.url)));
const DECORATOR_HELPERS = /(^|\/)(tslib|reflect-metadata|@swc\/helpers|@babel\/runtime|@oxc-project\/runtime)\//;

/** The file in which the class is being defined. Only the stack shows it. */
function callingFile(): string | undefined {
  return callSites(30)
    .map((site) => site.getFileName())
    .flatMap((name) => (name ? toPath(name) : []))
    .filter((path) => relative(OUR_FOLDER, path).startsWith('..') && !DECORATOR_HELPERS.test(path.replaceAll(sep, '/')))
    .find((path) => statsOf(path)?.isFile());
}
