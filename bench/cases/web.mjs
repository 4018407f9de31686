import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

export const title = 'A JSON route over loopback, requests per second';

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

async function serverOf(kind) {
  const server = fork(new URL('../web-server.mjs', import.meta.url), [kind]);
  const [url] = await once(server, 'message');
  assert.equal(await (await fetch(`${url}/users/7`)).text(), BODY);
  const sockets = Array.from({ length: CONNECTIONS }, () =>
    connect(new URL(url).port, '127.0.0.1').setEncoding('latin1'),
  );
  let sent = 1;
  return {
    async rate() {
      const start = performance.now();
      await Promise.all(sockets.map(drive));
      sent += BATCH;
      return (1000 * BATCH) / (performance.now() - start);
    },
    async close() {
      server.send('count');
      assert.equal((await once(server, 'message'))[0], sent);
      for (const socket of sockets) socket.destroy();
      server.disconnect();
    },
  };
}

// The servers take turns, since the machine's speed drifts by more than they differ.
const measure =
  (kinds, figure, unit) =>
  async ({ brief }) => {
    const servers = await Promise.all(kinds.map(serverOf));
    const [warmUp, turns] = brief ? [0, 1] : [40, 101];
    const figures = [];
    for (let turn = 0; turn < warmUp + turns; turn++) {
      const rates = [];
      for (const server of servers) rates.push(await server.rate());
      if (turn >= warmUp) figures.push(figure(...rates));
    }
    for (const server of servers) await server.close();
    return { value: figures.toSorted((a, b) => a - b)[turns >> 1], unit };
  };

const overBare = (kind) => measure(['bare', kind], (bare, ours) => ours / bare, 'times as many');

export const cases = {
  'bare Fastify': measure(['bare'], (rate) => rate, 'a second'),
  'a controller with one advice': overBare('plain'),
  'the same behind an interceptor': overBare('interceptor'),
  'the same with a request-scoped controller': overBare('request scope'),
};

export const ratios = [
  {
    label: "A JSON route with one advice: requests per second over bare Fastify's",
    ratio: (of) => of('a controller with one advice'),
  },
];
