import { createRequire } from 'node:module';

const matchers = new Map<string, (path: string) => boolean>();

/** The first of the globs that matches a relative path. One that names a folder means all that is under it. */
export function firstMatch(globs: readonly string[], path: string): string | undefined {
  return globs.find((glob) => {
    if (!matchers.has(glob)) matchers.set(glob, matcherFor(glob.replaceAll('\\', '/').replace(/^\.\/|\/$/g, '')));
    return matchers.get(glob)!(path);
  });
}

function matcherFor(glob: string): (path: string) => boolean {
  // The usual globs need no library, which a start from the cache would have to load.
  if (['**', '**/*', '.', ''].includes(glob)) return (path) => !path.startsWith('../');
  const plain = glob.replace(/\/\*\*(\/\*)?$/, '');
  if (!/[*?[{(]/.test(plain)) return (path) => path === plain || path.startsWith(`${plain}/`);
  const { Minimatch } = createRequire(import.meta.url)('minimatch') as typeof import('minimatch');
  const both = [glob, `${glob}/**`].map((text) => new Minimatch(text, { dot: true, nocomment: true }));
  // `src/*` is the files in `src`, and not its folders.
  if (glob.endsWith('*')) both.pop();
  return (path) => both.some((pattern) => pattern.match(path));
}
