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
      this.#included.some((pattern) => pattern.covers(route)) &&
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
      this.#included.some((pattern) => fits(pattern, true)) &&
      !this.#excluded.some((pattern) => fits(pattern, !pattern.endsInAny))
    );
  }

  /** What its author should hear about patterns that do less than they seem to. */
  doubts(name: string, routes: ReadonlyMap<string, ParsedRoute>): string[] {
    return this.#included.flatMap((pattern) => {
      const subject = `The pattern ${pattern.text} of the interceptor '${name}'`;
      if (![...routes.values()].some((route) => pattern.mayReach(route)))
        return `${subject} matches no route of a controller.`;
      const [deeper] =
        [...routes].find(
          ([, route]) =>
            route.tail !== undefined && pattern.covers(route, [1]) && !this.#included.some((any) => any.covers(route)),
        ) ?? [];
      if (deeper === undefined || !pattern.text.endsWith('*')) return [];
      return (
        `${subject} ends in one segment, and the route ${deeper} also serves deeper paths. ` +
        'End it in /** to take those in, or in {name} to leave them out.'
      );
    });
  }
}
