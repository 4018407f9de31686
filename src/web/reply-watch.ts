import type { FastifyReply, FastifyRequest } from 'fastify';
import type { OpenStreams } from './open-streams.js';
import { responseEnd } from './reply-state.js';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** Of Fastify, `@fastify/view`, `@fastify/static` and `@fastify/reply-from`. Each calls `send` only later. */
const LATE_SENDERS = ['callNotFound', 'view', 'sendFile', 'download', 'from'];

const lateSendersByPrototype = new WeakMap<object, readonly string[]>();

function lateSendersOf(reply: FastifyReply): readonly string[] {
  const prototype: object = Object.getPrototypeOf(reply);
  let names = lateSendersByPrototype.get(prototype);
  if (names === undefined) {
    const found = [...LATE_SENDERS];
    // `@fastify/view` can be given another name than `view`, and adds a twin of it that sends nothing.
    for (const name in reply) if (`${name}Async` in reply) found.push(name);
    names = [...new Set(found)].filter((name) => typeof (reply as unknown as Methods)[name] === 'function');
    lateSendersByPrototype.set(prototype, names);
  }
  return names;
}

/** Tells the function that a promise hands to a thenable from one that somebody passed to `then`. */
function isResolver(fn: () => void): boolean {
  return fn?.name === '' && String(fn).includes('[native code]');
}

/**
 * Gives a test of whether someone has taken it on to answer. `reply.sent` stays false while a hook, a stream, a view or
 * an error handler is at work. `onStall` is called when an async function returns or awaits the reply although nobody has.
 */
export function watchReply(
  request: FastifyRequest,
  reply: FastifyReply,
  streams: OpenStreams,
  onStall: () => void,
): () => boolean {
  let isTaken = false;
  const take = <Result>(method: (...args: never[]) => Result, args: unknown[]): Result => {
    const result: Result = Reflect.apply(method, reply, args);
    // Not before, since a call that throws has sent nothing.
    isTaken = true;
    return result;
  };
  const { send, then } = reply;
  reply.send = (payload) => (streams.hold(payload, request, reply), take(send, [payload]));
  const methods = reply as unknown as Methods;
  for (const name of lateSendersOf(reply)) {
    const method = methods[name]!;
    methods[name] = (...args) => take(method, args);
  }
  reply.raw.on('pipe', () => (isTaken = true));
  // Fastify's own waits for ever once the client has gone, and so would whoever awaits the reply.
  // oxlint-disable-next-line unicorn/no-thenable
  reply.then = (fulfilled, rejected) =>
    void new Promise<void>((resolve, reject) => {
      if (!isTaken && !reply.sent && isResolver(fulfilled)) onStall();
      then.call(reply, resolve, reject);
      void Promise.resolve(responseEnd(request, reply)).then(resolve);
    }).then(fulfilled, rejected ?? (() => undefined));
  return () => isTaken || reply.sent;
}
