import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { kindOf, perPath, textOf } from '../disk.js';
import { DECLARATIONS, isInstalled, TYPESCRIPT } from '../file-names.js';
import { projectOf } from '../project.js';
import type { Binding, Declaration, Outline } from './outline.js';
import { versionOf } from './source-files.js';

// No import leads to a global interface, so the files of the npm package are searched for it.

const STANDARD =
  /^(Record|Readonly\w+|\w+Like|(Async)?(Iterable|Iterator|IterableIterator|Generator|Disposable)|PropertyKey|(Typed)?PropertyDescriptor|(Class|Method|Property|Parameter)Decorator|Class\w*DecoratorContext|(Request|Response|Headers|Body)Init|RequestInfo|BufferEncoding|BufferSource|ArrayBufferView|TemplateStringsArray|RegExp(Match|Exec)Array|ErrorOptions|(Callable|Newable)Function|IteratorResult|PromiseSettledResult|(HTML|SVG)\w*Element)$/;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // What cannot be read is not compiled either.
    return [];
  }
}

function declaringFilesIn(folder: string): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) {
      const isForeign = /^(\.|(node_modules|dist|build|out|coverage)$)/.test(entry.name);
      return isForeign || kindOf(join(path, 'package.json')) ? [] : declaringFilesIn(path);
    }
    const text = TYPESCRIPT.test(path) ? (textOf(path) ?? '') : '';
    const isScript = DECLARATIONS.test(path) && !/^(import|export)\b/m.test(text);
    return isScript || /\bdeclare\s+global\b/.test(text) ? path : [];
  });
}

const declaringFilesOf = perPath((folder) => (kindOf(join(folder, 'package.json')) ? declaringFilesIn(folder) : []));

/** What a file declares globally under a name: in `declare global`, or anywhere in a declaration file that is no module. */
export function globalIn({ file, statements, scope, globals }: Outline, name: string): Binding | undefined {
  const isScript =
    DECLARATIONS.test(file) && !isInstalled(file) && !statements.some(({ type }) => /(Im|Ex)port/.test(type));
  return (isScript ? scope : globals).names.get(name);
}

/** The declarations of a global type in the npm package of a file. */
export function globalDeclarations(name: string, from: Outline, dependOn: (file: string) => void): Declaration[] {
  // A name in a namespace, such as `NodeJS.Timeout` or `Express.Request`, would not be found.
  if (name.includes('.') || name in globalThis || STANDARD.test(name) || isInstalled(from.file)) return [];
  const others = declaringFilesOf(projectOf(from.file).folder).filter((file) => file !== from.file);
  for (const file of others) dependOn(file);
  return [from, ...others.flatMap((file) => versionOf(file)?.outline ?? [])].flatMap((outline) => {
    const found = globalIn(outline, name);
    return found?.kind === 'declaration' ? found : [];
  });
}
