import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Stands between a client and the test's own database server, and can lose the server's answer to a statement. */
export async function startRelay(port) {
  const sockets = new Set();
  let doomed;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    let isCut = false;
    client.on('data', (data) => {
      if (doomed?.test(data.toString('latin1'))) [isCut, doomed] = [true, undefined];
      upstream.write(data);
    });
    upstream.on('data', (data) => (isCut ? client.destroy() : client.write(data)));
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => (sockets.delete(socket), client.end(), upstream.end()));
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    port: server.address().port,
    loseAnswerTo: (pattern) => void (doomed = pattern),
    stop() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
