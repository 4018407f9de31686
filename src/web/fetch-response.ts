import { BeanweaveError } from '../index.js';
import { checkHeaders, checkStatus, type ResponseHeaders } from './response-status-error.js';
import { wasStarted } from './web-streams.js';

/** They describe the connection that a fetched response came over. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/;

const DECODES_ZSTD = (process.versions.undici ?? '').localeCompare('7.11', 'en', { numeric: true }) >= 0;
/** The encodings that `fetch` undoes. */
const DECODED = new Set(['gzip', 'x-gzip', 'deflate', 'br', ...(DECODES_ZSTD ? ['zstd'] : [])]);

/** By its tag, so that one made by the package `undici` counts too. */
export function isResponse(value: unknown): value is Response {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag] === 'Response';
}

/** Fastify would take it apart only after its hooks, where it fails for HEAD and where nobody catches what it throws. */
export function headOf(response: Response): { status: number; headers: ResponseHeaders } {
  if (response.bodyUsed && !wasStarted(response.body)) {
    throw new BeanweaveError('INVALID_RESULT', 'The body of the Response has been read. Read a clone() of it instead.');
  }
  // `fetch` decodes the body, and leaves the headers of the encoded one. They may have been copied to a new Response.
  const encodings =
    response.body === null
      ? []
      : (response.headers
          .get('content-encoding')
          ?.toLowerCase()
          .split(/\s*,\s*/) ?? []);
  const isEncoded = encodings.some((each) => each !== '' && each !== 'identity');
  const isDecoded = isEncoded && response.type !== 'default' && encodings.every((each) => DECODED.has(each));
  const headers: Record<string, string | string[]> = {};
  for (const [name, value] of response.headers) {
    if (HOP_BY_HOP.test(name) || (isEncoded && name === 'content-length')) continue;
    if (isDecoded && name === 'content-encoding') continue;
    headers[name] = name === 'set-cookie' ? [...(headers[name] ?? []), value] : value;
  }
  return { status: checkStatus(response.status, 200), headers: checkHeaders(headers) };
}
