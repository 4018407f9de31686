import { createReadStream } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import compress from '@fastify/compress';
import { Scope } from 'beanweave';
import { ExceptionHandler, Get, Interceptor, ResponseEntity, RestController } from 'beanweave/web';
import { describe, expect, onTestFinished, test } from 'vitest';
import { capture, folderWith } from '../support/application.js';
import { configurer, eventually, gate, serve, SlowSending } from './serve.js';

function answering(give) {
  @RestController
  class Site {
    @Get('/*') any(request) {
      return give(request.params['*'], request);
    }
  }
  return Site;
}

describe.each([
  ['Readable.from', (file) => Readable.from(file)],
  ['Readable.from, as bytes', (file) => Readable.from(file, { objectMode: false })],
  ['a Response', (file) => new Response(file)],
  ['ReadableStream.from', (file) => ReadableStream.from(file)],
])('a file in %s', (_name, wrap) => {
  @Interceptor
  class Slow {
    postHandle() {
      return sleep(20);
    }
  }

  test.each([
    ['plainly', []],
    ['behind a slow postHandle', [Slow]],
    ['behind a slow hook', [SlowSending]],
  ])('is closed, and may be missing, %s', async (_way, others) => {
    capture('error');
    const [root, files] = [folderWith({ large: 'x'.repeat(300_000), empty: '' }), []];
    const Site = answering((name) => wrap(files[files.push(createReadStream(`${root}/${name}`)) - 1]));
    const { call } = await serve([Site, ...others]);
    for (const name of ['large', 'empty', 'missing']) await call(`/${name}`, { method: 'HEAD' });
    expect([(await call('/large')).body.length, (await call('/missing')).status]).toEqual([300_000, 500]);
    await eventually(() => expect(files.map(({ closed }) => closed)).toEqual(Array(5).fill(true)));
  });
});

test('the iterable in a Response may end after the client has left', async () => {
  const [left, ended] = [gate(), gate()];
  async function* rows() {
    yield Buffer.from('row');
    await left;
    ended.open();
  }
  const Site = answering((_path, { socket }) => {
    socket.on('close', () => setTimeout(left.open, 20));
    return new Response(rows());
  });
  const [logged, { url, context }] = [capture('error'), await serve([Site])];
  await (await fetch(url)).body.cancel();
  await ended;
  await context.close();
  expect(logged).toEqual([]);
});

test('an async postHandle that takes the result can read a clone of it', async () => {
  @Interceptor
  class Reader {
    async postHandle(_request, reply, _handler, result) {
      await sleep(1);
      reply.header('seen', await result.clone().text());
    }
  }
  const { call } = await serve([answering(() => new Response('ab')), Reader]);
  expect(await call('/')).toMatchObject({ body: 'ab', headers: { seen: 'ab' } });
});

test('each of some pipelined streams is read and destroyed in its own request', async () => {
  @Scope('request', { proxyMode: 'target-class' })
  class User {
    name;
  }
  const [seen, ended] = [new Set(), []];
  const Site = answering((name) => {
    const user = Object.assign(context.getBean(User), { name });
    let count = 0;
    return new Readable({
      read() {
        seen.add(`${name} sees ${user.name}`);
        this.push(count++ < 20 ? Buffer.alloc(100_000) : null);
      },
      destroy: (error, done) => (ended.push(user.name), done(error)),
    });
  });
  const { url, context } = await serve([Site, User]);
  const socket = connect(Number(new URL(url).port), '127.0.0.1').resume();
  onTestFinished(() => void socket.destroy());
  socket.write(['ann', 'bob'].map((name) => `GET /${name} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''));
  await eventually(() => expect(ended).toEqual(['ann', 'bob']));
  expect([...seen].toSorted()).toEqual(['ann sees ann', 'bob sees bob']);
});

test('a fetched Response loses the encoding that fetch undid, and any other keeps its own', async () => {
  const bodies = { gzip: gzipSync('hello'), br: brotliCompressSync('hello'), unknown: 'hello' };
  const encoded = (name) => new Response(bodies[name], { headers: { 'content-encoding': name } });
  const upstream = await serve([answering(encoded)]);
  const gateway = await serve([answering((name) => fetch(`${upstream.url}/${name}`))]);
  const answers = await Promise.all(Object.keys(bodies).map((name) => gateway.call(`/${name}`)));
  expect(answers.map(({ body, headers }) => [body, headers['content-encoding']])).toEqual([
    ['hello', undefined],
    ['hello', undefined],
    ['hello', 'unknown'],
  ]);
});

test('with @fastify/compress, the answer for a stream that failed has an encoding of its own', async () => {
  @RestController
  class Files {
    @Get file() {
      return new ResponseEntity(createReadStream(`${folderWith({})}/missing`), {
        headers: { 'content-type': 'text/plain' },
      });
    }
    @ExceptionHandler(Error, { status: 404 }) missing(_error, request) {
      return { error: 'x'.repeat(Number(request.query.size)) };
    }
  }
  const { call } = await serve([Files, configurer((fastify) => fastify.register(compress))]);
  for (const size of [1, 5000])
    expect(await call(`/?size=${size}`)).toMatchObject({ status: 404, body: { error: 'x'.repeat(size) } });
});

test('over HTTP/2, a stream that fails after its first byte is reset with an error', async () => {
  const [logged, begun] = [capture('error'), gate()];
  const Site = answering(async function* () {
    yield 'row';
    await begun;
    throw new Error('database gone');
  });
  const { url, context } = await serve([Site], { web: { fastify: { http2: true } } });
  const client = connectHttp2(url);
  await expect(client.request({ ':path': '/' }).forEach(() => begun.open())).rejects.toThrow('INTERNAL_ERROR');
  client.destroy();
  await context.close();
  expect(logged).toEqual([expect.stringContaining('database gone')]);
});
