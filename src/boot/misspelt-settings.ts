import { describeOrigin, originIn } from '../environment/index.js';
import { SystemEnvironmentPropertySource, type Environment } from '../index.js';
import { isSlipFor } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';
import { relaxed } from './files/document.js';
import { CONTEXT_SETTINGS, FILE_SETTINGS, reviewShapes } from './passed-over-settings.js';
import { reportUnreadKeys } from './unread-keys.js';

const SETTINGS = [
  ...FILE_SETTINGS,
  ...CONTEXT_SETTINGS,
  'autoconfigure.exclude',
  'config.activate.on-cloud-platform',
  'config.activate.on-profile',
  'main.log-startup-info',
  'main.web-application-type',
  'profiles.active',
  'profiles.default',
];
const SERVER_SETTINGS = ['enabled', 'host', 'max-body-size', 'port', 'session.timeout', 'views'];
// `config.names` is more likely the application's own than a slip.
const KEYS = [
  ...['application.name', ...SETTINGS.filter((key) => key !== 'config.name')].flatMap((key) => [key, `spring.${key}`]),
  ...SERVER_SETTINGS.map((key) => `server.${key}`),
];
// One slip leaves the start or the end of a key as it is. A file may have millions of others.
const MAY_BE_SLIP = new RegExp(
  `^(?=[a-z._-]{9,60}$)(?:${KEYS.map((key) => `${key.slice(0, 4)}|.*${key.slice(-4)}$`).join('|')})`,
  'i',
);

const MAX_NAMED = 100;

const UNREAD: Readonly<Record<string, string>> = {
  'config.use-legacy-processing': 'Files are read by the rules of Spring Boot 2.4 and later.',
  'main.add-command-line-properties': 'To keep the arguments out, give Application.run the option args: [].',
  'main.add-conversion-service': '',
  'main.environment-prefix': 'Variables are read without a prefix.',
  'main.headless': '',
  'main.keep-alive': 'A process lives while it has work, such as a server or a schedule.',
  'main.show-banner': 'Write main.banner-mode.',
  'main.sources': 'Name the classes in @Import.',
  'main.web-environment': 'Write main.web-application-type.',
  'messages.cache-duration': 'Bundles are read once, at the start.',
  'messages.common-messages': 'Name those files last in messages.basename.',
  'profiles.validate': "A profile's name may have any character but a space, a comma and ()&|!.",
};

/** Makes a finding of each property that looks like a setting of ours, and that nothing reads. */
export function reviewSettings(environment: Environment, log: Log): void {
  reportUnreadKeys(environment, log, UNREAD);
  for (const source of environment.allSources()) {
    reviewShapes(source, SETTINGS, log);
    if (source instanceof SystemEnvironmentPropertySource) {
      reviewDashes(source, log);
      continue;
    }
    const named = new Set<string>();
    for (const written of source.keys()) {
      const key = written.replace(/\[\d+\]$/, '');
      if (!MAY_BE_SLIP.test(key) || named.has(key)) continue;
      // A document whose condition goes unread counts everywhere, so there any other word is a slip.
      const isCondition =
        /^(spring\.)?config\.activate\./.test(key) && !KEYS.some((each) => relaxed(each) === relaxed(key));
      const meant = isCondition
        ? key.replace(/(?<=activate\.).*/, /cloud|platform/i.test(key) ? 'on-cloud-platform' : 'on-profile')
        : KEYS.find((each) => isSlipFor(key, each) && source.getProperty(each) === undefined);
      if (meant === undefined || KEYS.includes(key)) continue;
      if (named.add(key).size > MAX_NAMED) break;
      const origin = describeOrigin(originIn(source, written));
      log.finding('no-effect', `The property '${key}' (${origin}) is no setting of ours. Did you mean '${meant}'?`);
    }
  }
}

function reviewDashes(variables: SystemEnvironmentPropertySource, log: Log): void {
  for (const name of variables.keys()) {
    const key = name.includes('-') && KEYS.find((each) => each.replaceAll('.', '_').toUpperCase() === name);
    if (key && variables.getProperty(key) === undefined)
      log.warn('no-effect', `The variable ${name} is not read. Write ${name.replaceAll('-', '_')}.`);
  }
}
