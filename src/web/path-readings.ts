import type { FastifyRequest } from 'fastify';
import { isText, type ParsedRoute } from './route-syntax.js';

/**
 * The segments that a request's path can be taken to have: its real ones, and those that a file system would make of
 * the handler's variables. A last empty one is a trailing slash. Gives nothing where that cannot be known, as for `..`.
 *
 * They come from the route and its variables, so that a prefix, a host or the spelling of the URL changes nothing.
 */
export function readingsOf(route: ParsedRoute, request: FastifyRequest): string[][] | undefined {
  const params = request.params as Readonly<Record<string, unknown>>;
  const real = route.segments.map((parts) =>
    parts.map((part) => (isText(part) ? part : (params[part.name] ?? ''))).join(''),
  );
  if (route.tail !== undefined) {
    const rest = realSegments(`${route.tail}${params['*'] ?? ''}`, request.url);
    if (rest === undefined) return undefined;
    real.push(...rest);
  }
  if (!real.some((segment) => /^\.{0,2}$|[/\\]/.test(segment))) return [real];
  const pieces = real.flatMap((segment) => segment.split(/[/\\]/)).map((piece) => (piece === '.' ? '' : piece));
  if (pieces.includes('..')) return undefined;
  return [real, pieces.filter((piece, at) => piece !== '' || at === pieces.length - 1)];
}

/** The router decodes `%2F` in what a `*` stands for, so only the URL shows which of its slashes end a segment. */
function realSegments(tail: string, url: string): string[] | undefined {
  const path = url.split(/[?#]/, 1)[0]!;
  if (!tail.includes('/') || !/%2f/i.test(path)) return tail.split('/');
  // The router may have ended the path there.
  if (path.includes(';')) return undefined;
  const spelt = path.split('/');
  const segments: string[] = [];
  for (let length = -1; length < tail.length && spelt.length > 0; length += segments[0]!.length + 1)
    segments.unshift(decodeURIComponent(spelt.pop()!));
  return segments.join('/') === tail ? segments : undefined;
}
