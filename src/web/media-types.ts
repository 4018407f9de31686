import type { FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import { compileName } from '../pointcut/wildcards.js';

export const JSON_TYPE = 'application/json';
export const FORM = 'application/x-www-form-urlencoded';

/** A media type without its parameters, in small letters. */
export function essenceOf(type: string): string {
  return type.split(';', 1)[0]!.trim().toLowerCase();
}

/** The type of a request's body. */
export function mediaTypeOf(request: FastifyRequest): string {
  return essenceOf(request.headers['content-type'] ?? '');
}

export function isJson(type: string): boolean {
  return /^application\/(.+\+)?json$/.test(essenceOf(type));
}

export function isInRange(type: string, range: string): boolean {
  return type === range || (type !== '' && compileName(range)(type));
}

/** The type that the client likes best. Where it has no preference, the first. */
export function negotiate(request: FastifyRequest, offered: readonly string[]): string | undefined {
  const { accept } = request.headers;
  if (!accept || accept === '*/*') return offered[0];
  // A client may ask for the character set that all our text has.
  const full = offered.map((type) => (/charset=/i.test(type) ? type : `${type}; charset=utf-8`));
  return offered[full.indexOf(new Negotiator({ headers: { accept } }).mediaType(full)!)];
}
