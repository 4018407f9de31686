import type { Multipart, MultipartFile } from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { fileLimitOf, limitOf, meter, tooLarge } from './byte-meter.js';

export function partsTooLarge(request: FastifyRequest): Error {
  return tooLarge(`The parts are larger than ${limitOf(request)} bytes, or too many.`);
}

/** Hands on the parts of a request, and fails once more is kept of them than its limit. A file counts if it is buffered. */
export async function* counted(request: FastifyRequest, parts: AsyncIterable<Multipart>): AsyncGenerator<Multipart> {
  let room = limitOf(request);
  const mostInFile = fileLimitOf(request) ?? Infinity;
  const fileTooLarge = (): Error => tooLarge(`A file is larger than ${mostInFile} bytes.`);
  const keep = (data: string | Buffer = ''): void => {
    if ((room -= Buffer.byteLength(data)) < 0) throw partsTooLarge(request);
  };
  const countBuffering = (part: MultipartFile): void => {
    const { toBuffer, file } = part;
    part.toBuffer = async () => {
      part.toBuffer = toBuffer;
      meter(file, Math.min(room, mostInFile), () =>
        file.destroy(room < mostInFile ? partsTooLarge(request) : fileTooLarge()),
      );
      const buffer = await part.toBuffer();
      if (buffer.length > mostInFile) throw fileTooLarge();
      keep(buffer);
      return buffer;
    };
  };
  let isComplete = false;
  try {
    for await (const part of parts) {
      for (const label of labelsOf(part)) keep(label);
      if (part.type === 'file') countBuffering(part);
      else keep(typeof part.value === 'string' ? part.value : JSON.stringify(part.value));
      yield part;
    }
    isComplete = true;
  } finally {
    // Otherwise the parser goes on collecting fields until the answer is out.
    if (!isComplete) request.raw.unpipe().resume();
  }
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
