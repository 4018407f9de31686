import { FileError } from './file-error.js';
import { IntList, TextIndex, TextList } from './packed.js';

const MAX_DOCUMENTS = 100;
const MAX_KEY_CHARACTERS = 50_000_000;

/** A property as it is written. Its key is flat, as in `a.b[0]`. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  readonly line: number | undefined;
}

/** What the spellings `max-size`, `maxSize`, `max_size` and `MAXSIZE` have in common. */
export function relaxed(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** The properties of a file, or of one of the documents in it. Of two with one key, the later counts. */
export class Document {
  readonly #keys: TextList = new TextList();
  readonly #values: TextList = new TextList();
  readonly #lines: IntList = new IntList();
  /** The position at which each key first stands. */
  readonly #distinct: IntList = new IntList();
  readonly #byKey: TextIndex = new TextIndex((position) => this.#keys.get(position));
  /** Only the keys that are not their own relaxed form. */
  readonly #byRelaxedKey: TextIndex = new TextIndex((position) => relaxed(this.#keys.get(position)));

  get isEmpty(): boolean {
    return this.#lines.length === 0;
  }

  add(key: string, value: string, line: number = 0): void {
    const position = this.#keys.push(key);
    this.#values.push(value);
    this.#lines.push(line);
    if (this.#byKey.set(key, position) < 0) this.#distinct.push(position);
    const plain = relaxed(key);
    if (plain !== key) this.#byRelaxedKey.set(plain, position);
  }

  find(key: string): Entry | undefined {
    return this.#entryAt(this.#byKey.get(key));
  }

  findInAnySpelling(key: string): Entry | undefined {
    const plain = relaxed(key);
    return this.#entryAt(Math.max(this.#byKey.get(plain), this.#byRelaxedKey.get(plain)));
  }

  *keys(): Generator<string> {
    for (let at = 0; at < this.#distinct.length; at++) yield this.#keys.get(this.#distinct.get(at));
  }

  #entryAt(position: number): Entry | undefined {
    if (position < 0) return undefined;
    const line = this.#lines.get(position) || undefined;
    return { key: this.#keys.get(position), value: this.#values.get(position), line };
  }
}

/** Collects the documents of one file, and holds it to the limits as they grow. */
export class DocumentList {
  readonly documents: Document[] = [];
  readonly #file: string;
  #keyCharacters: number = 0;

  constructor(file: string) {
    this.#file = file;
  }

  begin(line: number | undefined): void {
    if (this.documents.push(new Document()) <= MAX_DOCUMENTS) return;
    const problem = `A file may have ${MAX_DOCUMENTS} documents, which is the limit.`;
    throw new FileError('FILE_LIMIT', this.#file, line, problem);
  }

  add(key: string, value: string, line: number | undefined): void {
    // A short file can spell out a long key once, and have it stand before a great many values.
    if ((this.#keyCharacters += key.length) > MAX_KEY_CHARACTERS) {
      const problem = 'Written out, the keys pass the limit of 50 million characters.';
      throw new FileError('FILE_LIMIT', this.#file, line, problem);
    }
    this.documents.at(-1)!.add(key, value, line);
  }
}
