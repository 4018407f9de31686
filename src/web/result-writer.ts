import type { FastifyReply, FastifyRequest } from 'fastify';
import { isPlainObject } from '../environment/index.js';
import { adopted, andThen, isInstance } from '../runtime/index.js';
import { isBytes, toBuffer } from './bytes.js';
import { ContentMaker, type Content, type Expectation } from './content-maker.js';
import { lend } from './entity-head.js';
import { headOf, isResponse } from './fetch-response.js';
import { JSON_TYPE, negotiate, withCharset } from './media-types.js';
import type { MessageConverter } from './message-converter.js';
import type { OpenStreams } from './open-streams.js';
import { isConditional, isNotModified, isRead } from './preconditions.js';
import { isBodyless, isDisconnected } from './reply-state.js';
import type { ResponseHeaders } from './response-status-error.js';
import { ResponseEntity } from './results.js';
import { isSource, type Source } from './sources.js';
import { sendSource } from './stream-sender.js';

const ONLY_JSON = [JSON_TYPE];

/** Sends what a handler returned. For a stream, `write` lasts until the response has ended. */
export class ResultWriter {
  readonly #maker: ContentMaker;
  readonly #streams: OpenStreams;
  readonly #lent: WeakMap<FastifyReply, (() => unknown)[]> = new WeakMap();

  constructor(converters: readonly MessageConverter[], streams: OpenStreams) {
    this.#streams = streams;
    this.#maker = new ContentMaker(converters);
  }

  write(result: unknown, expected: Expectation, request: FastifyRequest, reply: FastifyReply): void | Promise<void> {
    // The usual answer, which Fastify needs no help with.
    const isUsual =
      !this.#maker.hasConverters && expected.type === undefined && isData(result) && !isConditional(request);
    if (!isUsual || negotiate(request, ONLY_JSON) === undefined)
      return this.#writeAny(result, expected, request, reply);
    if (expected.status !== undefined) reply.code(expected.status);
    reply.send(result);
  }

  /** Takes back the headers of a result that Fastify could not send, such as one that has no JSON. */
  retract(reply: FastifyReply): void {
    if (!reply.raw.headersSent) for (const undo of this.#lent.get(reply) ?? []) undo();
    this.#lent.delete(reply);
  }

  #writeAny(
    result: unknown,
    expected: Expectation,
    request: FastifyRequest,
    reply: FastifyReply,
  ): void | Promise<void> {
    this.#streams.hold(result, request, reply);
    const entity = result instanceof ResponseEntity ? result : undefined;
    return andThen(entity === undefined ? result : adopted(entity.body), (body: unknown) => {
      if (isInstance(body, Error)) throw body;
      // An interceptor may have set one.
      const status =
        entity?.status ?? expected.status ?? (body === undefined && reply.statusCode === 200 ? 204 : undefined);
      const headers = entity === undefined ? [] : [entity.headers];
      if (isResponse(body)) {
        // Its body was cancelled when the client left, and so looks as if it had been read.
        if (isDisconnected(request, reply)) return void reply.send();
        const head = headOf(body);
        return this.#send({ payload: body.body ?? undefined }, head.status, [...headers, head.headers], request, reply);
      }
      const given =
        (entity && headerIn(entity.headers, 'content-type')) ??
        expected.type ??
        (reply.getHeader('content-type') as string | undefined);
      return andThen(this.#maker.make(body, given, expected, request, reply), (content) =>
        this.#send(content, status, headers, request, reply),
      );
    });
  }

  // Nothing is set until the payload exists, so that a failure leaves no header behind.
  #send(
    { payload, type }: Content,
    status: number | undefined,
    headers: readonly ResponseHeaders[],
    request: FastifyRequest,
    reply: FastifyReply,
  ): void | Promise<void> {
    const data = payload instanceof Blob ? payload.stream() : isBytes(payload) ? toBuffer(payload) : payload;
    this.#streams.hold(data, request, reply);
    if (isCurrent(status ?? reply.statusCode, headers, request, reply)) {
      for (const each of headers) reply.headers(each as never);
      for (const name of ['type', 'length', 'encoding', 'disposition']) reply.removeHeader(`content-${name}`);
      return void reply.code(304).send();
    }
    const before = isSource(data) ? reply.getHeaders() : undefined;
    if (status !== undefined) reply.code(status);
    if (headers.length > 0) this.#lent.set(reply, headers.map((each) => lend({ headers: each }, reply)).toReversed());
    if (type !== undefined && !isBodyless(reply)) reply.type(withCharset(type));
    if (before === undefined) return void reply.send(data);
    return sendSource(data as Source, this.#streams, request, reply).catch((error: unknown) => {
      this.retract(reply);
      if (!reply.raw.headersSent) takeBack(before, reply);
      throw error;
    });
  }
}

/** A `Cache-Control` that was meant for a file, or a hook's `Content-Encoding`, must not go out with the news that it is missing. */
function takeBack(before: Record<string, unknown>, reply: FastifyReply): void {
  for (const name of Object.keys(reply.getHeaders())) {
    // By now it also has the cookies of Fastify's hooks, which do not set them twice.
    if (name === 'set-cookie') continue;
    reply.removeHeader(name);
    if (before[name] !== undefined) reply.header(name, before[name]);
  }
}

/** Whether a 304 will do for the answer. Any other method than GET has had its effect by now. */
function isCurrent(
  status: number,
  headers: readonly ResponseHeaders[],
  request: FastifyRequest,
  reply: FastifyReply,
): boolean {
  if (status !== 200 || !isRead(request) || !isConditional(request)) return false;
  const [etag, lastModified] = ['etag', 'last-modified'].map((name) =>
    (headers.map((each) => headerIn(each, name)).findLast(Boolean) ?? reply.getHeader(name))?.toString(),
  );
  return (etag ?? lastModified) !== undefined && isNotModified(request, { etag, lastModified });
}

function headerIn(headers: ResponseHeaders, wanted: string): string | undefined {
  return Object.entries(headers).find(([name]) => name.toLowerCase() === wanted)?.[1] as string | undefined;
}

function isData(result: unknown): boolean {
  return Array.isArray(result) || (isPlainObject(result) && !(Symbol.asyncIterator in result));
}
