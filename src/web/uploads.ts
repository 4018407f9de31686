import type { Multipart, MultipartFile } from '@fastify/multipart';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { BeanweaveError } from '../index.js';
import { failReaders, fileLimitOf, limitOf, meter } from './byte-meter.js';
import { mediaTypeOf, MULTIPART } from './media-types.js';
import { counted, partsTooLarge } from './part-counter.js';
import { load } from './plugins.js';
import { ResponseStatusError } from './response-status-error.js';

/** Room for the boundaries and headers of the 1,000 parts that the parser takes. */
const MOST_FRAMING = 256 * 1024;

const read = new WeakMap<FastifyRequest, Promise<Record<string, unknown>>>();
const readByHook = new WeakMap<FastifyRequest, Multipart[]>();

export async function addMultipart(fastify: FastifyInstance): Promise<void> {
  if (fastify.hasRequestDecorator('parts')) return;
  await fastify.register(await load('@fastify/multipart', 'RequestPart', () => import('@fastify/multipart')));
}

/** The parts by name, and in an array where a name repeats. The body can be read only once. */
export function partsOf(request: FastifyRequest): Promise<Record<string, unknown>> {
  if (!read.has(request)) read.set(request, readParts(request));
  return read.get(request)!;
}

/**
 * With `attachFieldsToBody`, a hook of the plugin reads the parts before any handler. This holds it to the request's
 * limit until `stopCountingParts`. `isForUs` says that `partsOf` will be asked for what it has read.
 */
export function countParts(request: FastifyRequest, isForUs: boolean): void {
  const { parts } = request;
  request.parts = async function* (options) {
    const seen: Multipart[] = [];
    if (isForUs) readByHook.set(request, seen);
    const given = isForUs
      ? { ...options, limits: { ...options?.limits, ...sizesFor(request) } }
      : withFileLimit(request, options);
    for await (const part of counted(request, parts.call(request, given))) {
      if (isForUs) seen.push(part);
      yield part;
    }
  };
}

export function stopCountingParts(request: FastifyRequest): void {
  Reflect.deleteProperty(request, 'parts');
}

/** Holds the files that a handler reads for itself to the limit that the properties set. */
export function limitFiles(request: FastifyRequest): void {
  if (fileLimitOf(request) === undefined) return;
  for (const name of ['parts', 'file', 'files'] as const) {
    const own: (options: PartOptions) => unknown = request[name];
    Reflect.set(request, name, (options: PartOptions) => own.call(request, withFileLimit(request, options)));
  }
}

type PartOptions = Parameters<FastifyRequest['parts']>[0];

function withFileLimit(request: FastifyRequest, options: PartOptions): PartOptions {
  const fileSize = fileLimitOf(request);
  return fileSize === undefined ? options : { ...options, limits: { fileSize, ...options?.limits } };
}

// One byte more, so that a part that was cut short is over the limit.
function sizesFor(request: FastifyRequest): { fileSize: number; fieldSize: number } {
  const size = limitOf(request) + 1;
  return { fileSize: size, fieldSize: size };
}

async function readParts(request: FastifyRequest): Promise<Record<string, unknown>> {
  if (mediaTypeOf(request) !== MULTIPART) throw new ResponseStatusError(415, `Send ${MULTIPART}.`);
  const parts = new Map<string, unknown[]>();
  for (const part of readByHook.get(request) ?? (await bufferParts(request))) {
    if (part.type === 'field' && part.valueTruncated) throw partsTooLarge(request);
    const value = part.type === 'field' ? part.value : await toFile(part);
    // What a browser sends for a file that was not chosen.
    if (value instanceof File && value.name === '' && value.size === 0) continue;
    parts.set(part.fieldname, [...(parts.get(part.fieldname) ?? []), value]);
  }
  return Object.fromEntries([...parts].map(([name, values]) => [name, values.length === 1 ? values[0] : values]));
}

async function bufferParts(request: FastifyRequest): Promise<Multipart[]> {
  const { raw } = request;
  const limit = limitOf(request);
  // The parser reports a field only at its end, and what it skips never.
  const received = meter(raw, limit + MOST_FRAMING, () => failReaders(raw, partsTooLarge(request)));
  const parts: Multipart[] = [];
  try {
    for await (const part of counted(request, request.parts({ limits: sizesFor(request) }))) {
      if (part.type === 'file') await part.toBuffer();
      parts.push(part);
    }
    return parts;
  } catch (cause) {
    if (cause instanceof ResponseStatusError) throw cause;
    const { statusCode, code } = cause as { statusCode?: number; code?: string };
    // JSON that was cut short is reported as invalid.
    if (statusCode === 413 || (code === 'FST_INVALID_JSON_FIELD_ERROR' && received() > limit))
      throw partsTooLarge(request);
    throw new ResponseStatusError(400, 'The multipart body is malformed.', { cause, headers: { connection: 'close' } });
  }
}

async function toFile(part: MultipartFile): Promise<File> {
  const bytes = await part.toBuffer();
  if (bytes.length < part.file.bytesRead) {
    const problem = `RequestPart cannot give the file '${part.fieldname}', since the onFile of @fastify/multipart has read it.`;
    throw new BeanweaveError('INVALID_MAPPING', `${problem} Call part.toBuffer() there, or take RequestBody instead.`);
  }
  return new File([bytes as Uint8Array<ArrayBuffer>], part.filename ?? '', { type: part.mimetype });
}
