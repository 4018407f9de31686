import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { fileSystem, findFiles, statsOf, toPath } from './find-files.js';
import { readingsOf } from './location-readings.js';

/** What a location names. */
export interface Located {
  /** The absolute paths of what is there: a file or a folder, or the files that a glob matches, by name. */
  readonly paths: readonly string[];
  /** The absolute paths or globs that were tried, in order. There is at least one. */
  readonly tried: readonly string[];
  readonly isGlob: boolean;
  /** Whether it starts with `classpath*:`, which asks for as many as there are. */
  readonly mayBeNone: boolean;
}

/**
 * Finds what a path, a glob, a `file:` URL or a `classpath:` or `classpath*:` location names. `cwd` is the context's.
 * `writtenIn` is the file that holds the location, if one does.
 */
export function locate(location: string | URL, cwd: string | URL | undefined, writtenIn?: string): Located {
  const written = String(location);
  checkLocation(written);
  const root = toPath('.', cwd);
  const here = writtenIn && fileSystem('Reading files').path.dirname(writtenIn);
  const pathsFor = (text: string): string[] => readingsOf(text, root, here).map((each) => toPath(each.path, each.root));
  const slashed = written.replaceAll('\\', '/');
  const tried = [...new Set(pathsFor(slashed))];
  const mayBeNone = written.startsWith('classpath*:');
  // A name that is there is meant as it is, whatever characters it has.
  const exact = [...(slashed === written ? [] : pathsFor(written)), ...tried].find((path) => statsOf(path));
  const isGlob = exact === undefined && /[*?]|\{.*,.*\}/.test(written.replace(/^classpath\*:/, ''));
  if (!isGlob) return { paths: exact === undefined ? [] : [exact], tried, isGlob, mayBeNone };
  return { paths: findFiles([slashed], root, here).map(({ path }) => path), tried, isGlob, mayBeNone };
}

/** Refuses what names no local file. */
export function checkLocation(written: string): void {
  if (/^(?!file:)([a-z][a-z\d+.-]+:\/\/|jar:)/i.test(written)) {
    throw new BeanweaveError('INVALID_OPTION', 'Only files are read, never a URL.');
  }
  if (/^file:\/\/(?!\/|localhost\/)/.test(written) && fileSystem('Reading files').path.sep === '/') {
    const remedy = 'Write file:///path for an absolute path, or file:path for a relative one.';
    throw new BeanweaveError('INVALID_OPTION', `${describeValue(written)} names a host. ${remedy}`);
  }
}

/** Says where nothing was found. */
export function describeAbsence({ tried, isGlob }: Located): string {
  return `${isGlob ? 'No file matches' : 'There is no such file as'} ${tried.join(' or ')}.`;
}
