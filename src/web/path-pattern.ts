import { compileName, compileSequence, GAP, type SequenceTest } from '../pointcut/index.js';
import { isText, parseSegments, type ParsedRoute, type Segment } from './route-syntax.js';

const PATTERN_VARIABLE = /^[\p{L}\p{N}_$]+/u;

interface SegmentTest {
  readonly fitsAny: boolean;
  fits(segment: string): boolean;
}

export interface PatternOptions {
  readonly ignoresCase?: boolean;
  /** Otherwise a variable fits any value, whatever its expression. */
  readonly heedsExpressions?: boolean;
}

/** `*` stands for a segment or a part of one, as a variable does, and `**` for any number of segments. */
export class PathPattern {
  readonly text: string;
  /** Whether it ends in a bare `*` or variable. */
  readonly endsInAny: boolean;
  readonly #length: number;
  readonly #test: SequenceTest<SegmentTest>;

  constructor(text: string, options: PatternOptions = {}) {
    const entries = parseSegments(text.replace(/\{[A-Za-z_]\w*\}/g, '*'), PATTERN_VARIABLE).map((parts) =>
      parts.length === 1 && parts[0] === '**' ? GAP : compileSegment(parts, options),
    );
    const last = entries.at(-1);
    this.text = text;
    this.endsInAny = last !== undefined && last !== GAP && last.fitsAny && !text.endsWith('/');
    this.#length = entries.length;
    this.#test = compileSequence(entries);
  }

  matches(path: readonly string[]): boolean {
    return this.#test(path.length, ({ fits }, at) => fits(path[at]!));
  }

  /** Whether some path of a route may match. */
  mayReach(route: ParsedRoute): boolean {
    return this.#depths(route, 0).some((depth) => this.#fitsRoute(route, depth, true));
  }

  /** Whether every path of a route matches. */
  covers(route: ParsedRoute): boolean {
    return this.#depths(route, 1).every((depth) => this.#fitsRoute(route, depth, false));
  }

  /** Whether it ends in `*` just where a route does, and so may well mean what the route's `*` does. */
  restates({ segments, tail }: ParsedRoute): boolean {
    if (tail === undefined || !this.text.endsWith('*')) return false;
    return this.matches([...segments.map((parts) => (parts.every(isText) ? parts.join('') : '*')), `${tail}*`]);
  }

  // Beyond the pattern's own length, a further segment changes nothing.
  #depths({ tail }: ParsedRoute, least: number): number[] {
    return tail === undefined ? [0] : Array.from({ length: this.#length + 2 }, (_, more) => least + more);
  }

  #fitsRoute({ segments }: ParsedRoute, depth: number, unknownFits: boolean): boolean {
    return this.#test(segments.length + depth, ({ fits, fitsAny }, at) =>
      segments[at]?.every(isText) ? fits(segments[at].join('')) : unknownFits || fitsAny,
    );
  }
}

function compileSegment(parts: Segment, { ignoresCase, heedsExpressions }: PatternOptions): SegmentTest {
  const wildcard = parts.map((part) => (isText(part) ? part : '*')).join('');
  if (heedsExpressions && parts.some((part) => !isText(part) && part.expression !== undefined)) {
    const source = parts.map((part) =>
      isText(part)
        ? part.replace(/[$()+.?[\\\]^{|}]/g, '\\$&').replaceAll('*', '.*')
        : (part.expression?.replace(/^\(\^/, '(').replace(/(?<!\\)\$\)$/, ')') ?? '.*'),
    );
    const expression = new RegExp(`^${source.join('')}$`);
    return { fitsAny: false, fits: (segment) => expression.test(segment) };
  }
  const fits = compileName(ignoresCase ? wildcard.toLowerCase() : wildcard);
  return { fitsAny: wildcard === '*', fits: ignoresCase ? (segment) => fits(segment.toLowerCase()) : fits };
}
