import { STATUS_CODES } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ValidationError } from '../aspects/validation.js';
import { invalidInput, isValidHeader, ResponseStatusError } from './response-status-error.js';

/** What the client may be told of an error that a bean threw. Nothing, unless it is meant for the client. */
export function problemFor(error: unknown): ResponseStatusError | undefined {
  if (error instanceof ResponseStatusError) return error;
  if (!(error instanceof ValidationError) || error.argument === undefined) return undefined;
  return invalidInput(`argument ${error.argument + 1}`, undefined, error.issues);
}

/**
 * Turns what Fastify or a plugin refused into our own error. Only there is a `statusCode` trusted: on a bean's error it
 * may be that of a call to another server.
 */
export function fromFastify(error: unknown, request: FastifyRequest): unknown {
  // A plugin that saw it pass may have written a `statusCode` of its own on it.
  if (error instanceof ResponseStatusError) return error;
  const { statusCode = 500, code = '', message = '', headers } = Object(error) as Partial<FastifyFailure>;
  if (!Number.isInteger(statusCode) || statusCode < 400 || statusCode >= 500) return error;
  // The body is parsed also where there is no route.
  if (request.is404 && String(code).startsWith('FST_ERR_CTP')) return noRoute(request);
  if (/^FST_ERR_CTP_(INVALID|EMPTY)_JSON_BODY$/.test(code))
    return invalidInput('body', undefined, [{ message: 'is not valid JSON' }]);
  return new ResponseStatusError(statusCode, message, { cause: error, headers });
}

interface FastifyFailure extends Pick<ResponseStatusError, 'code' | 'message' | 'headers'> {
  readonly statusCode: number;
}

/** A 404, or a 405 where the path has routes for other methods. */
export function noRoute(request: FastifyRequest): ResponseStatusError {
  const { server, url, method } = request;
  const allowed = server.supportedMethods.filter((other) => server.findRoute({ method: other, url }) !== null);
  // A route for this very method may have passed the request on.
  if (allowed.length === 0 || allowed.includes(method))
    return new ResponseStatusError(404, 'There is nothing at this path.');
  const allow = allowed.join(', ');
  return new ResponseStatusError(405, `This path takes ${allow}, not ${method}.`, { headers: { allow } });
}

/** Without the query, which may hold a token. */
export function pathIn(request: FastifyRequest): string {
  return request.url.split('?', 1)[0]!;
}

export function sendProblem(problem: ResponseStatusError, request: FastifyRequest, reply: FastifyReply): void {
  const { status, detail, headers, members } = problem;
  const instance = pathIn(request);
  const body = JSON.stringify({
    type: 'about:blank',
    title: STATUS_CODES[status],
    detail,
    instance,
    ...members,
    status,
  });
  // They were for the answer that failed, or are why it did.
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    if (/^(content-(disposition|encoding|length)|etag|last-modified)$/.test(name) || !isValidHeader(name, value))
      reply.removeHeader(name);
  }
  reply.raw.statusMessage = '';
  reply
    .code(status)
    .headers(headers as never)
    .type('application/problem+json; charset=utf-8')
    .send(body);
}
