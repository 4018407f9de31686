import type { PropertyOrigin, PropertySource } from '../../index.js';
import type { Document, Entry } from './document.js';

/** Properties that someone wrote, in a file or as arguments. It finds them by relaxed names, and knows their lines. */
export class WrittenPropertySource implements PropertySource {
  readonly name: string;
  readonly #document: Document;
  readonly #file: string | undefined;

  constructor(name: string, document: Document, file?: string) {
    this.name = name;
    this.#document = document;
    this.#file = file;
  }

  /** Text or, for the key of a list of values, an array. */
  getProperty(key: string): string | string[] | undefined {
    const own = this.#find(key);
    if (own !== undefined) return own.value;
    const items: string[] = [];
    for (let item; (item = this.#find(`${key}[${items.length}]`));) items.push(item.value);
    return items.length > 0 ? items : undefined;
  }

  keys(): Iterable<string> {
    return this.#document.keys();
  }

  originOf(key: string): Partial<PropertyOrigin> | undefined {
    const entry = this.#find(key) ?? this.#find(`${key}[0]`);
    return entry && { key: entry.key, ...(this.#file !== undefined && { file: this.#file, line: entry.line }) };
  }

  #find(key: string): Entry | undefined {
    const exact = this.#document.find(key);
    if (exact !== undefined || isVariableName(key)) return exact;
    const entry = this.#document.findInAnySpelling(key);
    // Spring Boot relaxes a name in kebab-case alone. Another finds the same words, so `userName` is not `username`.
    return entry && (!/[A-Z_]/.test(key) || hasSameWords(key, entry.key)) ? entry : undefined;
  }
}

/** In `port: ${PORT:8080}` it is the variable that is meant. */
function isVariableName(key: string): boolean {
  return /^[A-Z][^.]*$|^[^._]*_[^.]*$/.test(key) || (/[A-Z]/.test(key) && !/[a-z]/.test(key));
}

/** For two spellings of one name. Capitals in a row, and digits, do not show where a word ends: `useHTTPProxy`, `oauth2Id`. */
function hasSameWords(one: string, other: string): boolean {
  const [first, second] = [one, other].map((key) => key.split(/(?<![-_])(?=[^])/)) as [string[], string[]];
  const startsWord = (letters: string[], at: number): boolean | undefined => {
    const pair = letters[at - 1]!.at(-1)! + (letters[at] ?? '');
    if (/[-_]|^[a-z][A-Z]/.test(pair)) return true;
    return /\d|^[A-Z]{2}/.test(pair) ? undefined : false;
  };
  return first.every((_letter, at) => {
    if (at === 0 || at >= second.length) return true;
    const [a, b] = [startsWord(first, at), startsWord(second, at)];
    return a === b || a === undefined || b === undefined;
  });
}
