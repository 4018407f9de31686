import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { freePort } from '../../support/postgres.mjs';
import { codesOf, ids, ignore, insert, inTx, kit, ormContract } from './contract.js';
import { drizzleKit, knexKit, sequelizeKit, typeOrmKit } from './kits.js';
import { startRelay } from './relay.js';

let folder, mariadb, relay, server;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'beanweave-mariadb-'));
  // Debian keeps the server where only root's PATH looks.
  const options = { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` }, stdio: 'ignore' };
  const common = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
  ];
  execFileSync('mariadb-install-db', [...common, '--auth-root-authentication-method=normal'], options);
  const port = await freePort();
  const listening = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/socket`];
  mariadb = spawn('mariadbd', [...common, ...listening, '--innodb-flush-log-at-trx-commit=0'], options);
  const connection = { host: '127.0.0.1', port, user: 'root', database: 'test' };
  await vi.waitFor(async () => (await mysql.createConnection(connection)).end(), { timeout: 60_000, interval: 100 });
  relay = await startRelay(port);
  server = { dialect: 'mysql', connection: { ...connection, port: relay.port } };
});

afterAll(async () => {
  relay.stop();
  mariadb.kill('SIGKILL');
  await once(mariadb, 'exit');
  rmSync(folder, { recursive: true, force: true });
});

describe.each([
  ['TypeORM', typeOrmKit, []],
  ['Knex', knexKit, []],
  ['Sequelize', sequelizeKit, []],
  ['Drizzle', drizzleKit, ['open transaction']],
])('%s on MariaDB', (_name, open, lacks) => {
  ormContract('mysql', () => open(server), { relay: () => relay, lacks });

  test('commits no part of a transaction that swallowed a deadlock', async () => {
    await insert(1).then(() => insert(2));
    let holding = 0;
    const lock = (id) => kit.raw(`update item set note = 'taken' where id = ${id}`);
    const work = (first, second) => async () => {
      await insert(10 + first).then(() => lock(first));
      holding++;
      await vi.waitUntil(() => holding === 2, { timeout: 5000, interval: 2 });
      await lock(second).catch(ignore);
      await insert(20 + first).catch(ignore);
    };
    const codes = await Promise.all([codesOf(inTx(work(1, 2))), codesOf(inTx(work(2, 1)))]);
    const winner = codes.findIndex(({ length }) => length === 0) + 1;
    expect(codes[2 - winner]).toContain('UNEXPECTED_ROLLBACK');
    expect(await ids()).toEqual([1, 2, 10 + winner, 20 + winner]);
  });

  test('refuses a statement that would commit by itself', async () => {
    const outcome = inTx(() => insert(1).then(() => kit.raw('/* schema */ create table other (id int)')));
    expect(await codesOf(outcome)).toContain('ILLEGAL_TRANSACTION_STATE');
    expect(await ids()).toEqual([]);
  });
});
