import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';

const MAX_DEPTH = 100;
const MAX_PLACEHOLDERS = 10_000;
const MAX_LENGTH = 10_000_000;

/** What an expansion needs to know of the properties. */
export interface PlaceholderValues {
  /** The text of a property, with its own placeholders still in it. `within` are those being expanded. */
  textOf(key: string, within: readonly string[]): string | undefined;
  /** A property and its origin, for a message. */
  describe(key: string): string;
  /** A sentence on the keys that look like one that is missing. */
  suggest(key: string): string;
}

/** Replaces `${key}` and `${key:default}`. One instance serves one text, since it counts the work done. */
export class PlaceholderExpansion {
  readonly #values: PlaceholderValues;
  readonly #keepsUnresolved: boolean;
  /** The properties whose values are being expanded, outermost first. */
  readonly #path: string[];
  #placeholders: number = 0;
  #length: number = 0;

  constructor(values: PlaceholderValues, options: { keepsUnresolved?: boolean; ofKey?: string }) {
    this.#values = values;
    this.#keepsUnresolved = options.keepsUnresolved ?? false;
    this.#path = options.ofKey === undefined ? [] : [options.ofKey];
  }

  expand(text: string, depth: number = 0): string {
    let result = '';
    let done = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', done)) {
      if (text[start - 1] === '\\') {
        result += `${text.slice(done, start - 1)}\${`;
        done = start + 2;
        continue;
      }
      const { colon, end } = boundsOf(text, start);
      if (end === undefined) break;
      if (depth >= MAX_DEPTH) throw this.#pastLimit(`nest more than ${MAX_DEPTH} deep`);
      if (++this.#placeholders > MAX_PLACEHOLDERS) throw this.#pastLimit(`need over ${MAX_PLACEHOLDERS} replacements`);
      let key = '';
      let value: string | undefined;
      for (const written of keysIn(text, start, colon, end)) {
        value ??= this.#valueOf((key = this.expand(written, depth + 1).trim()), depth + 1);
      }
      if (colon !== undefined) value ??= this.expand(text.slice(colon + 1, end), depth + 1);
      if (value === undefined && !this.#keepsUnresolved) throw this.#unresolved(key);
      result += text.slice(done, start) + (value ?? text.slice(start, end + 1));
      done = end + 1;
    }
    return result + text.slice(done);
  }

  #valueOf(key: string, depth: number): string | undefined {
    if (this.#path.includes(key)) {
      const circle = [...this.#path.slice(this.#path.indexOf(key)), key].join(' -> ');
      const message = `The placeholders in ${this.#values.describe(key)} are circular: ${circle}. Give one of these a plain value.`;
      throw new BeanweaveError('CIRCULAR_PLACEHOLDER', message);
    }
    const text = this.#values.textOf(key, this.#path);
    if (text === undefined) return undefined;
    this.#length += text.length;
    if (this.#length > MAX_LENGTH) throw this.#pastLimit(`expand to over ${MAX_LENGTH} characters`);
    this.#path.push(key);
    const value = this.expand(text, depth);
    this.#path.pop();
    return value;
  }

  #within(key: string | undefined): string {
    return key === undefined ? '' : ` in ${this.#values.describe(key)}`;
  }

  #unresolved(key: string): BeanweaveError {
    return new BeanweaveError(
      'UNRESOLVED_PLACEHOLDER',
      `Cannot resolve the placeholder ${describeValue(key)}${this.#within(this.#path.at(-1))}.` +
        `${this.#values.suggest(key)} Set the property, or give a default after a colon: \${key:default}.`,
    );
  }

  #pastLimit(excess: string): BeanweaveError {
    const message = `The placeholders${this.#within(this.#path[0])} ${excess}, which is the limit.`;
    return new BeanweaveError('PLACEHOLDER_LIMIT', message);
  }
}

/** The keys to try for a text that is one placeholder and nothing else. */
export function soleKeysOf(text: string): string[] {
  if (!text.startsWith('${')) return [];
  const { colon, end } = boundsOf(text, 0);
  return end === text.length - 1 ? keysIn(text, 0, colon, end) : [];
}

// As in Spring, a key may have a colon: all of `${a:b}` is tried as one first, and `${a\:b}` can mean nothing else.
function keysIn(text: string, start: number, colon: number | undefined, end: number): string[] {
  const whole = text.slice(start + 2, end);
  const keys = colon === undefined ? [whole] : [...(whole.includes('${') ? [] : [whole]), text.slice(start + 2, colon)];
  return keys.map((key) => key.replaceAll('\\:', ':').trim());
}

// Plain braces are counted too, so that a default can hold JSON.
function boundsOf(text: string, start: number): { colon?: number; end?: number } {
  let colon: number | undefined;
  for (let index = start + 2, open = 0; index < text.length; index++) {
    const character = text[index];
    if (character === ':' && open === 0 && text[index - 1] !== '\\') colon ??= index;
    else if (character === '{') open++;
    else if (character === '}' && open-- === 0) return { colon, end: index };
  }
  return {};
}
