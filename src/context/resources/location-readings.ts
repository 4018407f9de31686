import { nodeBuiltin } from '../../runtime/node-builtin.js';

/** One way to understand a location: a path or a glob, and the folder that it starts from. */
export interface Reading {
  readonly root: string;
  readonly path: string;
}

/**
 * What a location may mean, in the order to try. `cwd` stands for the class path and for the working folder, and
 * `here` is the folder of the file in which the location is written.
 */
export function readingsOf(location: string, cwd: string, here: string = cwd): Reading[] {
  const under = (roots: readonly string[], path: string): Reading[] =>
    [...new Set(roots)].map((root) => ({ root, path }));
  if (location.startsWith('file://')) {
    // A file has no query, so `?` is a wildcard.
    const path = nodeBuiltin('url')!.fileURLToPath(location.replaceAll('?', '%3F'));
    return under([cwd], path.replaceAll(nodeBuiltin('path')!.sep, '/'));
  }
  const prefix = /^(classpath\*?:\/*|file:)/.exec(location)?.[0];
  if (prefix !== undefined) return under([cwd, here], location.slice(prefix.length));
  if (!location.startsWith('/')) return under([here, cwd], location);
  // Spring drops a leading slash, and nobody means a search of the whole disk.
  const relative = under([here, cwd], location.replace(/^\/+/, ''));
  return /^\/+\*\*/.test(location) ? relative : [{ root: cwd, path: location }, ...relative];
}
