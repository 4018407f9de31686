import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { hookedProject } from '../support/hooked-project.js';
import { startPostgres } from '../support/postgres.mjs';
import { root } from '../support/processes.js';

test('the example without classes gets a transaction, and spans down to its driver', async () => {
  const example = join(root, 'examples/tickets');
  const manifest = JSON.parse(readFileSync(join(example, 'package.json'), 'utf8'));
  const { folder } = hookedProject({}, manifest, Object.keys(manifest.dependencies));
  cpSync(join(example, 'src'), join(folder, 'src'), { recursive: true });
  const { connection, stop } = await startPostgres();
  onTestFinished(stop);
  const { host: PGHOST, port: PGPORT, user: PGUSER, database: PGDATABASE } = connection;
  const server = spawn(process.execPath, manifest.scripts.start.split(' ').slice(1), {
    cwd: folder,
    env: { ...process.env, PGHOST, PGPORT, PGUSER, PGDATABASE, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void server.kill());
  const output = createInterface({ input: server.stdout });
  const [first] = await Promise.race([once(output, 'line'), once(server, 'exit')]);
  const spans = [];
  output.on('line', (line) => spans.push(line));

  const url = `http://127.0.0.1:${/\d+/.exec(first)[0]}`;
  const headers = { 'content-type': 'application/json' };
  const book = async (guest, ...seats) =>
    (await fetch(`${url}/bookings`, { method: 'POST', headers, body: JSON.stringify({ guest, seats }) })).status;
  expect([await book('Ann', '1A'), await book('Bob', '2A', '1A')]).toEqual([201, 409]);
  expect(await (await fetch(`${url}/seats`)).json()).toEqual([{ name: '1A', guest: 'Ann' }]);
  server.kill();
  await once(output, 'close');
  // BEGIN, the insert and COMMIT.
  expect(spans.slice(0, 5)).toEqual([
    'seats.bookSeats',
    '  Client.query',
    '  seats.reserve',
    '    Client.query',
    '  Client.query',
  ]);
});
