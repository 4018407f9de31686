import type { FastifyReply, FastifyRequest } from 'fastify';
import { BeanweaveError } from '../index.js';
import { describeValue } from '../metadata/index.js';
import type { ArgumentResolver } from './argument-resolver.js';
import { ResponseStatusError } from './response-status-error.js';

/** What tells one state of a resource from another. */
export interface Validators {
  readonly etag: string | undefined;
  readonly lastModified: string | undefined;
}

// A date in any other form must be ignored, and `Date.parse` reads one into almost anything.
const HTTP_DATE = /^[A-Z][a-z]+,? .*\d\d:\d\d:\d\d (GMT|\d{4})$/;

export function isConditional({ headers }: FastifyRequest): boolean {
  return (
    (headers['if-none-match'] ??
      headers['if-modified-since'] ??
      headers['if-match'] ??
      headers['if-unmodified-since']) !== undefined
  );
}

export function isRead({ method }: FastifyRequest): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** Whether the client's copy is current, by the order of RFC 9110, 13.2.2. It throws the 412 where one is due. */
export function isNotModified(request: FastifyRequest, { etag, lastModified }: Validators): boolean {
  const { headers } = request;
  const exists = (etag ?? lastModified) !== undefined;
  const tag = etag === undefined ? undefined : quoted(etag);
  const lists = (header: string, fits: (other: string) => boolean): boolean =>
    header.trim() === '*'
      ? exists
      : tag !== undefined && (header.match(/(W\/)?"[^"]*"|[^\s,]+/g) ?? []).map(quoted).some(fits);
  // Any comparison with a date that is missing is false.
  const changed = secondsOf(lastModified);
  const hasFailed =
    headers['if-match'] === undefined
      ? changed > secondsOf(headers['if-unmodified-since'])
      : !lists(headers['if-match'], (other) => other === tag && !other.startsWith('W/'));
  const isCurrent =
    headers['if-none-match'] === undefined
      ? isRead(request) && changed <= secondsOf(headers['if-modified-since'])
      : lists(headers['if-none-match'], (other) => other.replace(/^W\//, '') === tag!.replace(/^W\//, ''));
  if (hasFailed || (isCurrent && !isRead(request)))
    throw new ResponseStatusError(412, 'The resource is not in the state that the request expects.');
  return isCurrent;
}

function quoted(etag: string): string {
  return /^(W\/)?".*"$/.test(etag) ? etag : `"${etag}"`;
}

function secondsOf(date: string = ''): number {
  // Old browsers append the length.
  const text = date.split(';', 1)[0]!.trim();
  return HTTP_DATE.test(text) ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) / 1000 : Number.NaN;
}

/** A handler's argument for answering conditional requests before the work is done. */
export interface WebRequest {
  /**
   * Takes the resource's entity tag, its time of change, or both, and neither for one that does not exist. On `true`
   * the answer is a 304, and the handler returns nothing. A precondition that fails throws a 412.
   */
  checkNotModified(etag?: string, lastModified?: Date | number): boolean;
  checkNotModified(lastModified: Date | number): boolean;
}

export const WebRequest: ArgumentResolver = {
  resolve: (request, reply): WebRequest => ({
    checkNotModified: (first?: string | Date | number, second?: Date | number) =>
      typeof first === 'string'
        ? check(request, reply, first, second)
        : check(request, reply, undefined, first ?? second),
  }),
};

function check(
  request: FastifyRequest,
  reply: FastifyReply,
  tag: string | undefined,
  time: Date | number | undefined,
): boolean {
  if (tag !== undefined && !/^(W\/)?"[!#-~\x80-\xff]*"$/.test(quoted(tag)))
    throw new BeanweaveError(
      'INVALID_OPTION',
      `An entity tag has no spaces or inner quotes, unlike ${describeValue(tag)}.`,
    );
  const validators = {
    etag: tag === undefined ? undefined : quoted(tag),
    lastModified: time == null ? undefined : httpDate(time),
  };
  const isCurrent = isNotModified(request, validators);
  if (!isRead(request)) return false;
  if (validators.etag !== undefined) reply.header('etag', validators.etag);
  if (validators.lastModified !== undefined) reply.header('last-modified', validators.lastModified);
  if (isCurrent) reply.code(304);
  return isCurrent;
}

export function httpDate(time: Date | number): string {
  const date = new Date(time);
  if (!Number.isNaN(date.getTime())) return date.toUTCString();
  throw new BeanweaveError(
    'INVALID_OPTION',
    `A date in a header must be a Date or milliseconds, not ${describeValue(time)}.`,
  );
}
