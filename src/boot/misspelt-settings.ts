import { describeOrigin, originIn } from '../environment/index.js';
import { SystemEnvironmentPropertySource, type Environment } from '../index.js';
import { isSlipFor } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';
import { reportUnreadKeys } from './unread-keys.js';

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

const UNREAD: Readonly<Record<string, string>> = {
  'config.use-legacy-processing': 'Files are read by the rules of Spring Boot 2.4 and later.',
  'main.keep-alive': 'A process lives while it has work, such as a server or a schedule.',
  'main.sources': 'Name the classes in @Import.',
};

/** Makes a finding of each property that looks like a setting of ours, and that nothing reads. */
export function reviewSettings(environment: Environment, log: Log): void {
  reportUnreadKeys(environment, log, UNREAD);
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
