import { describeOrigin, originIn } from '../environment/index.js';
import type { Environment, PropertySource } from '../index.js';
import type { Log } from '../runtime/index.js';

const MOST_UNDER_ONE = 100;

/** A property that someone set. */
export interface SetKey {
  /** The entry of the list that it is, or lies under. */
  readonly listed: string;
  /** As its source spells it. `environment.readFrom(source, key, type)` gives its value. */
  readonly key: string;
  readonly source: PropertySource;
  /** For a message: `'server.tomcat.threads.max' (application.yaml:4)`. */
  readonly described: string;
}

/**
 * The properties at or under any of these kebab-case keys, and at or under none of `except`: in any spelling, as a
 * variable too, and with or without `spring.` in front. Each comes once, from the highest source that has it,
 * and at most 100 come for one key.
 */
export function keysSetUnder(
  environment: Environment,
  keys: readonly string[],
  except: readonly string[] = [],
): SetKey[] {
  const [wanted, unwanted] = [patternOf(keys), patternOf(except)];
  const found = new Map<string, SetKey>();
  const counts = new Map<string, number>();
  for (const source of environment.allSources()) {
    for (const written of source.keys()) {
      const match = wanted.exec(written);
      if (match === null || unwanted.test(written) || source.getProperty(written) == null) continue;
      // The items of a list are one setting.
      const key = written.replace(/\[\d+\]$/, '');
      const identity = spellingless(key);
      const listed = keys[match.findIndex((group, at) => at > 0 && group !== undefined) - 1]!;
      const count = counts.get(listed) ?? 0;
      if (found.has(identity) || count >= MOST_UNDER_ONE) continue;
      counts.set(listed, count + 1);
      const described = `'${key}' (${describeOrigin(originIn(source, written))})`;
      found.set(identity, { listed, key, source, described });
    }
  }
  return [...found.values()];
}

/**
 * Makes a finding of each of Spring Boot's keys that is set, and that nothing here reads. `keys` has them with what to
 * do instead, or `''`. The first that fits counts, so a key goes before the one that it lies under.
 */
export function reportUnreadKeys(
  environment: Environment,
  log: Log,
  keys: Readonly<Record<string, string>>,
  except?: readonly string[],
): void {
  for (const { listed, described } of keysSetUnder(environment, Object.keys(keys), except)) {
    const message = `The property ${described} is Spring Boot's, and has no effect here. ${keys[listed]}`;
    log.finding('no-effect', message.trimEnd());
  }
}

/** What all the spellings of a key have in common, a variable's and one with `spring.` included. */
export function spellingless(key: string): string {
  return key.toLowerCase().replace(/^spring[._]|[-._]/g, '');
}

function patternOf(keys: readonly string[]): RegExp {
  const each = keys.map((key) => `(${key.replaceAll('.', '[._]').replaceAll('-', '[-_]?')})`);
  return new RegExp(`^(?:spring[._])?(?:${each.join('|') || '(?!)'})(?=$|[._[])`, 'i');
}
