import { describeOrigin, originIn } from '../environment/index.js';
import { SystemEnvironmentPropertySource, type Environment } from '../index.js';
import { isSlipFor } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';

const SETTINGS = [
  'application.name',
  'autoconfigure.exclude',
  'config.activate.on-profile',
  'lifecycle.timeout-per-shutdown-phase',
  'main.allow-bean-definition-overriding',
  'main.allow-circular-references',
  'main.banner-mode',
  'main.log-startup-info',
  'profiles.active',
  'profiles.default',
].flatMap((key) => [key, `spring.${key}`]);
const SERVER_SETTINGS = ['enabled', 'host', 'max-body-size', 'port', 'session.timeout', 'views'];
const KEYS = [...SETTINGS, ...SERVER_SETTINGS.map((key) => `server.${key}`)];

/** Makes a finding of each property that is one slip away from a setting of ours, unless that is set too. */
export function reviewSettings(environment: Environment, log: Log): void {
  for (const source of environment.allSources()) {
    if (source instanceof SystemEnvironmentPropertySource) continue;
    for (const written of source.keys()) {
      const key = written.replace(/\[\d+\]$/, '');
      const meant = KEYS.find((each) => isSlipFor(key, each) && source.getProperty(each) === undefined);
      if (meant === undefined || KEYS.includes(key)) continue;
      const origin = describeOrigin(originIn(source, written));
      log.finding('no-effect', `The property '${key}' (${origin}) is no setting of ours. Did you mean '${meant}'?`);
    }
  }
}
