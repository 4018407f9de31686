// One view of the disk for a whole build: each file is read once, and all that is worked out from it lasts as long.
import { hash } from 'node:crypto';
import { readFileSync, realpathSync, statSync } from 'node:fs';

/** Stands among a result's dependencies for files that cannot be named. No cache may keep such a result. */
export const ANY_FILE: string = '*';

const memories: Map<string, unknown>[] = [];

/** Remembers what a function gives for each path, until `forgetDisk`. */
export function perPath<Value>(compute: (path: string) => Value): (path: string) => Value {
  const known = new Map<string, Value>();
  memories.push(known);
  return (path) => {
    let value = known.get(path);
    if (value === undefined && !known.has(path)) known.set(path, (value = compute(path)));
    return value as Value;
  };
}

/** Each route calls this when files may have changed. */
export function forgetDisk(): void {
  for (const known of memories) known.clear();
}

export const kindOf = perPath((path): 'file' | 'folder' | undefined => {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch {
    return undefined;
  }
});

export const realPathOf = perPath((path) => (kindOf(path) ? realpathSync(path) : path));

/** Nothing for what is not a file that can be read. */
export const textOf = perPath((file): string | undefined => {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
});

export function digest(text: string): string {
  return hash('sha1', text, 'base64url');
}

/** Changes when a file's content does, or when a file or a folder comes or goes. */
export const stampOf = perPath((path): string => {
  const text = textOf(path);
  return text === undefined ? (kindOf(path) ?? '') : digest(text);
});

export function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}
