import { keysSetUnder, reportUnreadKeys, spellingless, type SetKey } from '../boot/unread-keys.js';
import { DataSize, Duration } from '../boot/units.js';
import { originIn, type Converted } from '../environment/index.js';
import { BeanweaveError, type ConversionTarget, type Environment } from '../index.js';
import type { Log } from '../runtime/index.js';
import { ALREADY_SO, BOOT_KEYS, COOKIE_GROUPS, COOKIE_KEYS } from './server-keys.js';

/** Reads the server's properties in any spelling, and remembers which, so that the rest can be named. */
export class ServerSettings {
  readonly #environment: Environment;
  /** Those of the higher sources come first. */
  readonly #set: readonly SetKey[];
  readonly #read: Set<string> = new Set();

  constructor(environment: Environment) {
    this.#environment = environment;
    this.#set = keysSetUnder(environment, ['server', 'servlet.multipart']);
  }

  /** The one that counts, of several names for one setting. */
  find(names: string | readonly string[]): SetKey | undefined {
    const wanted = [names].flat().map(spellingless);
    return this.#set.find(({ key }) => wanted.includes(spellingless(key)));
  }

  /** An empty value is none. */
  get<const T extends ConversionTarget>(names: string | readonly string[], type: T): Converted<T> | undefined {
    for (const name of [names].flat()) this.#read.add(name);
    const found = this.find(names);
    if (found === undefined || this.#valueOf(found, String) === '') return undefined;
    return this.#valueOf(found, type) as Converted<T>;
  }

  text(names: string | readonly string[]): string | undefined {
    return this.get(names, String)?.trim() || undefined;
  }

  oneOf<const Word extends string>(names: string | readonly string[], words: readonly Word[]): Word | undefined {
    const text = this.text(names)?.toLowerCase();
    const word = words.find((candidate) => candidate.toLowerCase() === text);
    if (text === undefined || word !== undefined) return word;
    throw this.fault(names, `must be one of ${words.join(', ')}.`);
  }

  /** As in Spring Boot, a negative size is no limit. */
  bytes(names: string | readonly string[]): number | undefined {
    return this.text(names)?.startsWith('-') ? Infinity : this.get(names, DataSize)?.bytes;
  }

  /** In milliseconds. As in Spring Boot's keys for sessions, a bare number is seconds. */
  period(names: string | readonly string[]): number | undefined {
    const text = this.text(names) ?? '';
    if (/^-?\d+s?$/.test(text)) return Number.parseInt(text) * 1000;
    return this.get(names, Duration)?.milliseconds;
  }

  /** Whether a group's own key is set as if it were a switch, and not to off. The keys under it stay unread. */
  isSwitchedOn(group: string): boolean {
    const found = this.find(group);
    return found !== undefined && !/^(false|off|no|0|)$/i.test(String(this.#valueOf(found, String)).trim());
  }

  /** The file in which a property is written, if it is in one. */
  fileOf(name: string): string | undefined {
    const { source, key } = this.find(name)!;
    return originIn(source, key).file;
  }

  /** The properties under a key. */
  under(group: string, except: readonly string[] = []): SetKey[] {
    return keysSetUnder(this.#environment, [group], except).filter(
      ({ key }) => spellingless(key) !== spellingless(group),
    );
  }

  /** Those of them that nothing has read so far. */
  unreadUnder(group: string): SetKey[] {
    return this.under(group, [...this.#read]);
  }

  /** For a property that is set. `problem` goes on from its name. */
  fault(names: string | readonly string[], problem: string, cause?: unknown): BeanweaveError {
    const message = `The property ${this.find(names)!.described} ${problem}`;
    return new BeanweaveError('INVALID_SERVER_SETTING', message, cause === undefined ? undefined : { cause });
  }

  reportUnread(log: Log): void {
    const met = Object.keys(ALREADY_SO).filter((name) => {
      const found = this.find(name);
      return found && ALREADY_SO[name]!.test(String(found.source.getProperty(found.key)).trim());
    });
    const known = COOKIE_GROUPS.flatMap((group) => [...COOKIE_KEYS, 'comment'].map((name) => `${group}.${name}`));
    const unknown = keysSetUnder(this.#environment, COOKIE_GROUPS, known);
    for (const { described } of unknown)
      log.finding(
        'no-effect',
        `The property ${described} is no setting of a cookie. Those are ${COOKIE_KEYS.join(', ')}.`,
      );
    // The exceptions become a pattern, so only the plain start of a user's key may go in.
    const named = unknown.map(({ key }) => key.replace(/[^\w.-].*/s, ''));
    reportUnreadKeys(this.#environment, log, BOOT_KEYS, [...this.#read, ...met, ...named]);
  }

  #valueOf({ source, key }: SetKey, type: ConversionTarget): unknown {
    return this.#environment.readFrom(source, key, type);
  }
}
