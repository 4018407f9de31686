import { parse as parseForm } from 'node:querystring';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { defineInterface, type InterfaceToken } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { decodeBytes, isInstance } from '../runtime/index.js';
import { essenceOf, FORM, isJson, mediaTypeOf } from './media-types.js';
import { invalidInput, ResponseStatusError } from './response-status-error.js';

/** A bean that writes results, or reads bodies, in some media types. The class must say `@Implements(MessageConverter)`. */
export interface MessageConverter {
  readonly mediaTypes: readonly string[];
  /** Without it, `write` is given any value. */
  canWrite?(value: unknown): boolean;
  /** Gives text, bytes or a stream. It may be async. */
  write?(value: unknown, mediaType: string): unknown;
  /** What it throws is a 400 whose detail is the error's message. It may be async. */
  read?(body: Buffer, mediaType: string): unknown;
}
export const MessageConverter: InterfaceToken<MessageConverter> = defineInterface('beanweave.MessageConverter');

/** Has Fastify read the converters' types with them. The first converter of a type wins, also over Fastify's own. */
export function addReaders(fastify: FastifyInstance, converters: readonly MessageConverter[]): void {
  for (const converter of converters.filter(({ read }) => read).toReversed()) {
    for (const type of converter.mediaTypes.map(essenceOf)) {
      if (fastify.hasContentTypeParser(type)) fastify.removeContentTypeParser(type);
      fastify.addContentTypeParser(type, { parseAs: 'buffer' }, async (request: FastifyRequest, body: Buffer) => {
        try {
          return await converter.read!(body, mediaTypeOf(request));
        } catch (error) {
          throw error instanceof ResponseStatusError
            ? error
            : invalidInput('body', undefined, [{ message: messageOf(error) }]);
        }
      });
    }
  }
}

/** Lets in a type that a route consumes and nothing reads: as JSON, a form, text, or else bytes. */
export function addFallbackReader(fastify: FastifyInstance, range: string): void {
  const key = range.includes('*')
    ? new RegExp(`^${range.replace(/[.+]/g, '\\$&').replaceAll('*', '[^;]*')}(;|$)`)
    : range;
  if (fastify.hasContentTypeParser(key)) return;
  if (isJson(range))
    fastify.addContentTypeParser(key, { parseAs: 'string' }, fastify.getDefaultJsonParser('error', 'error'));
  else {
    fastify.addContentTypeParser(key, { parseAs: 'buffer' }, async (request: FastifyRequest, body: Buffer) => {
      if (range === FORM) return parseForm(body.toString(), '&', '=', { maxKeys: 0 });
      return /^text\/|[/+]xml$/.test(range) ? decode(body, request) : body;
    });
  }
}

function decode(body: Buffer, request: FastifyRequest): string {
  const [, charset = 'utf-8'] = /;\s*charset="?([^";\s]+)/i.exec(request.headers['content-type'] ?? '') ?? [];
  try {
    return decodeBytes(body, charset, true);
  } catch (error) {
    if (isInstance(error, RangeError))
      throw new ResponseStatusError(415, 'The character set of the body is not known.');
    throw invalidInput('body', undefined, [{ message: `is not ${charset}` }]);
  }
}
