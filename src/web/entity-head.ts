import type { FastifyReply } from 'fastify';
import { isPromise } from '../runtime/index.js';
import type { ResponseHeaders } from './response-status-error.js';
import { ResponseEntity } from './results.js';

type Header = ResponseHeaders[string];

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
  const takeBack = lend(entity, reply);
  const fail = (error: unknown): never => {
    if (!isTaken()) takeBack();
    throw error;
  };
  const finish = (given: unknown): unknown => {
    if (given === reply || isTaken() || reply.raw.headersSent) return given;
    const own = given instanceof ResponseEntity ? given : new ResponseEntity(given);
    const headers = takeBack();
    for (const [name, value] of lowerCased(own.headers))
      headers[name] = name === COOKIE ? [...listOf(headers[name]), ...listOf(value)] : value;
    return new ResponseEntity(own.body, { status: own.status ?? entity.status, headers });
  };
  try {
    const given = handle();
    return isPromise(given) ? given.then(finish, fail) : finish(given);
  } catch (error) {
    return fail(error);
  }
}

/** Puts a status and headers on the reply. Gives a function that undoes it, and gives the headers that nobody has set anew since. */
export function lend(
  { status, headers }: Pick<ResponseEntity, 'headers'> & { status?: number },
  reply: FastifyReply,
): () => Record<string, Header> {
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
