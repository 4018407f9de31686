import { CONTEXT_KEYS } from '../context/index.js';
import type { Properties } from '../environment/index.js';
import type { ApplicationContextOptions, ApplicationListener, Environment } from '../index.js';
import { checkKeys, notAType } from '../metadata/index.js';
import type {
  ApplicationContextInitializer,
  EnvironmentPostProcessor,
  FailureAnalyzer,
  PropertySourceLoader,
} from './extension-points.js';
import { EXTENSION_KINDS } from './extensions.js';

/** Objects, their classes, or their only methods. */
type Several<T, Method extends keyof T> = readonly (T | (new () => T) | T[Method])[];

/** What `Application.run` takes, besides the options of a context. */
export interface ApplicationOptions extends Omit<ApplicationContextOptions, 'environment' | 'properties' | 'profiles'> {
  /** The process's arguments by default. */
  readonly args?: readonly string[];
  /** The environment variables. `process.env` by default. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
  /** Properties that rank below all others. */
  readonly defaultProperties?: Properties;
  /** Active besides those that `profiles.active` names, which rank above them. */
  readonly profiles?: readonly string[];
  /** Printed first, in place of `banner.txt` or our own. `false` prints none. */
  readonly banner?: string | false | ((environment: Environment) => string);
  /** They hear every event, from before there are beans. */
  readonly listeners?: Several<ApplicationListener, 'onApplicationEvent'>;
  /** They run in order once the files are read. */
  readonly environmentPostProcessors?: Several<EnvironmentPostProcessor, 'postProcessEnvironment'>;
  /** They run in order on the new context, and may register beans. */
  readonly initializers?: Several<ApplicationContextInitializer, 'initialize'>;
  /** The first that has something to say of a failed start writes the report. */
  readonly failureAnalyzers?: Several<FailureAnalyzer, 'analyze'>;
  /** They read configuration files of further formats. */
  readonly propertySourceLoaders?: Several<PropertySourceLoader, never>;
  /** `false` leaves signals and the end of the process to you. */
  readonly shutdownHook?: boolean;
}

const OWN_KEYS = ['args', 'variables', 'defaultProperties', 'profiles', 'banner', 'shutdownHook', ...EXTENSION_KINDS];
const PASSED_ON = CONTEXT_KEYS.filter((key) => !['environment', 'properties', 'profiles'].includes(key));

export function checkApplicationOptions(options: ApplicationOptions): void {
  checkKeys('The options of Application.run', options, [...OWN_KEYS, ...PASSED_ON]);
  const { banner = false } = options;
  if (banner !== false && typeof banner !== 'string' && typeof banner !== 'function') {
    throw notAType("The option 'banner'", banner, 'text, a function or false');
  }
}

export function contextOptionsIn(options: ApplicationOptions): ApplicationContextOptions {
  return Object.fromEntries(
    Object.entries(options).filter(([key, value]) => PASSED_ON.includes(key) && value !== undefined),
  );
}
