import { GAP } from '../pointcut/syntax-tree.js';
import { compileName, compileSequence } from '../pointcut/wildcards.js';

/** A variable in a route, with the expression that it may have. `::` is a colon. */
export const VARIABLE: RegExp = /(?<!:):(\w+)(\((?:[^()]|\([^()]*\))*\))?/g;

/** The segments of a path. `undefined` is one that may be anything. */
export type Segments = readonly (string | undefined)[];

export function segmentsOf(path: string): string[] {
  return path.split('/').filter((segment) => segment !== '');
}

/** A test of paths. `*` stands for a segment or a part of one, as a variable does, and `**` for any number of segments. */
export function compilePath(patterns: readonly string[]): (segments: Segments) => boolean {
  const tests = patterns.map((pattern) => {
    const segments = segmentsOf(pattern.replace(/\{\w+\}/g, '*').replace(VARIABLE, '*'));
    return compileSequence(segments.map((segment) => (segment === '**' ? GAP : compileName(segment))));
  });
  return (segments) =>
    tests.some((test) => test(segments.length, (fits, at) => segments[at] === undefined || fits(segments[at])));
}

/** A route with its variables put in, as the handler will see them. So it is the same however the URL was spelt. */
export function filledIn(route: string, params: Readonly<Record<string, string | undefined>>): string[] {
  const hasTail = route.endsWith('*');
  const segments = segmentsOf(hasTail ? route.slice(0, -1) : route).map((segment) =>
    segment.replace(VARIABLE, (_variable, name: string) => params[name] ?? ''),
  );
  if (!hasTail) return segments;
  const start = route.endsWith('/*') ? '' : segments.pop();
  return [...segments, ...segmentsOf(`${start}${params['*']}`.replaceAll('\\', '/'))];
}
