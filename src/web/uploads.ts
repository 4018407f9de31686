import type { Multipart } from '@fastify/multipart';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { failReaders, limitOf, meter, tooLarge } from './byte-meter.js';
import { mediaTypeOf, MULTIPART } from './media-types.js';
import { load } from './plugins.js';
import { ResponseStatusError } from './response-status-error.js';

/** Room for the boundaries and headers of the 1,000 parts that the parser takes. */
const MOST_FRAMING = 256 * 1024;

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
  if (mediaTypeOf(request) !== MULTIPART) throw new ResponseStatusError(415, `Send ${MULTIPART}.`);
  const { raw } = request;
  const limit = limitOf(request);
  const refusal = (): Error => tooLarge(`The parts are larger than ${limit} bytes, or too many.`);
  let kept = 0;
  const keep = (data: string | Buffer = ''): void => {
    if ((kept += Buffer.byteLength(data)) > limit) throw refusal();
  };
  // The parser reports a field only at its end, and what it skips never.
  const received = meter(raw, limit + MOST_FRAMING, () => failReaders(raw, refusal()));
  const parts = new Map<string, unknown[]>();
  try {
    // One byte more, so that a part that was cut short is over the limit.
    for await (const part of request.parts({ limits: { fileSize: limit + 1, fieldSize: limit + 1 } })) {
      for (const label of labelsOf(part)) keep(label);
      const value = await valueOf(part, keep);
      if (part.type === 'field' && part.valueTruncated) throw refusal();
      // What a browser sends for a file that was not chosen.
      if (value instanceof File && value.name === '' && value.size === 0) continue;
      parts.set(part.fieldname, [...(parts.get(part.fieldname) ?? []), value]);
    }
  } catch (cause) {
    // Otherwise the parser goes on collecting fields until the answer is out.
    raw.unpipe().resume();
    if (cause instanceof ResponseStatusError) throw cause;
    const { statusCode, code } = cause as { statusCode?: number; code?: string };
    // JSON that was cut short is reported as invalid.
    if (statusCode === 413 || (code === 'FST_INVALID_JSON_FIELD_ERROR' && received() > limit)) throw refusal();
    throw new ResponseStatusError(400, 'The multipart body is malformed.', { cause, headers: { connection: 'close' } });
  }
  return Object.fromEntries([...parts].map(([name, values]) => [name, values.length === 1 ? values[0] : values]));
}

/** What is kept of a part's headers, apart from the defaults that the parser puts in. */
function labelsOf(part: Multipart): (string | undefined)[] {
  return [
    part.fieldname,
    part.type === 'file' ? part.filename : undefined,
    part.mimetype === 'text/plain' ? undefined : part.mimetype,
    part.encoding === '7bit' ? undefined : part.encoding,
  ];
}

async function valueOf(part: Multipart, keep: (data: string | Buffer) => void): Promise<unknown> {
  if (part.type === 'field') {
    keep(typeof part.value === 'string' ? part.value : JSON.stringify(part.value));
    return part.value;
  }
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  for await (const chunk of part.file) {
    keep(chunk);
    chunks.push(chunk);
  }
  return new File([Buffer.concat(chunks)], part.filename ?? '', { type: part.mimetype });
}
