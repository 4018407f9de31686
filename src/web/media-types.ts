import type { FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import Negotiator from 'negotiator';
import { compileName } from '../pointcut/index.js';

export const JSON_TYPE = 'application/json';
export const FORM = 'application/x-www-form-urlencoded';
export const MULTIPART = 'multipart/form-data';

// Clients send the same few headers, which need not be parsed for each request.
const choices = new LRUCache<string, number>({ max: 100 });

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

/** All our text is UTF-8. */
export function withCharset(type: string): string {
  return /^text\/[^;]*$/.test(type) ? `${type}; charset=utf-8` : type;
}

export function isInRange(type: string, range: string): boolean {
  return type === range || (type !== '' && compileName(range)(type));
}

/** The type that the client likes best. Where it has no preference, the first. */
export function negotiate(request: FastifyRequest, offered: readonly string[]): string | undefined {
  const { accept } = request.headers;
  if (!accept || accept === '*/*' || accept === offered[0]) return offered[0];
  const key = `${accept}\n${offered}`;
  let index = choices.get(key);
  if (index === undefined) {
    // A client may ask for the character set that all our text has.
    const full = offered.map((type) => (/charset=/i.test(type) ? type : `${type}; charset=utf-8`));
    choices.set(key, (index = full.indexOf(new Negotiator({ headers: { accept } }).mediaType(full)!)));
  }
  return offered[index];
}
