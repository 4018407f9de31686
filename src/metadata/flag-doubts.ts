import type { Log } from '../runtime/logger.js';
import { describeValue } from './beanweave-error.js';

/** Makes a finding of each switch that is no boolean, such as the `'false'` of an environment variable. */
export function reviewFlags(flags: Readonly<Record<string, unknown>>, log: Log): void {
  for (const [key, value] of Object.entries(flags)) {
    if (value === undefined || typeof value === 'boolean') continue;
    const message = `The option '${key}' is ${describeValue(value)}, which is not converted. Give it true or false.`;
    log.finding('no-effect', message);
  }
}
