import type { BeanFactoryOptions } from '../container/bean-factory.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { checkKeys } from '../metadata/description-checks.js';
import { notAType } from '../metadata/types.js';
import type { AopOptions } from '../auto-proxy/auto-proxy-creator.js';
import { Environment, type EnvironmentOptions } from '../environment/environment.js';
import type { MessageSourceOptions } from './messages/static-message-source.js';

export interface ContextSettings
  extends Omit<BeanFactoryOptions, 'parent'>, Omit<EnvironmentOptions, 'variables'>, MessageSourceOptions {
  /** How beans are proxied. */
  readonly aop?: AopOptions;
  /** One that was prepared beforehand, in place of `properties` and `profiles`. */
  readonly environment?: Environment;
  /** The folder that scans and resources start from. By default the process's working directory. */
  readonly cwd?: string | URL;
  /** How many milliseconds the `SmartLifecycle` beans of one phase get to stop. 30,000 by default. */
  readonly timeoutPerShutdownPhase?: number;
}

export const CONTEXT_KEYS: readonly string[] = [
  'aop',
  'parent',
  'properties',
  'profiles',
  'environment',
  'messages',
  'defaultLocale',
  'cwd',
  'timeoutPerShutdownPhase',
  'allowBeanDefinitionOverriding',
  'allowCircularReferences',
  'logger',
];

export function checkContextSettings(settings: ContextSettings): void {
  checkKeys('The options of an ApplicationContext', settings, CONTEXT_KEYS);
  const { cwd } = settings;
  if (cwd !== undefined && typeof cwd !== 'string' && !(cwd instanceof URL))
    throw notAType("The option 'cwd'", cwd, 'a path or a URL');
}

export function environmentFor({ environment, properties, profiles }: ContextSettings): Environment {
  if (environment === undefined) return new Environment({ properties, profiles });
  if (!(environment instanceof Environment)) throw notAType("The option 'environment'", environment, 'an Environment');
  if (properties === undefined && profiles === undefined) return environment;
  throw new BeanweaveError(
    'INVALID_OPTION',
    "A context that is given an 'environment' takes no 'properties' or 'profiles'. Give them to that Environment.",
  );
}
