import type { PropertyOrigin, PropertySource } from '../../index.js';
import type { Document, Entry } from './document.js';

/** What the spellings `max-size`, `maxSize`, `max_size` and `MAXSIZE` have in common. */
export function relaxed(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** Properties that someone wrote, in a file or as arguments. It finds them by relaxed names, and knows their lines. */
export class WrittenPropertySource implements PropertySource {
  readonly name: string;
  readonly #file: string | undefined;
  readonly #byKey: Map<string, Entry> = new Map();
  readonly #byRelaxedKey: Map<string, Entry> = new Map();

  constructor(name: string, entries: Document, file?: string) {
    this.name = name;
    this.#file = file;
    for (const entry of entries) {
      this.#byKey.set(entry.key, entry);
      this.#byRelaxedKey.set(relaxed(entry.key), entry);
    }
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
    return this.#byKey.keys();
  }

  originOf(key: string): Partial<PropertyOrigin> | undefined {
    const entry = this.#find(key) ?? this.#find(`${key}[0]`);
    return entry && { key: entry.key, ...(this.#file !== undefined && { file: this.#file, line: entry.line }) };
  }

  #find(key: string): Entry | undefined {
    return this.#byKey.get(key) ?? this.#byRelaxedKey.get(relaxed(key));
  }
}
