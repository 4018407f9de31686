import { join } from 'node:path';
import { statsOf } from '../context/index.js';
import { maskSecrets } from '../environment/index.js';
import type { Environment } from '../index.js';
import type { Log } from '../runtime/index.js';
import type { ApplicationOptions } from './application-options.js';
import { readText } from './files/read-text.js';

export function printBanner(
  banner: ApplicationOptions['banner'],
  environment: Environment,
  cwd: string,
  log: Log,
): void {
  if (banner === false || /^(off|false)$/i.test(environment.getSetting('main.banner-mode', String)?.trim() ?? ''))
    return;
  const file = [join(cwd, 'config/banner.txt'), join(cwd, 'banner.txt')].find((each) => statsOf(each)?.isFile());
  const given = typeof banner === 'function' ? banner(environment) : banner;
  const text = given ?? (file === undefined ? ':: Beanweave ::' : readText(file, undefined, log).trimEnd());
  log.info('banner', maskSecrets(environment.resolvePlaceholders(text), environment.allSources()));
}

/** Prints a line about the start, unless `main.log-startup-info` is off. */
export function printStartupInfo(environment: Environment, line: string, log: Log): void {
  if (environment.getSetting('main.log-startup-info', Boolean) !== false) log.info('started', line);
}
