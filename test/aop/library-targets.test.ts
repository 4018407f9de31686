import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import Fastify from 'fastify';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPostgres } from '../support/postgres.mjs';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

describe.each(PROXY_KINDS)('$kind', ({ watch }) => {
  test('a pg pool runs queries, lends clients and ends', async () => {
    const { proxy: pool, calls } = watch(new pg.Pool(postgres.connection));
    expect((await pool.query('select $1::int as one', [1])).rows).toEqual([{ one: 1 }]);
    const client = await pool.connect();
    expect([pool.totalCount, pool.idleCount, pool.Client]).toEqual([1, 0, pg.Client]);
    client.release();
    await pool.end();
    expect([pool.ended, calls]).toEqual([true, ['query', 'connect', 'end']]);
  });

  test('a stream can be piped through and read', async () => {
    const { proxy, calls } = watch(new PassThrough());
    const [result] = await Promise.all([text(proxy), pipeline(Readable.from(['a', 'b']), proxy)]);
    expect(result).toBe('ab');
    expect(calls).toContain('write');
  });

  test('events.once waits on a stream', async () => {
    const { proxy } = watch(Readable.from(['a']));
    proxy.resume();
    expect(await once(proxy, 'end')).toEqual([]);
  });

  test('a URL can be changed, printed and copied', () => {
    const target = new URL('http://localhost/a?b=1');
    const { proxy } = watch(target);
    proxy.pathname = '/c';
    proxy.searchParams.set('d', '2');
    const href = 'http://localhost/c?b=1&d=2';
    expect([`${proxy}`, JSON.stringify(proxy), new URL(proxy).href]).toEqual([href, `"${href}"`, href]);
    expect(inspect(proxy)).toBe(inspect(target));
  });

  test('a Fastify instance takes plugins and routes, and answers', async () => {
    const { proxy: app, calls } = watch(Fastify());
    app.decorate('greeting', 'hello');
    await app.register(async (child) => child.get('/plugin', () => 'from a plugin'));
    expect(app.get('/', () => app.greeting)).toBe(app);
    const bodies = await Promise.all(['/', '/plugin'].map(async (url) => (await app.inject(url)).body));
    await app.close();
    expect(bodies).toEqual(['hello', 'from a plugin']);
    expect(calls).toEqual(expect.arrayContaining(['decorate', 'register', 'get', 'inject', 'close']));
  });
});
