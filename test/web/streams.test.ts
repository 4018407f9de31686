import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Autowired, Implements, PreDestroy, Scope } from 'beanweave';
import {
  Delete,
  ExceptionHandler,
  Get,
  Interceptor,
  MessageConverter,
  Patch,
  Post,
  Put,
  ResponseEntity,
  RestController,
} from 'beanweave/web';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { capture } from '../support/application.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { configurer, eventually, expectProblem, gate, serve, SlowSending } from './serve.js';
import { SOURCES } from './sources.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];
const WAYS = ['plainly', 'behind a slow postHandle and hook', 'from an exception handler'];

class Detour extends Error {}

/** Answers every request with what `site.give` returns, in one of the `WAYS`. */
async function siteFor(way, options = {}) {
  const site = { give: undefined, post: () => sleep(5), logged: capture('error'), completions: [] };
  const give = (request) => {
    if (way === WAYS[2]) throw new Detour();
    return site.give(request);
  };
  @RestController
  class Site {
    @Get @Post @Put @Patch @Delete any(request) {
      return give(request);
    }
    @Get('/204', { status: 204 }) noContent(request) {
      return site.give(request);
    }
    @Get('/304', { status: 304 }) notModified(request) {
      return site.give(request);
    }
    @ExceptionHandler(Detour, { status: 200 }) detour(_error, request) {
      return site.give(request);
    }
  }
  @Interceptor
  class Audit {
    postHandle(_request, reply) {
      return site.post(reply);
    }
    afterCompletion(_request, _reply, _handler, error) {
      site.completions.push(error?.message);
    }
  }
  return Object.assign(site, await serve([Site, ...(way === WAYS[1] ? [Audit, SlowSending] : [])], options));
}

// A status of the bean's own must not reach the client.
const failure = () => Object.assign(new Error('disk gone'), { statusCode: 401 });
const fail = () => {
  throw failure();
};
const endless = () => 'x'.repeat(10_000);
const script =
  (...steps) =>
  () => {
    const step = steps.shift();
    return typeof step === 'function' ? step() : step;
  };

describe.each(SOURCES)('%s', (kind, make) => {
  /** Has the site give a new source. `closed` waits until that was made, and has nothing open. */
  function giving(site, step, before = undefined) {
    const probe = { step, isOpen: false, wasMade: false };
    const give = () => ((probe.wasMade = true), make(probe));
    site.give = before === undefined ? give : (request) => before(request).then(give);
    return { probe, closed: () => eventually(() => expect(probe).toMatchObject({ wasMade: true, isOpen: false })) };
  }

  describe.each(WAYS)('returned %s', (way) => {
    test('is sent for every method, and closed unsent where the answer has no body', async () => {
      const site = await siteFor(way);
      for (const method of METHODS) {
        const { closed } = giving(site, method === 'HEAD' ? endless : script('a', Buffer.from('b')));
        expect(await site.call('/', { method })).toMatchObject({ status: 200, body: method === 'HEAD' ? '' : 'ab' });
        await closed();
      }
      // A Response has a status of its own.
      for (const status of kind.includes('Response') ? [] : [204, 304]) {
        for (const method of ['GET', 'HEAD']) {
          const { closed } = giving(site, endless);
          expect(await site.call(`/${status}`, { method })).toMatchObject({ status, body: '' });
          await closed();
        }
      }
      expect(site.logged).toEqual([]);
    });

    test('is a 500 if it fails before the first byte', async () => {
      const site = await siteFor(way);
      for (const [step, message] of [
        [fail, 'disk gone'],
        [() => ({ not: 'text' }), 'chunk'],
      ]) {
        // Node itself throws at whoever pushes an object into a stream of bytes.
        if (message === 'chunk' && /Node|duplex|piped/.test(kind)) continue;
        const { closed } = giving(site, step);
        expectProblem(await site.call('/'), 500);
        await closed();
        expect(site.logged.splice(0).join()).toContain(message);
      }
      const { closed } = giving(site, fail);
      expect([200, 500]).toContain((await site.call('/', { method: 'HEAD' })).status);
      await closed();
    });

    test('cuts the answer off if it fails after the first byte', async () => {
      const [site, begun] = [await siteFor(way), gate()];
      const { closed } = giving(
        site,
        script('a', () => begun.then(fail)),
      );
      const response = await fetch(site.url);
      begun.open();
      await expect(response.text()).rejects.toThrow('terminated');
      await closed();
      await site.context.close();
      const errors = way === WAYS[2] ? ['Detour', 'disk gone'] : ['disk gone'];
      expect(site.logged).toEqual(errors.map((text) => expect.stringContaining(text)));
      expect(site.completions).toEqual(way === WAYS[1] ? ['disk gone'] : []);
    });

    test('is closed when the client leaves, midway or before it is returned', async () => {
      const site = await siteFor(way);
      const midway = giving(site, endless);
      await (await fetch(site.url)).body.cancel();
      await midway.closed();
      const leave = new AbortController();
      const early = giving(site, endless, ({ socket }) => (leave.abort(), new Promise((go) => socket.on('close', go))));
      await expect(site.call('/', { signal: leave.signal })).rejects.toThrow('aborted');
      await early.closed();
      await site.context.close();
      expect([early.probe.isOpen, site.logged]).toEqual([false, []]);
    });
  });

  test.each(
    [
      ['fails', () => sleep(5).then(fail), 500],
      ['answers in its place', (reply) => void reply.code(202).send('other'), 202],
      ['makes it a 304', (reply) => void reply.code(304), kind.includes('Response') ? undefined : 304],
    ].filter((row) => row[2]),
  )('is closed when postHandle %s', async (_name, post, status) => {
    const site = Object.assign(await siteFor(WAYS[1]), { post });
    for (const step of [endless, fail]) {
      const { closed } = giving(site, step);
      expect(step === fail ? [status, 500] : [status]).toContain((await site.call('/')).status);
      await closed();
    }
  });

  test('is closed when the client leaves during postHandle', async () => {
    const [site, leave] = [await siteFor(WAYS[1]), new AbortController()];
    const { closed } = giving(site, endless);
    site.post = ({ raw }) => (leave.abort(), once(raw, 'close').then(() => sleep(5)));
    await expect(site.call('/', { signal: leave.signal })).rejects.toThrow('aborted');
    await site.context.close();
    await closed();
    expect([site.logged, site.completions]).toEqual([[], [undefined]]);
  });

  test('is closed when the client leaves while it waits behind another answer', async () => {
    const [site, probes] = [await siteFor(WAYS[0]), []];
    site.give = () => make(probes[probes.push({ step: endless }) - 1]);
    const socket = connect(Number(new URL(site.url).port), '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(2));
    await eventually(() => expect(probes.map(({ isOpen }) => isOpen)).toEqual([true, true]));
    socket.destroy();
    await site.context.close();
    await eventually(() => expect(probes.map(({ isOpen }) => isOpen)).toEqual([false, false]));
  });

  test.each([true, false])('is closed with the context (its own server: %s)', async (listen) => {
    const site = await siteFor(WAYS[0], { web: { listen }, timeoutPerShutdownPhase: 20 });
    const host = Fastify({ forceCloseConnections: true }).register(site.server.plugin);
    onTestFinished(() => host.close());
    const { probe } = giving(site, endless);
    const response = await fetch(listen ? site.url : await host.listen({ port: 0, host: '127.0.0.1' }));
    await site.context.close();
    expect([probe.isOpen, site.logged, takeWarnings()]).toEqual([false, [], [expect.stringContaining("'webServer'")]]);
    await expect(response.text()).rejects.toThrow('terminated');
  });
});

const around = () => new TextEncoder().encode('..abcd..');
const shared = () => {
  const memory = new SharedArrayBuffer(4);
  new Uint8Array(memory).set(Buffer.from('abcd'));
  return memory;
};
const BYTES = [
  ['a Buffer', () => Buffer.from('abcd')],
  ['a Uint8Array', () => around().subarray(2, 6)],
  ['a Uint16Array', () => new Uint16Array(around().buffer, 2, 2)],
  ['a DataView', () => new DataView(around().buffer, 2, 4)],
  ['an ArrayBuffer', () => around().buffer.slice(2, 6)],
  ['a SharedArrayBuffer', shared],
];

describe.each(WAYS)('returned %s', (way) => {
  test.each([
    ...BYTES,
    ...BYTES.map(([name, make]) => [`a generator of ${name}`, () => ['', make()].values()]),
    ['a Blob', () => new Blob(['abcd'])],
  ])('%s is sent as bytes for every method, also in an entity', async (_name, make) => {
    const site = await siteFor(way);
    for (site.give of [make, async () => new ResponseEntity(make())]) {
      for (const method of METHODS) {
        const body = method === 'HEAD' ? '' : 'abcd';
        expect(await site.call('/', { method })).toMatchObject({ status: 200, type: 'application/octet-stream', body });
      }
      for (const status of [204, 304]) expect(await site.call(`/${status}`)).toMatchObject({ status, body: '' });
    }
  });

  const locked = () => {
    const stream = new Blob(['a']).stream();
    stream.getReader();
    return stream;
  };

  test.each([
    ['a function', () => () => 'secret', /is a function.*Call it/],
    [
      'a function as text',
      () => new ResponseEntity(() => 1, { headers: { 'content-type': 'text/plain' } }),
      /function/,
    ],
    ['a symbol', () => Symbol('a'), /is a symbol/],
    ['an entity in an entity', () => new ResponseEntity(new ResponseEntity(createReadStream('gone'))), /inner one/],
    ['an entity of a rejection', () => new ResponseEntity(Promise.reject(failure())), /disk gone/],
    ['a missing file', () => createReadStream('gone'), /ENOENT/],
    [
      'a stream that has failed',
      () => new PassThrough().on('error', () => {}).destroy(failure()),
      /disk gone/,
      ['GET'],
    ],
    ['a stream that was destroyed', () => new PassThrough().destroy(), /Premature/, ['GET']],
    ['a locked stream', locked, /locked/, ['GET']],
    ['a Response that was read', async (_, used = new Response('a')) => (await used.text(), used), /clone/],
    ['Response.error()', () => Response.error(), /status/],
    ['a Response with a bad header', () => new Response('a', { headers: { a: '\u007f' } }), /header/],
  ])('%s is a 500', async (_name, give, message, methods = METHODS) => {
    const site = Object.assign(await siteFor(way), { give });
    for (const method of methods) {
      expect(await site.call('/', { method })).toMatchObject({ status: 500, type: 'application/problem+json' });
      expect(site.logged.splice(0).join()).toMatch(message);
    }
  });
});

async function answerOf(give, init = {}, beans = []) {
  @RestController
  class Site {
    @Get({ args: [{ resolve: (_request, reply) => reply }] }) any(reply) {
      return give(reply);
    }
  }
  return (await serve([Site, ...beans])).call('/', init);
}

test('an async handler may return a stream that has just failed', async () => {
  const logged = capture('error');
  @RestController
  class Site {
    @Get async any() {
      return new PassThrough().destroy(failure());
    }
  }
  expectProblem(await (await serve([Site])).call('/'), 500);
  expect(logged).toEqual([expect.stringContaining('disk gone')]);
});

test('a generator that throws no error is still a failure', async () => {
  const logged = capture('error');
  async function* rejecting() {
    yield await Promise.reject(undefined);
  }
  expectProblem(await answerOf(rejecting), 500);
  expect(logged).toEqual([expect.stringContaining('failed with undefined')]);
});

test.each(['GET', 'HEAD'])('a Response keeps its status and its own headers for %s', async (method) => {
  const headers = [
    ['set-cookie', 'a=1'],
    ['set-cookie', 'b=2'],
    ['content-length', '2'],
    ['upgrade', 'h2c'],
  ];
  const site = Object.assign(await siteFor(WAYS[0]), { give: () => new Response('ab', { status: 202, headers }) });
  const { status, headers: got } = await fetch(site.url, { method });
  expect([status, got.getSetCookie(), got.get('content-length'), got.get('upgrade')]).toEqual([
    202,
    ['a=1', 'b=2'],
    '2',
    null,
  ]);
});

test('the headers of a stream that fails do not go out with the error', async () => {
  capture('error');
  const headers = { 'Cache-Control': 'max-age=600', Location: '/a' };
  const response = await answerOf((reply) => {
    reply.header('cache-control', 'no-store');
    return new ResponseEntity(createReadStream('gone'), { headers });
  });
  expect([response.status, response.headers['cache-control'], response.headers.location]).toEqual([
    500,
    'no-store',
    undefined,
  ]);
});

test('a handler may send the headers itself, and return the body', async () => {
  const response = await answerOf(({ raw }) => (raw.writeHead(202).flushHeaders(), ['a', 'b'].values()));
  expect(response).toMatchObject({ status: 202, body: 'ab' });
});

test('a stream that a handler sends itself is closed after HEAD', async () => {
  const probe = { step: () => sleep(1, 'a') };
  await answerOf((reply) => reply.send(SOURCES[0][1](probe)), { method: 'HEAD' });
  await eventually(() => expect(probe.isOpen).toBe(false));
});

test.each([204, 304])('an endless generator ends when a hook makes the status %s', async (status) => {
  const Hook = configurer(
    (fastify) => void fastify.addHook('onSend', async (_request, reply) => void reply.code(status)),
  );
  const probe = { step: endless, isOpen: false };
  expect(await answerOf(() => new Map(SOURCES).get('an async iterator')(probe), {}, [Hook])).toMatchObject({ status });
  await eventually(() => expect(probe.isOpen).toBe(false));
});

test('a converter gets a generator that it asks for, and the stream that it gives is closed', async () => {
  const probe = { step: endless };
  @Implements(MessageConverter)
  class Csv {
    mediaTypes = ['text/csv'];
    canWrite = (value) => Symbol.iterator in value;
    write = (rows) => (Array.isArray(rows) ? SOURCES[0][1](probe) : [...rows].join(';'));
  }
  const headers = { accept: 'text/csv' };
  expect((await answerOf(() => [1, 2].values(), { headers }, [Csv])).body).toBe('1;2');
  await answerOf(() => [], { headers, method: 'HEAD' }, [Csv]);
  await eventually(() => expect(probe.isOpen).toBe(false));
});

test("a stream's failure, and a generator's finally, are inside the request's scope", async () => {
  const log = [];
  @Scope('request', { proxyMode: 'target-class' })
  class Note {
    text = '';
    @PreDestroy end() {
      log.push(`destroyed ${this.text}`);
    }
  }
  @RestController
  class Site {
    @Autowired(Note) note;
    @Get('/file') file() {
      this.note.text = 'file';
      return createReadStream('gone');
    }
    @Get('/feed') async *feed() {
      try {
        for (;;) yield endless();
      } finally {
        this.note.text = 'feed';
      }
    }
    @ExceptionHandler(Error, { status: 404 }) missing() {
      return `no ${this.note.text}`;
    }
  }
  const { call, url } = await serve([Site, Note]);
  expect(await call('/file')).toMatchObject({ status: 404, body: 'no file' });
  await (await fetch(`${url}/feed`)).body.cancel();
  await eventually(() => expect(log).toEqual(['destroyed file', 'destroyed feed']));
});

test('a generator that waits for ever does not hold up the close, and an error in its finally is logged', async () => {
  const [site, wake] = [await siteFor(WAYS[1]), gate()];
  site.give = async function* () {
    try {
      yield 'a';
      yield await wake;
    } finally {
      fail();
    }
  };
  await (await fetch(site.url)).body.cancel();
  await site.context.close();
  expect([site.completions, takeWarnings()]).toEqual([[undefined], []]);
  wake.open('b');
  await eventually(() => expect(site.logged).toEqual([expect.stringContaining('disk gone')]));
});

test('a stream that is returned after the context has closed is closed, on a server of another too', async () => {
  const site = await siteFor(WAYS[0], { web: { listen: false }, timeoutPerShutdownPhase: 20 });
  const [entered, release, stream] = [gate(), gate(), new PassThrough()];
  site.give = () => (entered.open(), release);
  const host = Fastify({ forceCloseConnections: true }).register(site.server.plugin);
  onTestFinished(() => host.close());
  const answer = fetch(await host.listen({ port: 0, host: '127.0.0.1' })).catch(() => 'cut off');
  await entered;
  await site.context.close();
  release.open(stream);
  expect([await answer, stream.destroyed, takeWarnings().length]).toEqual(['cut off', true, 1]);
});
