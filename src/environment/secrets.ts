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
  const secrets = new Set<string>();
  for (const source of sources) {
    for (const key of source.keys()) {
      if (!isSecretKey(key)) continue;
      const written = String(source.getProperty(key));
      // For `${DB_PASSWORD:fallback}`, the fallback.
      const value = /^\$\{[^:]*:(.*)\}$/.exec(written)?.[1] ?? written;
      if (value.length >= SHORTEST_MASKED && !/^(true|false)$/i.test(value) && text.includes(value)) secrets.add(value);
    }
  }
  const longestFirst = [...secrets].toSorted((a, b) => b.length - a.length);
  return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, MASK), maskUrlPasswords(text));
}
