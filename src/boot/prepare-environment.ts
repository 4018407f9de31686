import { join } from 'node:path';
import { statsOf } from '../context/index.js';
import { Environment, MapPropertySource } from '../index.js';
import type { Log } from '../runtime/index.js';
import type { ApplicationArguments } from './application-arguments.js';
import type { ApplicationOptions } from './application-options.js';
import { parseDotenv } from './files/dotenv-format.js';
import { DotenvPropertySource } from './files/dotenv-source.js';
import { DEFAULTS } from './files/property-files.js';
import { readText } from './files/read-text.js';
import { randomSource } from './random-source.js';

/** An environment with the sources that can say which files to read. */
export function prepareEnvironment(
  cwd: string,
  args: ApplicationArguments,
  options: ApplicationOptions,
  log: Log,
): Environment {
  const environment = new Environment({ variables: options.variables });
  const sources = environment.propertySources.addFirst(args.toPropertySource());
  const dotenv = join(cwd, '.env');
  // A folder of that name is a Python environment.
  if (statsOf(dotenv)?.isFile()) {
    sources.addLast(new DotenvPropertySource(dotenv, parseDotenv(readText(dotenv, undefined, log), dotenv)));
  }
  sources.addLast(new MapPropertySource(DEFAULTS, options.defaultProperties ?? {}));
  // Last, so that it hides no key of the application's own.
  sources.addLast(randomSource);
  return environment;
}
