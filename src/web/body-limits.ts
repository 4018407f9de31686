import type { RouteShorthandOptions } from 'fastify';
import { failReaders, meter, setFileLimit, setLimit, tooLarge } from './byte-meter.js';
import type { Endpoint } from './endpoints.js';
import { mediaTypeOf, MULTIPART } from './media-types.js';
import { PART, RequestValue } from './request-values.js';
import { ResponseStatusError } from './response-status-error.js';
import type { Route } from './routes.js';
import type { ServerSettings } from './server-settings.js';
import { countParts, limitFiles, stopCountingParts } from './uploads.js';

type LimitOptions = Pick<RouteShorthandOptions, 'bodyLimit' | 'preParsing' | 'preValidation'>;

const MEGABYTE = 1024 * 1024;

/** In bytes. Either may be `Infinity`. */
export interface UploadLimits {
  readonly file: number | undefined;
  readonly request: number;
  readonly areRefused: boolean;
}

/** What `servlet.multipart` says, if it says anything. Spring Boot's defaults then fill in the rest. */
export function uploadLimits(settings: ServerSettings): UploadLimits | undefined {
  const [file, request] = ['file', 'request'].map((what) => settings.bytes(`servlet.multipart.max-${what}-size`));
  const areRefused = settings.get('servlet.multipart.enabled', Boolean) === false;
  if (file === undefined && request === undefined && !areRefused) return undefined;
  return { file, request: request ?? 10 * MEGABYTE, areRefused };
}

/**
 * The options that hold the body of each request to the limit of its own handler. Fastify has one for a whole route,
 * and none for a multipart form. `hasMultipart` says whether the plugin for those is registered.
 */
export function limitOptions(
  route: Route,
  serverLimit: number,
  hasMultipart: boolean,
  uploads: UploadLimits | undefined,
): LimitOptions {
  const hasOwnLimit = route.endpoints.some(({ bodyLimit }) => bodyLimit !== undefined);
  const mayGetParts = hasMultipart && route.first.method !== 'GET';
  const options: LimitOptions = {};
  if (hasOwnLimit) options.bodyLimit = Math.max(...route.endpoints.map(({ bodyLimit = serverLimit }) => bodyLimit));
  if (mayGetParts)
    options.preValidation = (request, _reply, done) => (stopCountingParts(request), limitFiles(request), done());
  if (!hasOwnLimit && !mayGetParts) return options;
  options.preParsing = (request, reply, body, done) => {
    const isForm = hasMultipart && mediaTypeOf(request) === MULTIPART;
    if (!hasOwnLimit && !isForm) return done();
    const endpoint = route.foresee(request);
    if (isForm && mayGetParts) countParts(request, endpoint !== undefined && takesParts(endpoint));
    if (endpoint === undefined) return done();
    const ofForm = isForm ? uploads : undefined;
    if (ofForm?.areRefused)
      return done(new ResponseStatusError(415, 'Uploads are turned off.', { headers: { connection: 'close' } }));
    const ownLimit = endpoint.bodyLimit ?? ofForm?.request;
    const limit = ownLimit ?? serverLimit;
    setLimit(request, limit);
    if (ofForm !== undefined) setFileLimit(request, ofForm.file ?? endpoint.bodyLimit ?? MEGABYTE);
    // `RequestPart` counts what it keeps. A handler that reads the parts itself, and sets no limit, has the plugin's.
    if (isForm && (ownLimit === undefined || takesParts(endpoint))) return done();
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
