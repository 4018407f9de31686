import type { Multipart } from '@fastify/multipart';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { mediaTypeOf } from './media-types.js';
import { load } from './plugins.js';
import { ResponseStatusError } from './response-status-error.js';

const read = new WeakMap<FastifyRequest, Promise<Record<string, unknown>>>();

export async function addMultipart(fastify: FastifyInstance): Promise<void> {
  if (fastify.hasRequestDecorator('parts')) return;
  await fastify.register(await load('@fastify/multipart', 'RequestPart', () => import('@fastify/multipart')));
}

/** The parts by name, and in an array where a name repeats. The body can be read only once. */
export function partsOf(request: FastifyRequest): Promise<Record<string, unknown>> {
  if (!read.has(request)) read.set(request, readParts(request));
  return read.get(request)!;
}

async function readParts(request: FastifyRequest): Promise<Record<string, unknown>> {
  if (mediaTypeOf(request) !== 'multipart/form-data') throw new ResponseStatusError(415, 'Send multipart/form-data.');
  const limit = request.routeOptions.bodyLimit;
  // The rest of the body is not read, so the connection cannot serve another request.
  const headers = { connection: 'close' };
  const tooLarge = (): Error =>
    new ResponseStatusError(413, `The parts are larger than ${limit} bytes, or too many.`, { headers });
  const parts = new Map<string, unknown[]>();
  let size = 0;
  try {
    for await (const part of request.parts({ limits: { fileSize: limit, fieldSize: limit } })) {
      const value = await valueOf(part);
      size +=
        value instanceof File
          ? value.size
          : Buffer.byteLength(typeof value === 'string' ? value : JSON.stringify(value));
      if (size > limit || (part.type === 'field' && part.valueTruncated)) throw tooLarge();
      // What a browser sends for a file that was not chosen.
      if (value instanceof File && value.name === '' && value.size === 0) continue;
      parts.set(part.fieldname, [...(parts.get(part.fieldname) ?? []), value]);
    }
  } catch (cause) {
    if (cause instanceof ResponseStatusError) throw cause;
    if ((cause as { statusCode?: number }).statusCode === 413) throw tooLarge();
    throw new ResponseStatusError(400, 'The multipart body is malformed.', { cause, headers });
  }
  return Object.fromEntries([...parts].map(([name, values]) => [name, values.length === 1 ? values[0] : values]));
}

async function valueOf(part: Multipart): Promise<unknown> {
  if (part.type === 'field') return part.value;
  return new File([(await part.toBuffer()) as Uint8Array<ArrayBuffer>], part.filename ?? '', { type: part.mimetype });
}
