import type { RouteShorthandOptions } from 'fastify';
import { failReaders, meter, setLimit, tooLarge } from './byte-meter.js';
import type { Endpoint } from './endpoints.js';
import { mediaTypeOf, MULTIPART } from './media-types.js';
import { PART, RequestValue } from './request-values.js';
import type { Route } from './routes.js';

/** The options that hold the body of each request to the limit of its own handler. Fastify has one for a whole route. */
export function limitOptions(
  route: Route,
  serverLimit: number,
): Pick<RouteShorthandOptions, 'bodyLimit' | 'preParsing'> {
  if (route.endpoints.every(({ bodyLimit }) => bodyLimit === undefined)) return {};
  return {
    bodyLimit: Math.max(...route.endpoints.map(({ bodyLimit = serverLimit }) => bodyLimit)),
    preParsing(request, reply, body, done) {
      const endpoint = route.foresee(request);
      if (endpoint === undefined) return done();
      const limit = endpoint.bodyLimit ?? serverLimit;
      setLimit(request, limit);
      if (mediaTypeOf(request) === MULTIPART && 'parts' in request && countsParts(endpoint)) return done();
      const refusal = (): Error => tooLarge(`The body is larger than ${limit} bytes.`);
      if (Number(request.headers['content-length']) > limit) return done(refusal());
      meter(body, limit, () => failReaders(body, refusal()) || reply.sent || reply.send(refusal()));
      done();
    },
  };
}

/** `RequestPart` counts what it keeps. A handler that reads the parts itself, and sets no limit, has the plugin's. */
function countsParts({ args = [], bodyLimit }: Endpoint): boolean {
  return bodyLimit === undefined || args.some((arg) => arg instanceof RequestValue && arg.place === PART);
}
