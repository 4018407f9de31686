import type { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Whether the connection has closed, from either side. */
export function isDisconnected({ raw: { socket } }: FastifyRequest, { raw }: FastifyReply): boolean {
  // A request that was destroyed by its reader has no socket.
  return raw.destroyed || (socket ?? raw.socket)?.destroyed === true;
}

/** Whether HTTP forbids a body with the status that is set. */
export function isBodyless({ statusCode }: FastifyReply): boolean {
  return statusCode < 200 || statusCode === 204 || statusCode === 205 || statusCode === 304;
}

/** Ends a response so that the client cannot take a part for the whole. */
export function breakOff({ raw, request }: FastifyReply): void {
  // Without an error, an HTTP/2 stream is reset with the code for success.
  raw.destroy(request.raw.httpVersionMajor === 2 ? new Error('The response was broken off.') : undefined);
}

/** One listener serves all the requests of a connection, however many are pipelined. */
const waiting = new WeakMap<Socket, Set<() => void>>();

/** Waits until all of the response is written, or the client has gone. */
export function responseEnd(request: FastifyRequest, reply: FastifyReply): Promise<void> | undefined {
  const { raw } = reply;
  if (raw.writableEnded || isDisconnected(request, reply)) return undefined;
  const socket = request.raw.socket ?? raw.socket;
  if (socket === null) return new Promise((resolve) => raw.once('finish', resolve).once('close', resolve));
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
