import { BeanweaveError } from '../metadata/beanweave-error.js';
import { checkHeaders, checkStatus, type ResponseHeaders } from './response-status-error.js';

/** They describe the connection that a fetched response came over. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/;

/** By its tag, so that one made by the package `undici` counts too. */
export function isResponse(value: unknown): value is Response {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag] === 'Response';
}

/** Fastify would take it apart only after its hooks, where it fails for HEAD and where nobody catches what it throws. */
export function headOf(response: Response): { status: number; headers: ResponseHeaders } {
  if (response.bodyUsed) {
    throw new BeanweaveError('INVALID_RESULT', 'The body of the Response has been read. Read a clone() of it instead.');
  }
  // `fetch` decodes the body, and leaves the length of the encoded one.
  const isEncoded = response.body !== null && !/^(identity)?$/i.test(response.headers.get('content-encoding') ?? '');
  const headers: Record<string, string | string[]> = {};
  for (const [name, value] of response.headers) {
    if (HOP_BY_HOP.test(name) || (isEncoded && name === 'content-length')) continue;
    headers[name] = name === 'set-cookie' ? [...(headers[name] ?? []), value] : value;
  }
  return { status: checkStatus(response.status, 200), headers: checkHeaders(headers) };
}
