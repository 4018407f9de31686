import type { PropertySource } from './property-source.js';

export const MASK = '******';

// Anything shorter would be found all over an innocent text.
const SHORTEST_MASKED = 4;

/** Whether a key suggests a value that must not be printed. The shell's `PWD` is a folder. */
export function isSecretKey(key: string): boolean {
  return /pass(word|wd|phrase)|secret|token|credential|(key|pass|pwd)$/i.test(key) && !/^(OLD)?PWD$/.test(key);
}

/** Whether a text has a placeholder for a secret. */
export function mentionsSecret(text: string): boolean {
  return text
    .split('${')
    .slice(1)
    .some((rest) => isSecretKey(rest.split(/[:}]/, 1)[0]!));
}

/** Hides the password of each URL in a text. */
export function maskUrlPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s/:]*:)[^\s/]+@/g, `$1${MASK}@`);
}

/** Hides, wherever they stand in a text, the values of the secret properties and the passwords of URLs. */
export function maskSecrets(text: string, sources: Iterable<PropertySource>): string {
  const secrets = [...sources]
    .flatMap((source) => [...source.keys()].filter(isSecretKey).map((key) => String(source.getProperty(key))))
    // For `${DB_PASSWORD:fallback}`, the fallback.
    .map((value) => /^\$\{[^:]*:(.*)\}$/.exec(value)?.[1] ?? value)
    .filter((value) => value.length >= SHORTEST_MASKED && !/^(true|false)$/i.test(value))
    .toSorted((a, b) => b.length - a.length);
  return secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), maskUrlPasswords(text));
}
