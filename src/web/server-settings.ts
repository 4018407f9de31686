import { keysSetUnder, reportUnreadKeys, type SetKey } from '../boot/unread-keys.js';
import { DataSize, Duration } from '../boot/units.js';
import { originIn, type Converted } from '../environment/index.js';
import { BeanweaveError, type ConversionTarget, type Environment } from '../index.js';
import type { Log } from '../runtime/index.js';

const OPTIONS = "Fastify's own options go in @EnableWeb({ fastify }).";
const PROXIES = 'Name the proxies to trust in @EnableWeb({ fastify: { trustProxy } }).';
const COOKIES = "It is for the sessions of 'session'-scoped beans.";

// Spring Boot 1 had them without `servlet`.
export const COOKIE_GROUPS: readonly string[] = ['server.servlet.session.cookie', 'server.session.cookie'];
export const COOKIE_KEYS: readonly string[] = [
  'secure',
  'http-only',
  'same-site',
  'path',
  'domain',
  'max-age',
  'partitioned',
  'name',
];

/** Spring Boot's keys for the server, with what to do about one that was not read. */
const BOOT_KEYS: Readonly<Record<string, string>> = {
  'server.compression': 'Register @fastify/compress in a FastifyConfigurer.',
  'server.context-path': "Write 'server.servlet.context-path'.",
  'server.error': 'Errors are problem details without a message or a stack. An @ExceptionHandler can show more.',
  'security.require-ssl': "To serve HTTPS alone, set 'server.ssl'.",
  'server.forward-headers-strategy': PROXIES,
  'server.use-forward-headers': PROXIES,
  'server.tomcat.remoteip': PROXIES,
  'server.http2': OPTIONS,
  'server.connection-timeout': OPTIONS,
  'server.max-http-post-size': "Write 'server.max-body-size'.",
  'server.tomcat.max-http-form-post-size': "Write 'server.max-body-size'.",
  'server.servlet.encoding': 'Text is UTF-8.',
  'server.servlet.session.cookie': COOKIES,
  'server.session.cookie': COOKIES,
  'server.shutdown': "Requests in flight get 'lifecycle.timeout-per-shutdown-phase' to finish.",
  'servlet.multipart': 'Uploads are held in memory, within max-file-size and max-request-size.',
  'http.multipart': "Write 'servlet.multipart' in place of 'http.multipart'.",
  ...each(['jetty', 'netty', 'tomcat', 'undertow'], OPTIONS),
  ...each(['address', 'max-http-header-size', 'max-http-request-header-size', 'server-header', 'ssl']),
  ...each([
    'context-parameters',
    'display-name',
    'jsp-servlet',
    'mime-mappings',
    'reactive',
    'servlet',
    'servlet-path',
  ]),
  ...each(['session.persistent', 'session.store-dir', 'session.tracking-modes']),
};

/** Values that ask for what the server does anyway. */
const ALREADY_SO: Readonly<Record<string, RegExp>> = {
  'server.compression.enabled': /^false$/i,
  'server.error.include-binding-errors': /^always$/i,
  'server.error.include-exception': /^false$/i,
  'server.error.include-message': /^never$/i,
  'server.error.include-stacktrace': /^never$/i,
  'server.error.whitelabel.enabled': /^false$/i,
  'security.require-ssl': /^false$/i,
  'server.forward-headers-strategy': /^none$/i,
  'server.http2.enabled': /^false$/i,
  'server.servlet.encoding.charset': /^utf-?8$/i,
  'server.servlet.encoding.enabled': /^true$/i,
  'server.servlet.session.persistent': /^false$/i,
  'server.servlet.session.tracking-modes': /^cookie$/i,
  'server.shutdown': /^graceful$/i,
};

function each(names: readonly string[], remedy: string = ''): Record<string, string> {
  return Object.fromEntries(names.map((name) => [`server.${name}`, remedy]));
}

function spellingless(key: string): string {
  return key.toLowerCase().replace(/^spring[._]|[-._]/g, '');
}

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
