import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import type {} from '@fastify/view';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isPlainObject } from '../context/environment/property-source.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { andThen } from '../runtime/promises.js';
import { essenceOf, isJson, JSON_TYPE, negotiate } from './media-types.js';
import type { MessageConverter } from './message-converter.js';
import { ResponseStatusError, type ResponseHeaders } from './response-status-error.js';
import { ModelAndView, ResponseEntity } from './results.js';

const TEXT = 'text/plain';
const ONLY_JSON = [JSON_TYPE];

/** What is settled about an answer before its handler has run. */
export interface Expectation {
  readonly status?: number | undefined;
  /** The one of the handler's `produces` that the client likes best. */
  readonly type?: string | undefined;
  /** It is better to send an error in a type that was not asked for than to hide it behind a 406. */
  readonly ignoresRefusal?: boolean;
}

/** Sends what a handler returned. */
export class ResultWriter {
  readonly #converters: readonly MessageConverter[];
  readonly #log: (error: unknown, request: FastifyRequest) => void;

  constructor(converters: readonly MessageConverter[], log: (error: unknown, request: FastifyRequest) => void) {
    this.#log = log;
    this.#converters = converters.filter(({ write }) => write);
  }

  write(result: unknown, expected: Expectation, request: FastifyRequest, reply: FastifyReply): void | Promise<void> {
    // The usual answer, which Fastify needs no help with.
    const isUsual = this.#converters.length === 0 && expected.type === undefined && isData(result);
    if (!isUsual || negotiate(request, ONLY_JSON) === undefined)
      return this.#writeAny(result, expected, request, reply);
    if (expected.status !== undefined) reply.code(expected.status);
    reply.send(result);
  }

  #writeAny(
    result: unknown,
    expected: Expectation,
    request: FastifyRequest,
    reply: FastifyReply,
  ): void | Promise<void> {
    const entity = result instanceof ResponseEntity ? result : undefined;
    const body: unknown = entity === undefined ? result : entity.body;
    if (body instanceof Error) throw body;
    // An interceptor may have set one.
    const status =
      entity?.status ?? expected.status ?? (body === undefined && reply.statusCode === 200 ? 204 : undefined);
    const given =
      (entity && contentTypeIn(entity.headers)) ??
      expected.type ??
      (reply.getHeader('content-type') as string | undefined);
    // Nothing is set until the payload exists, so that a failure leaves no header behind.
    const send = (payload: unknown, type?: string): void => {
      if (status !== undefined) reply.code(status);
      if (entity !== undefined) reply.headers(entity.headers as never);
      if (type !== undefined) reply.type(/^text\/[^;]*$/.test(type) ? `${type}; charset=utf-8` : type);
      // Once the answer has begun, Fastify can only cut it off, and tells no error handler.
      if (payload instanceof Readable) {
        payload.once('error', (error) => reply.raw.headersSent && !reply.raw.destroyed && this.#log(error, request));
      }
      reply.send(payload);
    };
    if (body === undefined || body instanceof Response) return send(body);
    if (body instanceof ModelAndView) return render(body, reply).then((page) => send(page, given ?? 'text/html'));
    if (isRaw(body))
      return send(toPayload(body), given ?? ((body instanceof Blob && body.type) || 'application/octet-stream'));
    if (typeof body === 'string' && given !== undefined) return send(body, given);

    const converters = this.#converters.filter((each) => each.canWrite?.(body) ?? true);
    const type = given ?? choose(body, converters, expected, request, reply);
    const converter = converters.find(({ mediaTypes }) =>
      mediaTypes.some((each) => essenceOf(each) === essenceOf(type)),
    );
    if (converter !== undefined)
      return andThen(converter.write!(body, type), (payload) => send(toPayload(payload), type));
    if (type === JSON_TYPE && typeof body === 'object') return send(body);
    if (isJson(type)) return send(JSON.stringify(body), type);
    if (typeof body !== 'object') return send(String(body), type);
    const problem = `The result is an object, and no MessageConverter writes ${type}. Add one, or return text.`;
    throw new BeanweaveError('NO_MESSAGE_CONVERTER', problem);
  }
}

function choose(
  body: unknown,
  converters: readonly MessageConverter[],
  expected: Expectation,
  request: FastifyRequest,
  reply: FastifyReply,
): string {
  const offered = [typeof body === 'string' ? TEXT : JSON_TYPE];
  for (const { mediaTypes } of converters) offered.push(...mediaTypes);
  if (offered.length > 1) varyByAccept(reply);
  // A string is JSON only for a client that takes nothing else.
  const type = negotiate(request, offered) ?? (typeof body === 'string' ? negotiate(request, [JSON_TYPE]) : undefined);
  if (type !== undefined || expected.ignoresRefusal) return type ?? offered[0]!;
  throw notAcceptable(offered);
}

export function notAcceptable(offered: readonly string[]): ResponseStatusError {
  return new ResponseStatusError(406, `This can be had as ${[...new Set(offered)].join(', ')}.`);
}

export function varyByAccept(reply: FastifyReply): void {
  const others = reply.getHeader('vary');
  reply.header('vary', others === undefined ? 'Accept' : `${others}, Accept`);
}

function contentTypeIn(headers: ResponseHeaders): string | undefined {
  return Object.entries(headers).find(([name]) => name.toLowerCase() === 'content-type')?.[1] as string | undefined;
}

async function render({ view, model }: ModelAndView, reply: FastifyReply): Promise<string> {
  if (reply.viewAsync !== undefined) return reply.viewAsync(view, model);
  const remedy = "Name their folder in @EnableWeb({ views }) or in the property 'server.views'.";
  throw new BeanweaveError('NO_VIEW_ENGINE', `Cannot render '${view}': views are not set up. ${remedy}`);
}

function isData(result: unknown): boolean {
  return Array.isArray(result) || (isPlainObject(result) && !(Symbol.asyncIterator in result));
}

function isRaw(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return false;
  return body instanceof Uint8Array || body instanceof Blob || Symbol.asyncIterator in body;
}

function toPayload(raw: unknown): unknown {
  if (raw instanceof Blob) return raw.stream();
  if (!isRaw(raw) || raw instanceof Uint8Array || (raw instanceof Readable && !raw.readableObjectMode)) return raw;
  const iterator = (raw as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  // Bound, so that a generator stays in its request when the socket asks for more.
  const bound = { next: AsyncResource.bind(() => iterator.next()), return: iterator.return?.bind(iterator) };
  // Not in object mode, where a chunk that is neither text nor bytes would bring the process down.
  return Readable.from({ [Symbol.asyncIterator]: () => bound }, { objectMode: false });
}
