import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

export const title = 'A JSON route over loopback, time for each request';

const CONNECTIONS = 20;
const PIPELINED = 10;
const ROUNDS = 10;
const BATCH = CONNECTIONS * PIPELINED * ROUNDS;
const REQUESTS = 'GET /users/7 HTTP/1.1\r\nHost: localhost\r\nAccept: application/json\r\n\r\n'.repeat(PIPELINED);
const BODY = '{"id":"7","name":"Ann","roles":["reader","writer"]}';

// It only counts bodies. A full client would be the slower side, and would hide any difference between the servers.
function drive(socket) {
  return new Promise((resolve) => {
    let [answers, rest] = [0, ''];
    socket.on('data', (data) => {
      const parts = (rest + data).split(BODY);
      rest = parts.at(-1);
      answers += parts.length - 1;
      if (answers === PIPELINED * ROUNDS) resolve(void socket.removeAllListeners('data'));
      else if (parts.length > 1 && answers % PIPELINED === 0) socket.write(REQUESTS);
    });
    socket.write(REQUESTS);
  });
}

const measure =
  (kind) =>
  async ({ brief }) => {
    const server = fork(new URL('../web-server.mjs', import.meta.url), [kind]);
    const [url] = await once(server, 'message');
    assert.equal(await (await fetch(`${url}/users/7`)).text(), BODY);
    const sockets = Array.from({ length: CONNECTIONS }, () =>
      connect(new URL(url).port, '127.0.0.1').setEncoding('latin1'),
    );
    let sent = 1;
    const run = () => ((sent += BATCH), Promise.all(sockets.map(drive)));
    for (let round = 0; round < (brief ? 0 : 40); round++) await run();
    return {
      isAsync: true,
      batch: BATCH,
      run,
      async verify() {
        server.send('count');
        assert.deepEqual((await once(server, 'message'))[0], sent);
      },
      close: () => (sockets.forEach((socket) => socket.destroy()), server.disconnect()),
    };
  };

export const cases = {
  'bare Fastify': measure('bare'),
  'a controller with one advice': measure('plain'),
  'the same behind an interceptor': measure('interceptor'),
  'the same with a request-scoped controller': measure('request scope'),
};

export const targets = [
  {
    label: "A JSON route with one advice: requests per second over bare Fastify's",
    ratio: (of) => of('bare Fastify') / of('a controller with one advice'),
    atLeast: 0.9,
  },
];
