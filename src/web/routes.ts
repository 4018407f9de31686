import type { FastifyReply, FastifyRequest } from 'fastify';
import { notAcceptable, varyByAccept, type Expectation } from './content-maker.js';
import type { Endpoint } from './endpoints.js';
import { mappingError } from './mapping-error.js';
import { essenceOf, isInRange, JSON_TYPE, mediaTypeOf, negotiate } from './media-types.js';
import { ResponseStatusError } from './response-status-error.js';
import { isText, parseRoute } from './route-syntax.js';

export interface Selection extends Expectation {
  readonly endpoint: Endpoint;
}

/** The handlers of one method and path. Fastify finds the route, and the media types then pick the handler. */
export class Route {
  readonly endpoints: Endpoint[];
  readonly #plain: Selection;

  constructor(first: Endpoint) {
    this.endpoints = [first];
    this.#plain = { endpoint: first, status: first.status };
  }

  get first(): Endpoint {
    return this.#plain.endpoint;
  }

  add(endpoint: Endpoint): void {
    const overlap = (a: readonly string[], b: readonly string[]): boolean =>
      a.length + b.length === 0 || a.some((type) => b.map(essenceOf).includes(essenceOf(type)));
    const rival = this.endpoints.find(
      (other) => overlap(other.consumes, endpoint.consumes) && overlap(other.produces, endpoint.produces),
    );
    const other = rival ?? this.first;
    if (rival === undefined && other.handler.route === endpoint.handler.route)
      return void this.endpoints.push(endpoint);
    const lines = [other, endpoint].map(({ method, handler, label }) => `  ${method} ${handler.route}: ${label}`);
    const remedy = rival
      ? "Change a path, or tell them apart with 'consumes' or 'produces'."
      : 'Give their variables the same names.';
    throw mappingError(['Two handlers have the same route.', ...lines].join('\n'), remedy, 'DUPLICATE_ROUTE');
  }

  /** The handler that `select` will give, if any. It depends on the headers alone. */
  foresee(request: FastifyRequest): Endpoint | undefined {
    try {
      return this.select(request).endpoint;
    } catch {
      return undefined;
    }
  }

  /** The handler for a request. It throws a 415 or a 406 before any handler has run. */
  select(request: FastifyRequest, reply?: FastifyReply): Selection {
    const { endpoints, first } = this;
    if (endpoints.length + first.consumes.length + first.produces.length === 1) return this.#plain;
    const candidates = consumersOf(mediaTypeOf(request), endpoints);
    const open = candidates.find(({ produces }) => produces.length === 0);
    // What says nothing answers with JSON, and so goes ahead for a client that takes anything.
    const offered = [...(open ? [JSON_TYPE] : []), ...candidates.flatMap(({ produces }) => produces)];
    if (reply !== undefined && offered.length > 1) varyByAccept(reply);
    const type = negotiate(request, offered);
    const producer = candidates.find(({ produces }) => produces.includes(type!));
    const endpoint = producer ?? open;
    if (endpoint === undefined) throw notAcceptable(offered);
    return { endpoint, status: endpoint.status, type: producer && type };
  }
}

/** Those that name the type, or else a range of it, or else none. */
function consumersOf(type: string, endpoints: readonly Endpoint[]): Endpoint[] {
  const tiers = [
    endpoints.filter(({ consumes }) => consumes.includes(type)),
    endpoints.filter(({ consumes }) => consumes.some((range) => isInRange(type, range))),
    endpoints.filter(({ consumes }) => consumes.length === 0),
  ];
  const found = tiers.find((tier) => tier.length > 0);
  if (found !== undefined) return found;
  const accept = [...new Set(endpoints.flatMap(({ consumes }) => consumes))].join(', ');
  throw new ResponseStatusError(415, `Send the body as ${accept}.`, { headers: { accept } });
}

export function toRoutes(endpoints: readonly Endpoint[]): Route[] {
  const routes = new Map<string, Route>();
  for (const endpoint of endpoints) {
    const { segments, tail } = parseRoute(endpoint.handler.route);
    const unnamed = segments.map((parts) => parts.map((part) => (isText(part) ? part : [part.expression])));
    const key = JSON.stringify([endpoint.method, unnamed, tail]);
    if (routes.has(key)) routes.get(key)!.add(endpoint);
    else routes.set(key, new Route(endpoint));
  }
  return [...routes.values()];
}
