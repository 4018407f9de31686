import { CONTEXT_KEYS } from '../context/index.js';
import type { Properties } from '../environment/index.js';
import type { ApplicationContext, ApplicationContextOptions, ApplicationListener, Environment } from '../index.js';
import { checkKeys, checkList, notAType } from '../metadata/index.js';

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
  readonly listeners?: readonly (ApplicationListener | ApplicationListener['onApplicationEvent'])[];
  /** They run in order once the files are read. */
  readonly environmentPostProcessors?: readonly ((environment: Environment) => unknown)[];
  /** They run in order on the new context, and may register beans. */
  readonly initializers?: readonly ((context: ApplicationContext) => unknown)[];
  /** `false` leaves signals and the end of the process to you. */
  readonly shutdownHook?: boolean;
}

const HOOKS = ['listeners', 'environmentPostProcessors', 'initializers'] as const;
const OWN_KEYS = ['args', 'variables', 'defaultProperties', 'profiles', 'banner', 'shutdownHook', ...HOOKS];
const PASSED_ON = CONTEXT_KEYS.filter((key) => !['environment', 'properties', 'profiles'].includes(key));

export function checkApplicationOptions(options: ApplicationOptions): void {
  checkKeys('The options of Application.run', options, [...OWN_KEYS, ...PASSED_ON]);
  for (const key of HOOKS) {
    for (const hook of checkList<unknown>(`The option '${key}'`, options[key])) {
      const call = key === 'listeners' ? ((hook as ApplicationListener | undefined)?.onApplicationEvent ?? hook) : hook;
      if (typeof call !== 'function') throw notAType(`An entry of '${key}'`, hook, 'a function');
    }
  }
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
