import { AsyncResource } from 'node:async_hooks';
import { ReadStream } from 'node:fs';
import { finished, Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { OpenStreams } from './open-streams.js';
import { breakOff, isBodyless, isDisconnected, responseEnd } from './reply-state.js';
import { SourceStream } from './source-stream.js';
import { isNodeStream, openSource, startWrapper, type Source } from './sources.js';

/** The replies whose stream has failed before its first byte, each with what tells its sender. */
const failed = new WeakMap<FastifyReply, () => void>();

/**
 * For an error handler of Fastify's. If the error is that of a stream which is being sent, `sendSource` throws it
 * instead, so that it is answered as the handler's own: in its scopes, and with no trust in a `statusCode`.
 */
export function handBack(reply: FastifyReply): boolean {
  failed.get(reply)?.();
  return failed.delete(reply);
}

/** Sends a source that `streams` holds, and waits for the end of the response. It throws what the source does. */
export async function sendSource(
  source: Source,
  streams: OpenStreams,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  startWrapper(source);
  // HEAD is asked in order to learn whether a file is there.
  if (request.method === 'HEAD' && source instanceof ReadStream) await opening(source);
  if (reply.sent) return;
  if (isDisconnected(request, reply)) return void reply.send();
  streams.check(source);
  // Without a body to write, Fastify reads a stream to its end, which may never come.
  if (isBodyless(reply)) return void reply.send();
  // Given nothing, Fastify would state a length of 0.
  if (request.method === 'HEAD') return void reply.send(Readable.from([]));
  await pipeOut(toByteStream(source, streams, request, reply), request, reply);
}

async function opening(file: ReadStream): Promise<void> {
  if (!file.pending || file.closed) return;
  await new Promise<void>((resolve) => {
    for (const event of ['ready', 'error', 'close']) file.once(event, () => resolve());
  });
}

function toByteStream(source: Source, streams: OpenStreams, request: FastifyRequest, reply: FastifyReply): Readable {
  if (isNodeStream(source)) keepInRequest(source);
  if (source instanceof Readable && !source.readableObjectMode) return source;
  // A hook may yet make the status a 304.
  const isWanted = (): boolean => !isBodyless(reply);
  const stream = new SourceStream(
    openSource(source),
    isWanted,
    (error) => isAbort(error) || streams.log(error, request),
  );
  streams.replace(source, stream, request, reply);
  return stream;
}

/** Node calls these from whatever woke the socket or fed the stream, which may be another request. */
function keepInRequest(stream: Readable): void {
  for (const name of ['_read', '_destroy'] as const) {
    const method: unknown = stream[name];
    if (typeof method !== 'function') continue;
    const value = AsyncResource.bind((...args: unknown[]) => Reflect.apply(method, stream, args));
    Reflect.defineProperty(stream, name, { value, writable: true, configurable: true });
  }
}

/** What a stream tells its reader after we have closed it. */
function isAbort(error: unknown): boolean {
  const { code, name } = Object(error) as NodeJS.ErrnoException;
  return code === 'ERR_STREAM_PREMATURE_CLOSE' || name === 'AbortError';
}

function pipeOut(stream: Readable, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  return new Promise((resolve, reject) => {
    let failure: unknown;
    finished(stream, { writable: false }, (error) => {
      if (!error || reply.sent || isDisconnected(request, reply)) return;
      failure = error;
      if (!reply.raw.headersSent) return void failed.set(reply, () => reject(error));
      // Ahead of Fastify, whose way of ending it looks like success over HTTP/2.
      breakOff(reply);
      reject(error);
    });
    reply.send(stream);
    void Promise.resolve(responseEnd(request, reply)).then(() => (failure === undefined ? resolve() : reject(failure)));
  });
}
