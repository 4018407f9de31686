import { connect } from 'node:net';

const CANCEL_REQUEST = 80_877_102;

/** Asks the server to stop what a `pg` client is running, by the request that the protocol has for that. It never fails. */
export function cancelStatement(pool: { readonly options?: object }, client: object): void {
  const { host, port, processID, secretKey } = client as Record<string, unknown>;
  // With a stream of the user's own, the client's address may not be where it is connected.
  if ('stream' in (pool.options ?? {}) || typeof host !== 'string' || typeof port !== 'number') return;
  if (typeof processID !== 'number' || typeof secretKey !== 'number') return;
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST, processID, secretKey].forEach((word, at) => request.writeInt32BE(word | 0, 4 * at));
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket
    .on('error', () => {})
    .setTimeout(2000, () => socket.destroy())
    .resume()
    .end(request);
}
