import { variableNamesFor } from '../../environment/index.js';
import { SystemEnvironmentPropertySource, type PropertyOrigin } from '../../index.js';
import type { Document, Entry } from './document.js';

/** The variables of a `.env` file. They are properties, and are not copied into `process.env`. */
export class DotenvPropertySource extends SystemEnvironmentPropertySource {
  readonly #document: Document;

  constructor(file: string, document: Document) {
    super(file, {});
    this.#document = document;
  }

  override getProperty(key: string): string | undefined {
    return this.#find(key)?.value;
  }

  override keys(): Iterable<string> {
    return this.#document.keys();
  }

  override originOf(key: string): Partial<PropertyOrigin> | undefined {
    const entry = this.#find(key);
    return entry && { key: entry.key, file: this.name, line: entry.line };
  }

  #find(key: string): Entry | undefined {
    return (
      this.#document.find(key) ??
      variableNamesFor(key)
        .map((name) => this.#document.find(name))
        .find(Boolean)
    );
  }
}
