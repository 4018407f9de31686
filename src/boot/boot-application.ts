import { dirname } from 'node:path';
import { checkSettings } from '../container/index.js';
import { callingFile, CONFIGURATION_KEYS, scanBeside, toGlobs, type Scan } from '../context/index.js';
import {
  ComponentScan,
  Configuration,
  createAnnotation,
  findAnnotation,
  type AnnotationUse,
  type AnnotationWithDeps,
  type ConfigurationOptions,
  type ScanOptions,
} from '../index.js';
import { AutoConfiguration, type ClassOrName } from './auto-configuration/auto-configuration.js';
import { EnableAutoConfiguration } from './auto-configuration/selector.js';

export interface BootApplicationOptions extends ConfigurationOptions, Pick<ScanOptions, 'nameGenerator'> {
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
      checkSettings('The argument of @BootApplication', options, [
        ...CONFIGURATION_KEYS,
        'scan',
        'exclude',
        'nameGenerator',
      ]);
      return options;
    },
    composedOf: ({ scan, exclude, nameGenerator, ...options }) => [
      Configuration(options),
      ...(scan === false ? [] : scanOfOwnFolder(scan, nameGenerator)),
      EnableAutoConfiguration({ exclude }),
    ],
  },
);

function scanOfOwnFolder(
  globs: string | readonly string[] | undefined,
  nameGenerator: ScanOptions['nameGenerator'],
): AnnotationUse[] {
  const file = callingFile();
  let files: Pick<Scan, 'base' | 'include'>;
  if (globs !== undefined)
    files = { base: file && dirname(file), include: toGlobs("The 'scan' of @BootApplication", globs) };
  else if (file === undefined) return [];
  else files = scanBeside(file);
  const filter: Scan['filter'] = (type, isComponent) => isComponent && !findAnnotation(AutoConfiguration, type);
  // The files are set afterwards, since `base` is not an option that @ComponentScan takes from users.
  const use = ComponentScan(files.include, { filter, nameGenerator });
  return [Object.assign(use, { options: { ...use.options, ...files } })];
}
