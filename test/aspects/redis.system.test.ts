import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import KeyvRedis from '@keyv/redis';
import { ProxyFactory } from 'beanweave';
import { Cacheable, CacheAspect, CacheEvict } from 'beanweave/aspects';
import Keyv from 'keyv';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { freePort, startPostgres } from '../support/postgres.mjs';
import { cacheContract } from './cache-contract.js';
import { modelTest, onPostgres, onSqlite } from './model/suite.js';

let server, stores, client, postgres;

beforeAll(async () => {
  const port = await freePort();
  server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], { cwd: tmpdir() });
  await once(server, 'spawn');
  await new Promise((ready) => server.stdout.on('data', (text) => /Ready to accept/.test(text) && ready()));
  stores = [1, 2].map(() => new Keyv(new KeyvRedis(`redis://127.0.0.1:${port}`)));
  for (const store of stores) await store.get('connects');
  client = stores[0].store.client;
  postgres = await startPostgres();
});

afterAll(async () => {
  for (const store of stores) await store.disconnect();
  server.kill();
  await postgres.stop();
});

describe('as any store', () => {
  cacheContract(async () => {
    await client.flushAll();
    return stores.map((store) => new CacheAspect(store));
  });
});

describe('when it misbehaves', () => {
  async function start() {
    await client.flushAll();
    await client.configResetStat();
    onTestFinished(() => client.configSet({ maxmemory: '0', 'maxmemory-policy': 'noeviction' }));
    const roles = Array(200).fill('admin');
    class Users {
      @Cacheable async role(id) {
        return roles[id];
      }
      @CacheEvict async demote(id) {
        roles[id] = 'guest';
      }
    }
    const [here, there] = stores.map((store) =>
      new ProxyFactory(new Users()).addAspect(new CacheAspect(store)).getProxy(),
    );
    return { here, there, ids: [...roles.keys()] };
  }

  const POLICIES = [
    'allkeys-lru',
    'allkeys-lfu',
    'allkeys-random',
    'volatile-lru',
    'volatile-lfu',
    'volatile-random',
    'volatile-ttl',
  ];

  test.each(POLICIES)('no evicted entry returns under %s', async (policy) => {
    const { here, there, ids } = await start();
    for (const id of ids) await here.role(id).then(() => here.demote(id));
    const used = Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
    await client.configSet({ 'maxmemory-policy': policy, maxmemory: String(used + 200_000) });
    for (let count = 0; !/evicted_keys:\d{3}/.test(await client.info('stats')); count++)
      await client.set(`other:${count}`, 'x'.repeat(2000), { EX: 10 ** 8 });
    await client.configSet('maxmemory', '0');
    expect(new Set(await Promise.all(ids.map((id) => there.role(id))))).toEqual(new Set(['guest']));
  });

  test('a full Redis fails an eviction, which reaches the other machine once there is room', async () => {
    const { here, there } = await start();
    await here.role(1);
    await client.configSet('maxmemory', '1');
    expectError(await here.demote(1).catch((error) => error), 'CACHE_EVICTION_FAILED');
    expect(await here.role(1)).toBe('guest');
    await client.configSet('maxmemory', '0');
    await expect.poll(() => there.role(1), { timeout: 20_000 }).toBe('guest');
  });

  test('a Redis that does not answer leaves a read to the method', async () => {
    const { here } = await start();
    server.kill('SIGSTOP');
    const role = await here.role(1).finally(() => server.kill('SIGCONT'));
    expect([role, takeWarnings()]).toEqual(['admin', [expect.stringContaining('no answer in 1000 ms')]]);
  });
});

describe.each([
  ['SQLite', onSqlite],
  ['PostgreSQL', (faults) => onPostgres(postgres.connection, faults)],
])('beside %s', (database, openDatabase) => {
  let runs = 0;
  modelTest(openDatabase, () => {
    const prefix = `${database}${runs++}`;
    const keyed =
      (name) =>
      (key, ...rest) =>
        stores[0][name](prefix + key, ...rest);
    return { get: keyed('get'), set: keyed('set'), delete: keyed('delete') };
  });
});
