import { afterEach } from 'vitest';

const warnings: string[] = [];
console.warn = (...parts) => void warnings.push(parts.join(' '));

/** Hands over the warnings so far. One that no test takes fails the test that caused it. */
export function takeWarnings() {
  return warnings.splice(0);
}

afterEach(() => {
  const stray = takeWarnings();
  if (stray.length > 0) throw new Error(`Unexpected warning:\n${stray.join('\n')}`);
});
