import type { MinimatchOptions } from 'minimatch';
import onDemand from '../metadata/on-demand.cjs';

// minimatch turns each segment into a backtracking regular expression, whose cost is a power of its wildcards.
const MAX_LENGTH = 1024;
const MAX_ALTERNATIVES = 64;
const MAX_STARS_IN_SEGMENT = 3;
const MAX_GLOBSTARS = 4;

const OPTIONS: MinimatchOptions = {
  dot: true,
  noext: true,
  nonegate: true,
  nocomment: true,
  platform: 'linux',
  braceExpandMax: MAX_ALTERNATIVES + 1,
};

/** Says why a glob cannot be matched quickly. */
export function globProblem(glob: string): string | undefined {
  if (glob.length > MAX_LENGTH) return `the glob is longer than ${MAX_LENGTH} characters. Shorten it.`;
  const alternatives = onDemand.minimatch().braceExpand(glob, OPTIONS);
  if (alternatives.length > MAX_ALTERNATIVES) {
    return `the glob's braces make more than ${MAX_ALTERNATIVES} alternatives. Use a wildcard.`;
  }
  for (const segments of alternatives.map((alternative) => alternative.split('/'))) {
    if (segments.filter((segment) => segment === '**').length > MAX_GLOBSTARS) {
      return `the glob has more than ${MAX_GLOBSTARS} '**'. Simplify it.`;
    }
    if (segments.some((segment) => segment.split('*').length - 1 > MAX_STARS_IN_SEGMENT)) {
      return `a segment of the glob has more than ${MAX_STARS_IN_SEGMENT} '*'. Simplify it.`;
    }
  }
  return undefined;
}

/** A test of paths. A relative glob may begin at any folder, so that it holds wherever the application is put. */
export function compileGlob(glob: string): (path: string) => boolean {
  const { Minimatch } = onDemand.minimatch();
  const isAbsolute = /^(\/|[a-z]:\/)/i.test(glob);
  const pattern = new Minimatch(isAbsolute ? glob : `**/${withoutDotFolders(glob)}`, OPTIONS);
  return (path) => pattern.match(withoutDotFolders(path));
}

// `**` never stands for these.
function withoutDotFolders(path: string): string {
  return path.replace(/^(\.\.?\/)+/, '');
}
