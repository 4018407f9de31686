import { PathPattern } from './path-pattern.js';
import type { ParsedRoute } from './route-syntax.js';

export interface Paths {
  readonly paths: readonly string[];
  readonly exclude: readonly string[];
}

/** The paths of one interceptor. In doubt a path is among them, so what includes is read widely and what excludes is not. */
export class PathFilter {
  readonly #included: readonly PathPattern[];
  readonly #excluded: readonly PathPattern[];

  constructor({ paths, exclude }: Paths, ignoresCase: boolean) {
    this.#included = paths.map((text) => new PathPattern(text, { ignoresCase }));
    this.#excluded = exclude.map((text) => new PathPattern(text, { heedsExpressions: true }));
  }

  mayReach(route: ParsedRoute): boolean {
    return this.#included.some((pattern) => pattern.mayReach(route));
  }

  /** Whether it takes every request to a route. */
  covers(route: ParsedRoute): boolean {
    return (
      this.#included.some((pattern) => pattern.covers(route) || pattern.restates(route)) &&
      !this.#excluded.some((pattern) => pattern.mayReach(route))
    );
  }

  takes(path: readonly string[], route: ParsedRoute): boolean {
    // Without a final `*`, an empty last segment is an empty variable, and the shorter path is another route's.
    const withoutSlash = route.tail !== undefined && path.at(-1) === '' ? path.slice(0, -1) : undefined;
    const fits = (pattern: PathPattern, mayDropSlash: boolean): boolean =>
      pattern.matches(path) || (mayDropSlash && withoutSlash !== undefined && pattern.matches(withoutSlash));
    // `/files/*` frees the files of a folder, and `/files/private/` is not one.
    return (
      this.#included.some((pattern) => fits(pattern, true) || pattern.restates(route)) &&
      !this.#excluded.some((pattern) => fits(pattern, !pattern.endsInAny))
    );
  }

  /** The patterns that no request to these routes can match. */
  idleAmong(routes: readonly ParsedRoute[]): string[] {
    return this.#included.filter((pattern) => !routes.some((route) => pattern.mayReach(route))).map(({ text }) => text);
  }
}
