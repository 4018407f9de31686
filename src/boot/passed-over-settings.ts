import { settingIn, textOf, valueIn } from '../environment/index.js';
import type { Environment, PropertySource } from '../index.js';
import type { Log } from '../runtime/index.js';
import { describe, fault } from './config-data/request.js';

/** What is read along with the files. */
export const FILE_SETTINGS: readonly string[] = [
  'config.additional-location',
  'config.import',
  'config.location',
  'config.name',
  'config.on-not-found',
  'profiles.include',
];

/** What is read when the context is made. */
export const CONTEXT_SETTINGS: readonly string[] = [
  'lifecycle.timeout-per-shutdown-phase',
  'main.allow-bean-definition-overriding',
  'main.allow-circular-references',
  'main.banner-mode',
  'main.lazy-initialization',
  'main.register-shutdown-hook',
  'messages.basename',
];

const LISTS = String.raw`config\.(?:import|(?:additional-)?location|name|activate\.on-profile)|profiles\.(?:active|default|include)|autoconfigure\.exclude|messages\.basename`;
// Without `spring.`, a key such as `profiles.default.name` may well be the application's own.
const UNDER_LIST = new RegExp(
  String.raw`^(?:spring\.(?:${LISTS})(?=[.[])|(?:${LISTS})(?=\[|\.(?:optional|file|classpath|configtree)$))`,
);
const GROUP = /^(spring[._])?profiles[._]group[._[]/i;

/** Tells of a list of ours that has a gap or a mapping in it, and of a setting that is there in both spellings. */
export function reviewShapes(source: PropertySource, settings: readonly string[], log: Log): void {
  const lengths = new Map<string, number>();
  for (const key of source.keys()) {
    const list = UNDER_LIST.exec(key)?.[0];
    if (list === undefined) continue;
    if (!lengths.has(list)) lengths.set(list, [valueIn(source, list) ?? []].flat().length);
    const length = lengths.get(list)!;
    if (length === Infinity || Number(/^\[(\d+)\]$/.exec(key.slice(list.length))?.[1]) < length) continue;
    lengths.set(list, Infinity);
    const problem = `is not read, nor is any item after it. ${list} takes text, or a list of texts without gaps. In YAML, put no space after a prefix such as optional:.`;
    // Without its condition, a document would count for every profile.
    if (list.endsWith('on-profile')) throw fault('INVALID_PROFILE', { source, key }, problem);
    log.finding('no-effect', `The property ${describe({ source, key })} ${problem}`);
  }
  for (const setting of settings) {
    const key = `spring.${setting}`;
    const value = valueIn(source, key);
    if (value === undefined || textOf(valueIn(source, setting) ?? value) === textOf(value)) continue;
    const problem = `is passed over, since '${setting}' is set there too. Keep one of them.`;
    log.finding('no-effect', `The property ${describe({ source, key })} ${problem}`);
  }
}

/** Tells of the settings in sources that were added once the files were read, or once the context was made. */
export function reviewLateSources(
  environment: Environment,
  withFiles: readonly PropertySource[],
  withContext: readonly PropertySource[],
  log: Log,
): void {
  for (const source of environment.propertySources) {
    if (withFiles.includes(source)) continue;
    const name = (key: string | undefined, known: readonly PropertySource[]): void => {
      // The same file may be named in a @PropertySource too.
      if (key === undefined || known.some((each) => textOf(valueIn(each, key)) === textOf(valueIn(source, key))))
        return;
      const remedy = 'Give it in application.*, or as an argument, a variable or a default property.';
      log.finding('no-effect', `The property ${describe({ source, key })} comes too late to have an effect. ${remedy}`);
    };
    for (const setting of FILE_SETTINGS) name(settingIn(source, setting), withFiles);
    // It counts even now, unless the profiles were settled without it.
    if (source === environment.allSources().find((each) => settingIn(each, 'profiles.active'))) {
      const active = environment.getActiveProfiles();
      if (environment.getSetting('profiles.active', [String])!.some((each) => each && !active.includes(each)))
        name(settingIn(source, 'profiles.active'), withFiles);
    }
    for (const key of source.keys()) {
      if (!GROUP.test(key)) continue;
      name(key, withFiles);
      break;
    }
    if (withContext.includes(source)) continue;
    for (const setting of CONTEXT_SETTINGS) name(settingIn(source, setting), withContext);
  }
}
