import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import onDemand from '../../metadata/on-demand.cjs';
import { nodeBuiltin } from '../../runtime/node-builtin.js';
import { readingsOf, type Reading } from './location-readings.js';

export interface FoundFile {
  readonly path: string;
  /** The folder that the pattern names before its first wildcard. */
  readonly base: string;
}

interface FileSystem {
  readonly fs: typeof import('node:fs');
  readonly path: typeof import('node:path');
  readonly url: typeof import('node:url');
}

/** Node's modules for files. `feature` says in the error what needs them. */
export function fileSystem(feature: string): FileSystem {
  const [fs, path, url] = [nodeBuiltin('fs'), nodeBuiltin('path'), nodeBuiltin('url')];
  if (fs && path && url) return { fs, path, url };
  throw new BeanweaveError('NO_FILE_SYSTEM', `${feature} needs a file system, and this runtime has none.`);
}

/** The absolute path for a path or a `file:` URL. */
export function toPath(location: string | URL, cwd: string | URL = '.'): string {
  const { path, url } = fileSystem('Reading files');
  const plain = (place: string | URL): string => {
    const text = String(place);
    return text.startsWith('file://') ? url.fileURLToPath(text) : text.replace(/^file:/, '');
  };
  return path.resolve(plain(cwd), plain(location));
}

export function withForwardSlashes(path: string): string {
  return path.replaceAll(fileSystem('Reading files').path.sep, '/');
}

/** One glob or several, as a checked list. */
export function toGlobs(what: string, globs: string | readonly string[] = []): readonly string[] {
  return [globs].flat().map((glob) => {
    if (typeof glob === 'string' && glob !== '') return glob;
    throw new BeanweaveError('INVALID_OPTION', `${what} must be globs, but one is ${describeValue(glob)}.`);
  });
}

/**
 * The files that match any of the globs and none that starts with `!`: in the order of the globs, then by name. A
 * glob that names a folder means all that is under it. No wildcard enters `node_modules` or a hidden folder.
 * Each glob is a location, and counts in the first of its readings that has a match.
 */
export function findFiles(globs: readonly string[], cwd: string, here?: string): FoundFile[] {
  const { braceExpand, escape } = onDemand.minimatch();
  // A name that is there is meant as it is, whatever characters it has.
  const patternsOf = ({ root, path }: Reading): Pattern[] => {
    const exact = [path, path.replaceAll('\\', '/')].find((each) => statsOf(toPath(each, root)));
    return (exact === undefined ? braceExpand(path) : [escape(withForwardSlashes(exact))]).map((glob) =>
      toPattern(glob, root),
    );
  };
  const excluded = globs
    .filter((glob) => glob.startsWith('!'))
    .flatMap((glob) => readingsOf(glob.slice(1), cwd, here).flatMap(patternsOf));
  const found = new Map<string, FoundFile>();
  for (const glob of globs.filter((each) => !each.startsWith('!'))) {
    for (const reading of readingsOf(glob, cwd, here)) {
      const matches = patternsOf(reading).flatMap((pattern) => walk(pattern, excluded));
      for (const [real, file] of matches) if (!found.has(real)) found.set(real, file);
      if (matches.length > 0) break;
    }
  }
  return [...found.values()];
}

function walk(pattern: Pattern, excluded: readonly Pattern[]): [real: string, file: FoundFile][] {
  const { fs, path } = fileSystem('Searching for files');
  const found: [string, FoundFile][] = [];
  const visit = (place: string, above: readonly string[]): void => {
    const stats = statsOf(place);
    if (stats === undefined || excluded.some((exclusion) => exclusion.matches(place))) return;
    if (stats.isFile()) {
      const base = place === pattern.base ? path.dirname(place) : pattern.base;
      if (pattern.matches(place)) found.push([fs.realpathSync(place), { path: place, base }]);
    } else if (stats.isDirectory() && pattern.mayMatchUnder(place)) {
      // A link may lead back to a folder that is being walked.
      const real = fs.realpathSync(place);
      if (above.includes(real)) return;
      for (const name of fs.readdirSync(place).toSorted()) {
        if (name !== 'node_modules' || pattern.entersPackages) visit(path.join(place, name), [...above, real]);
      }
    }
  };
  visit(pattern.base, []);
  return found;
}

/** Nothing for what is not there, a broken link included. */
export function statsOf(place: string): import('node:fs').Stats | undefined {
  try {
    return fileSystem('Reading files').fs.statSync(place);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code!))
      return undefined;
    throw error;
  }
}

interface Pattern {
  readonly base: string;
  readonly entersPackages: boolean;
  matches(place: string): boolean;
  mayMatchUnder(folder: string): boolean;
}

// Only what follows the base is matched, so the names of the folders above it are never read as wildcards.
function toPattern(glob: string, cwd: string): Pattern {
  const { path } = fileSystem('Searching for files');
  const { Minimatch, unescape } = onDemand.minimatch();
  const options = { nonegate: true, nocomment: true, nobrace: true };
  const segments = withForwardSlashes(glob).split('/');
  const firstWild = segments.findIndex((segment) => new Minimatch(segment, options).hasMagic());
  const fixed = firstWild < 0 ? segments : [...segments.slice(0, firstWild), ''];
  const base = toPath(unescape(fixed.join('/')), cwd);
  const rest = new Minimatch(firstWild < 0 ? '**' : segments.slice(firstWild).join('/'), options);
  const test = (place: string, partial: boolean): boolean =>
    place === base ? partial || firstWild < 0 : rest.match(withForwardSlashes(path.relative(base, place)), partial);
  return {
    base,
    entersPackages: rest.pattern.includes('node_modules'),
    matches: (place) => test(place, false),
    mayMatchUnder: (folder) => test(folder, true),
  };
}
