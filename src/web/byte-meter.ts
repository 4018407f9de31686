import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { ResponseStatusError } from './response-status-error.js';

const limits = new WeakMap<FastifyRequest, number>();
const fileLimits = new WeakMap<FastifyRequest, number>();

export function setLimit(request: FastifyRequest, limit: number): void {
  limits.set(request, limit);
}

/** That of the request's handler. Fastify knows only the largest of the route. */
export function limitOf(request: FastifyRequest): number {
  return limits.get(request) ?? request.routeOptions.bodyLimit;
}

export function setFileLimit(request: FastifyRequest, limit: number): void {
  fileLimits.set(request, limit);
}

/** The largest single file of a form, where the properties limit that. */
export function fileLimitOf(request: FastifyRequest): number | undefined {
  return fileLimits.get(request);
}

export function tooLarge(detail: string): ResponseStatusError {
  // The rest of the body is not read, so the connection cannot serve another request.
  return new ResponseStatusError(413, detail, { headers: { connection: 'close' } });
}

/**
 * Counts the bytes of a body as they are read, by whomever. Beyond `most` its readers get no more, not even its end, and
 * `onExcess` is called once. A stream put in between would not do: `@fastify/multipart` reads the request itself.
 */
export function meter(body: Readable, most: number, onExcess: () => void): () => number {
  const { emit } = body;
  let size = 0;
  body.emit = (event: string | symbol, ...args: unknown[]): boolean => {
    if (event === 'data' && size <= most && (size += Buffer.byteLength(args[0] as Buffer)) > most) onExcess();
    return size > most && (event === 'data' || event === 'end') ? false : Reflect.apply(emit, body, [event, ...args]);
  };
  return () => size;
}

/** Says whether any of them listens for errors. Destroying the body instead would take the connection with it. */
export function failReaders(body: Readable, error: Error): boolean {
  return body.listenerCount('error') > 0 && body.emit('error', error);
}
