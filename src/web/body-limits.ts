import type { RouteShorthandOptions } from 'fastify';
import { failReaders, meter, setLimit, tooLarge } from './byte-meter.js';
import type { Endpoint } from './endpoints.js';
import { mediaTypeOf, MULTIPART } from './media-types.js';
import { PART, RequestValue } from './request-values.js';
import type { Route } from './routes.js';
import { countParts, stopCountingParts } from './uploads.js';

type LimitOptions = Pick<RouteShorthandOptions, 'bodyLimit' | 'preParsing' | 'preValidation'>;

/**
 * The options that hold the body of each request to the limit of its own handler. Fastify has one for a whole route,
 * and none for a multipart form. `hasMultipart` says whether the plugin for those is registered.
 */
export function limitOptions(route: Route, serverLimit: number, hasMultipart: boolean): LimitOptions {
  const hasOwnLimit = route.endpoints.some(({ bodyLimit }) => bodyLimit !== undefined);
  const mayGetParts = hasMultipart && route.first.method !== 'GET';
  const options: LimitOptions = {};
  if (hasOwnLimit) options.bodyLimit = Math.max(...route.endpoints.map(({ bodyLimit = serverLimit }) => bodyLimit));
  if (mayGetParts) options.preValidation = (request, _reply, done) => (stopCountingParts(request), done());
  if (!hasOwnLimit && !mayGetParts) return options;
  options.preParsing = (request, reply, body, done) => {
    const isForm = hasMultipart && mediaTypeOf(request) === MULTIPART;
    if (!hasOwnLimit && !isForm) return done();
    const endpoint = route.foresee(request);
    if (isForm && mayGetParts) countParts(request, endpoint !== undefined && takesParts(endpoint));
    if (endpoint === undefined) return done();
    const limit = endpoint.bodyLimit ?? serverLimit;
    setLimit(request, limit);
    // `RequestPart` counts what it keeps. A handler that reads the parts itself, and sets no limit, has the plugin's.
    if (isForm && (endpoint.bodyLimit === undefined || takesParts(endpoint))) return done();
    const refusal = (): Error => tooLarge(`The body is larger than ${limit} bytes.`);
    if (Number(request.headers['content-length']) > limit) return done(refusal());
    meter(body, limit, () => failReaders(body, refusal()) || reply.sent || reply.send(refusal()));
    done();
  };
  return options;
}

function takesParts({ args = [] }: Endpoint): boolean {
  return args.some((arg) => arg instanceof RequestValue && arg.place === PART);
}
