import type { FastifyReply } from 'fastify';
import { isInstance, isPromise } from '../runtime/index.js';
import { isBytes } from './bytes.js';
import type { Expectation } from './content-maker.js';
import { isResponse } from './fetch-response.js';
import { isJson, withCharset } from './media-types.js';
import { isBodyless } from './reply-state.js';
import type { ResponseHeaders } from './response-status-error.js';
import { ResponseEntity } from './results.js';
import { isSource } from './sources.js';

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
  const withdraw = type === undefined ? undefined : offerType(type, status, reply);
  return whileLent({ status, headers: {} }, reply, isTaken, handle, (given) => given, withdraw);
}

/** Makes a type the default of the next `send`, since only its payload shows whether it fits. Gives a function that undoes it. */
function offerType(type: string, status: number | undefined, reply: FastifyReply): () => void {
  const { send } = reply;
  const before = reply.getHeader('content-type');
  let isOffered = true;
  reply.send = (payload) => {
    const isFailure = reply.statusCode >= 400 && reply.statusCode !== status;
    const isOpen = isOffered && !isFailure && !isBodyless(reply) && reply.getHeader('content-type') === before;
    if (isOpen && canBe(type, payload)) reply.type(withCharset(type));
    isOffered = false;
    return Reflect.apply(send, reply, [payload]);
  };
  return () => void (isOffered = false);
}

/** Fastify writes data only as JSON. */
function canBe(type: string, payload: unknown): boolean {
  if (typeof payload === 'string' || isBytes(payload) || isSource(payload)) return true;
  return isJson(type) && payload !== undefined && !isInstance(payload, Error) && !isResponse(payload);
}

function whileLent(
  head: Head,
  reply: FastifyReply,
  isTaken: () => boolean,
  handle: () => unknown,
  unsent: (given: unknown, headers: Record<string, Header>) => unknown,
  withdraw?: () => void,
): unknown {
  const undo = lend(head, reply);
  const takeBack = (): Record<string, Header> => (withdraw?.(), undo());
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
