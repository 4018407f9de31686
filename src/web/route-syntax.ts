export interface Variable {
  readonly name: string;
  /** With its parentheses. */
  readonly expression: string | undefined;
}

/** What stands between two slashes. */
export type Segment = readonly (string | Variable)[];

export interface ParsedRoute {
  /** Those before the one that has the final `*`. */
  readonly segments: readonly Segment[];
  /** What its segment has before a final `*`, which is mostly nothing. Absent without a `*`. */
  readonly tail: string | undefined;
}

// Fastify's router takes any other character as part of the name.
const ROUTE_VARIABLE = /^[^(./-]+/;

export function segmentsOf(path: string): string[] {
  return path.split('/').filter((segment) => segment !== '');
}

export function isText(part: string | Variable): part is string {
  return typeof part === 'string';
}

/** Reads a route as Fastify's router does. */
export function parseRoute(route: string): ParsedRoute {
  const segments = parseSegments(route, ROUTE_VARIABLE);
  const last = segments.at(-1) ?? [];
  return route.endsWith('*') && last.every(isText)
    ? { segments: segments.slice(0, -1), tail: last.join('').slice(0, -1) }
    : { segments, tail: undefined };
}

export function variablesOf({ segments, tail }: ParsedRoute): string[] {
  const names = segments.flat().flatMap((part) => (isText(part) ? [] : part.name));
  return tail === undefined ? names : [...names, '*'];
}

/** `::` is a colon, and a slash in a variable's expression ends no segment. `namePattern` finds a name after a colon. */
export function parseSegments(path: string, namePattern: RegExp): Segment[] {
  const segments: (string | Variable)[][] = [[]];
  for (let at = 0; at < path.length;) {
    const parts = segments.at(-1)!;
    const character = path[at++]!;
    const name = character === ':' && path[at] !== ':' ? namePattern.exec(path.slice(at))?.[0] : undefined;
    if (character === '/') segments.push([]);
    else if (name !== undefined) {
      const expression = expressionAt(path, (at += name.length));
      parts.push({ name, expression });
      at += expression?.length ?? 0;
    } else {
      if (character === ':' && path[at] === ':') at++;
      parts.push(typeof parts.at(-1) === 'string' ? `${parts.pop() as string}${character}` : character);
    }
  }
  return segments.filter((parts) => parts.length > 0);
}

function expressionAt(path: string, start: number): string | undefined {
  if (path[start] !== '(') return undefined;
  for (let at = start, depth = 0; at < path.length; at++) {
    if (path[at] === '\\') at++;
    else if (path[at] === '(') depth++;
    else if (path[at] === ')' && --depth === 0) return path.slice(start, at + 1);
  }
  return undefined;
}
