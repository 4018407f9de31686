import { settingIn } from '../../environment/index.js';
import { SystemEnvironmentPropertySource, type Environment, type PropertySource } from '../../index.js';
import { describeValue, messageOf } from '../../metadata/index.js';
import { relaxed } from '../files/document.js';
import { FileError } from '../files/file-error.js';

// The last two are how Spring Boot spelt it up to 2.3.
const PROFILE_KEYS = ['config.activate.on-profile', 'spring.config.activate.on-profile', 'spring.profiles', 'profiles'];

type Variables = (name: string) => string | undefined;

/** How each platform shows itself, in the order in which Spring Boot asks. */
const PLATFORMS: Readonly<Record<string, (variable: Variables, names: readonly string[]) => unknown>> = {
  'cloud-foundry': (variable) => variable('VCAP_APPLICATION') ?? variable('VCAP_SERVICES'),
  heroku: (variable) => variable('DYNO'),
  sap: (variable) => variable('HC_LANDSCAPE'),
  nomad: (variable) => variable('NOMAD_ALLOC_ID'),
  kubernetes: (variable, names) =>
    names.some((name) => name.endsWith('_SERVICE_HOST') && variable(name.replace(/HOST$/, 'PORT')) !== undefined),
  'azure-app-service': (variable) =>
    ['SITE_NAME', 'INSTANCE_ID', 'RESOURCE_GROUP', 'SKU'].every((name) => variable(`WEBSITE_${name}`) !== undefined),
  'aws-ecs': (variable) => variable('AWS_EXECUTION_ENV')?.startsWith('AWS_ECS'),
  none: () => true,
};

/** The key by which a document names its profiles, if it is only for some. */
export function profileKeyOf(document: PropertySource): string | undefined {
  // A bare `profiles` may well be the application's own, unless it is in a further document.
  const keys = / \(document \d+\)$/.test(document.name) ? PROFILE_KEYS : PROFILE_KEYS.slice(0, -1);
  return keys.find((key) => document.getProperty(key));
}

/** The key by which it names its platform, if it is only for one. */
export function platformKeyOf(document: PropertySource): string | undefined {
  const key = settingIn(document, 'config.activate.on-cloud-platform');
  return key !== undefined && document.getProperty(key) ? key : undefined;
}

export function isActiveDocument(document: PropertySource, environment: Environment): boolean {
  const platformKey = platformKeyOf(document);
  if (platformKey !== undefined && platformAt(document, platformKey, environment) !== activePlatform(environment))
    return false;
  const key = profileKeyOf(document);
  if (key === undefined) return true;
  const expressions = environment.readFrom(document, key, [String]) as string[];
  try {
    return environment.matchesProfiles(...expressions);
  } catch (cause) {
    throw faultAt('INVALID_PROFILE', document, key, messageOf(cause));
  }
}

function activePlatform(environment: Environment): string {
  const sources = environment.allSources();
  for (const source of sources) {
    const key = settingIn(source, 'main.cloud-platform');
    if (key !== undefined) return platformAt(source, key, environment);
  }
  const variables = sources.find((source) => source instanceof SystemEnvironmentPropertySource);
  const names = [...(variables?.keys() ?? [])];
  const shows = (sign: unknown): boolean => sign !== undefined && sign !== false;
  return Object.keys(PLATFORMS).find((each) => shows(PLATFORMS[each]!((name) => variables?.getProperty(name), names)))!;
}

function platformAt(source: PropertySource, key: string, environment: Environment): string {
  const written = (environment.readFrom(source, key, String) as string).trim();
  const names = Object.keys(PLATFORMS);
  const platform = names.find((name) => relaxed(name) === relaxed(written));
  if (platform !== undefined) return platform;
  throw faultAt(
    'INVALID_OPTION',
    source,
    key,
    `${key} is ${describeValue(written)}. The platforms are: ${names.join(', ')}.`,
  );
}

export function faultAt(code: string, document: PropertySource, key: string, problem: string): FileError {
  const { file = document.name, line } = document.originOf?.(key) ?? {};
  return new FileError(code, file, line, problem);
}
