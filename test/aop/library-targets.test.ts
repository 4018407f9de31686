import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import Fastify from 'fastify';
import { describe, expect, test } from 'vitest';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

describe.each(PROXY_KINDS)('$kind', ({ watch }) => {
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
