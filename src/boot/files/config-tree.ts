import { readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { statsOf } from '../../context/index.js';
import type { PropertyOrigin } from '../../index.js';
import { Document } from './document.js';
import { readBytes } from './read-text.js';
import { WrittenPropertySource } from './written-source.js';

/** A folder with a file for each value, as Docker and Kubernetes mount secrets: `db/password` is `db.password`. */
export class ConfigTreeSource extends WrittenPropertySource {
  readonly #files: ReadonlyMap<string, string>;

  constructor(folder: string) {
    const files = new Map(filesUnder(folder, '', []));
    const document = new Document();
    // A secret may be any bytes, so nothing is guessed or refused. Only the line break that `echo` adds goes.
    for (const [key, file] of files)
      document.add(
        key,
        readBytes(file)
          .toString()
          .replace(/^\ufeff?([^\n]*?)(?:\r?\n)?$/, '$1'),
      );
    super(`config tree ${folder}`, document);
    this.#files = files;
  }

  override originOf(key: string): Partial<PropertyOrigin> | undefined {
    const origin = super.originOf(key);
    return origin && { ...origin, file: this.#files.get(origin.key!) };
  }
}

/** What a folder has, by name. Kubernetes keeps its own copies under names that start with two dots. */
export function namesIn(folder: string): string[] {
  return statsOf(folder)?.isDirectory()
    ? readdirSync(folder)
        .filter((name) => !name.startsWith('..'))
        .toSorted()
    : [];
}

function* filesUnder(folder: string, prefix: string, above: readonly string[]): Generator<[key: string, file: string]> {
  // A link may lead back to a folder that is being walked.
  const real = realpathSync(folder);
  if (above.includes(real)) return;
  for (const name of namesIn(folder)) {
    const path = join(folder, name);
    const stats = statsOf(path);
    if (stats?.isFile()) yield [prefix + name, path];
    else if (stats?.isDirectory()) yield* filesUnder(path, `${prefix}${name}.`, [...above, real]);
  }
}
