import type { FastifyInstance } from 'fastify';
import { Duration } from '../boot/units.js';
import { COOKIE_GROUPS, COOKIE_KEYS } from './server-keys.js';
import type { ServerSettings } from './server-settings.js';

const TIMEOUT = 30 * 60_000;
// The longest wait that a timer takes, which is 24 days.
const LONGEST_TIMEOUT = 2 ** 31 - 2;

const cookieKeys = (name: string): string[] => COOKIE_GROUPS.map((group) => `${group}.${name}`);

export interface SessionSettings {
  /** How many milliseconds an idle session lasts. */
  readonly timeout: number;
  readonly cookieName: string | undefined;
  /** Only what is set. */
  readonly cookie: {
    readonly domain?: string;
    readonly path?: string;
    readonly httpOnly?: boolean;
    readonly secure?: boolean;
    readonly sameSite?: 'strict' | 'lax' | 'none';
    readonly partitioned?: boolean;
    readonly maxAge?: number;
  };
}

export function sessionSettings(settings: ServerSettings): SessionSettings {
  const names = ['server.servlet.session.timeout', 'server.session.timeout'];
  // Under our own name a bare number is milliseconds.
  const isOurs = settings.find(names) === settings.find(names[1]!);
  const period = isOurs ? settings.get(names, Duration)?.milliseconds : settings.period(names);
  const maxAge = settings.period(cookieKeys('max-age'));
  const word = (name: string, shape: RegExp): string | undefined => {
    const text = settings.text(cookieKeys(name));
    if (text === undefined || shape.test(text)) return text;
    throw settings.fault(cookieKeys(name), `is no ${name} that a cookie can have.`);
  };
  const cookie = {
    domain: word('domain', /^[a-z\d.-]+$/i),
    path: word('path', /^\/[!-:=-~]*$/),
    httpOnly: settings.get(cookieKeys('http-only'), Boolean),
    secure: settings.get(cookieKeys('secure'), Boolean),
    sameSite: settings.oneOf(cookieKeys('same-site'), ['strict', 'lax', 'none']),
    partitioned: settings.get(cookieKeys('partitioned'), Boolean),
    maxAge: maxAge !== undefined && maxAge > 0 ? maxAge : undefined,
  };
  return {
    timeout: Math.min(!isOurs && period! <= 0 ? Infinity : (period ?? TIMEOUT), LONGEST_TIMEOUT),
    cookieName: word('name', /^[\w!#$%&'*+.^`|~-]+$/),
    cookie: Object.fromEntries(Object.entries(cookie).filter(([, value]) => value !== undefined)),
  };
}

/** For an application that has registered `@fastify/session` itself, whose cookie is out of our reach. */
export function refuseCookieSettings(settings: ServerSettings, fastify: FastifyInstance): void {
  if (!fastify.hasRequestDecorator('session')) return;
  const asked = COOKIE_KEYS.find((name) => settings.find(cookieKeys(name)));
  if (asked === undefined) return;
  throw settings.fault(
    cookieKeys(asked),
    "cannot be honoured, since the application registers its own sessions. Move it to that plugin's options.",
  );
}
