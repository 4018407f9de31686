import { fork } from 'node:child_process';
import { once } from 'node:events';

export const title = 'A transaction of one update, on PostgreSQL';

const BATCH = 100;

// A process each, since an AsyncLocalStorage that is in use slows every promise of its process.
async function clientOf(kind, connection) {
  const client = fork(new URL('../transaction-client.mjs', import.meta.url), [kind, JSON.stringify(connection)]);
  const exit = once(client, 'exit');
  const answer = () =>
    Promise.race([
      once(client, 'message'),
      exit.then(() => Promise.reject(new Error(`The client ${kind} has ended.`))),
    ]);
  await answer();
  return {
    time: async () => (client.send(BATCH), (await answer())[0]),
    close: () => (client.disconnect(), exit),
  };
}

// The clients take turns, since the machine's speed drifts by more than they differ.
const measure =
  (kinds, figure, unit) =>
  async ({ brief }) => {
    const { startPostgres } = await import('../../test/support/postgres.mjs');
    const postgres = await startPostgres();
    const clients = await Promise.all(kinds.map((kind) => clientOf(kind, postgres.connection)));
    // A call is slow enough that the compiler takes some 20,000 of them to optimize both sides.
    const [warmUp, turns] = brief ? [0, 1] : [250, 151];
    const figures = [];
    for (let turn = 0; turn < warmUp + turns; turn++) {
      const times = [];
      for (const client of clients) times.push(await client.time());
      if (turn >= warmUp) figures.push(figure(...times));
    }
    for (const client of clients) await client.close();
    await postgres.stop();
    return { value: figures.toSorted((a, b) => a - b)[turns >> 1], unit };
  };

const overHandWritten = (kind) => measure(['handWritten', kind], (bare, ours) => ours / bare, 'times as long');

export const cases = {
  'hand-written BEGIN and COMMIT': measure(['handWritten'], (time) => time, 'ns'),
  'the same in an AsyncLocalStorage': overHandWritten('inStorage'),
  '@Transactional': overHandWritten('annotated'),
};

export const ratios = [
  {
    label: '`@Transactional`, over hand-written BEGIN and COMMIT',
    ratio: (of) => of('@Transactional'),
  },
];
