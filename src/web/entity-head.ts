import type { FastifyReply } from 'fastify';
import { isPromise } from '../runtime/index.js';
import type { Expectation } from './content-maker.js';
import type { ResponseHeaders } from './response-status-error.js';
import { ResponseEntity } from './results.js';

type Header = ResponseHeaders[string];
type Head = Pick<ResponseEntity, 'headers'> & { readonly status?: number | undefined };

const COOKIE = 'set-cookie';

/**
 * Runs `handle` with an entity's status and headers on the reply, since it may answer by itself. If it does not, they
 * move to the entity that this gives, so that a failure goes out without them. It gives the reply if `handle` did.
 */
export function withHeadOf(
  entity: ResponseEntity,
  reply: FastifyReply,
  isTaken: () => boolean,
  handle: () => unknown,
): unknown {
  return whileLent(entity, reply, isTaken, handle, (given, headers) => {
    const own = given instanceof ResponseEntity ? given : new ResponseEntity(given);
    for (const [name, value] of lowerCased(own.headers))
      headers[name] = name === COOKIE ? [...listOf(headers[name]), ...listOf(value)] : value;
    return new ResponseEntity(own.body, { status: own.status ?? entity.status, headers });
  });
}

/** The same for a mapping's `status` and `produces`. The writer gives those to a result, so they need not move. */
export function withMappedHead(
  { status, type }: Expectation,
  reply: FastifyReply,
  isTaken: () => boolean,
  handle: () => unknown,
): unknown {
  const headers: ResponseHeaders = type === undefined ? {} : { 'content-type': type };
  return whileLent({ status, headers }, reply, isTaken, handle, (given) => given);
}

function whileLent(
  head: Head,
  reply: FastifyReply,
  isTaken: () => boolean,
  handle: () => unknown,
  unsent: (given: unknown, headers: Record<string, Header>) => unknown,
): unknown {
  const takeBack = lend(head, reply);
  const fail = (error: unknown): never => {
    if (!isTaken()) takeBack();
    throw error;
  };
  const finish = (given: unknown): unknown =>
    given === reply || isTaken() || reply.raw.headersSent ? given : unsent(given, takeBack());
  try {
    const given = handle();
    return isPromise(given) ? given.then(finish, fail) : finish(given);
  } catch (error) {
    return fail(error);
  }
}

/** Puts a status and headers on the reply. Gives a function that undoes it, and gives the headers that nobody has set anew since. */
export function lend({ status, headers }: Head, reply: FastifyReply): () => Record<string, Header> {
  const { statusCode } = reply;
  const before = reply.getHeaders();
  const cookies = listOf(before[COOKIE]);
  if (status !== undefined) reply.code(status);
  const lent = lowerCased(headers);
  for (const [name, value] of lent) reply.header(name, name === COOKIE ? listOf(value) : value);
  return () => {
    if (status !== undefined) reply.code(statusCode);
    const taken = lent.filter(([name, value]) => name === COOKIE || reply.getHeader(name) === value);
    for (const [name, value] of taken) {
      const isKept = (cookie: string): boolean => cookies.includes(cookie) || !listOf(value).includes(cookie);
      const kept = name === COOKIE ? listOf(reply.getHeader(name)).filter(isKept) : before[name];
      reply.removeHeader(name);
      if (listOf(kept).length > 0) reply.header(name, kept);
    }
    return Object.fromEntries(taken);
  };
}

function lowerCased(headers: ResponseHeaders): [string, Header][] {
  return Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
}

function listOf(header: Header | undefined): string[] {
  return [header ?? []].flat().map(String);
}
