import type { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Gives a test of whether `send` has been called. `reply.sent` stays false while an async `onSend` hook is at work. */
export function watchSending(reply: FastifyReply): () => boolean {
  const { send } = reply;
  let wasCalled = false;
  reply.send = (payload) => ((wasCalled = true), send.call(reply, payload));
  return () => wasCalled || reply.sent;
}

/** One listener serves all the requests of a connection, however many are pipelined. */
const waiting = new WeakMap<Socket, Set<() => void>>();

/** Waits until all of the response is written, or the client has gone. */
export function responseEnd({ raw: { socket } }: FastifyRequest, { raw }: FastifyReply): Promise<void> | undefined {
  if (raw.writableEnded || raw.destroyed || socket.destroyed) return undefined;
  // A response that waits behind another on its connection is never told that the connection has closed.
  let ends = waiting.get(socket);
  if (ends === undefined) {
    waiting.set(socket, (ends = new Set()));
    socket.once('close', () => ends!.forEach((end) => end()));
  }
  return new Promise((resolve) => {
    const end = (): void => (ends.delete(end), resolve());
    ends.add(end);
    raw.once('finish', end).once('close', end);
  });
}
