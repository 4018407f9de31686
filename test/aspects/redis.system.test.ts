import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import KeyvRedis from '@keyv/redis';
import { CacheAspect } from 'beanweave/aspects';
import Keyv from 'keyv';
import { afterAll, beforeAll } from 'vitest';
import { freePort } from '../support/postgres.mjs';
import { cacheContract } from './cache-contract.js';

let server, stores;

beforeAll(async () => {
  const port = await freePort();
  server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], { cwd: tmpdir() });
  await once(server, 'spawn');
  await new Promise((ready) => server.stdout.on('data', (text) => /Ready to accept/.test(text) && ready()));
  stores = [1, 2].map(() => new Keyv(new KeyvRedis(`redis://127.0.0.1:${port}`)));
  for (const store of stores) await store.get('connects');
});

afterAll(async () => {
  for (const store of stores) await store.disconnect();
  server.kill();
});

cacheContract(async () => {
  await stores[0].clear();
  return stores.map((store) => new CacheAspect(store));
});
