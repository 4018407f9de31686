import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { createAnnotation, describeClass, Order } from 'beanweave';
import { ExceptionHandler, Get, Interceptor, RestController } from 'beanweave/web';
import { expect, test, vi } from 'vitest';
import { capture } from '../support/application.js';
import { expectProblem, gate, serve, SlowSending } from './serve.js';

async function traced({ handle = () => 'ok', pre = () => {}, post = () => {}, after = () => {} }) {
  const log = [];
  const interceptor = (name, order) =>
    describeClass(
      {
        [name]: class {
          preHandle(request, reply) {
            log.push(`pre ${name}`);
            return name === 'B' ? pre(reply) : true;
          }
          async postHandle(_request, reply) {
            log.push(`post ${name}`);
            if (name === 'B') post(reply);
          }
          afterCompletion(_request, _reply, _handler, error) {
            log.push(`after ${name}${error ? ` ${error.message}` : ''}`);
            if (name === 'B') after();
          }
        },
      }[name],
      { annotations: [Interceptor, Order(order)] },
    );
  @RestController
  class Site {
    @Get async home() {
      const result = await handle();
      log.push('handler');
      return result;
    }
    @ExceptionHandler(RangeError, { status: 422 }) handled() {
      return 'handled';
    }
  }
  const served = await serve([Site, interceptor('C', 3), interceptor('A', 1), interceptor('B', 2), SlowSending]);
  const whole = () =>
    vi.waitFor(
      () => (log.at(-1)?.startsWith('after A') ? log.join(', ') : Promise.reject(new Error(log.join()))),
      10_000,
    );
  return { ...served, log, whole };
}

const fail = (error) => () => {
  throw error;
};
const ALL = 'pre A, pre B, pre C, handler, post C, post B, post A, after C, after B, after A';
const STOPPED = 'pre A, pre B, after A';

test.each([
  ['all goes well', { post: (reply) => reply.header('x', '1') }, { status: 200, headers: { x: '1' } }, ALL, 0],
  ['preHandle returns the reply from a setter', { pre: (reply) => reply.header('x', '1') }, { body: 'ok' }, ALL, 0],
  ['preHandle says no', { pre: async () => false }, { status: 403, type: 'application/problem+json' }, STOPPED, 0],
  [
    'preHandle sets a status and says no',
    { pre: (reply) => (reply.code(401), false) },
    { body: { status: 401 } },
    STOPPED,
    0,
  ],
  [
    'preHandle sends a reply',
    { pre: (reply) => void reply.code(401).send('who?') },
    { status: 401, body: 'who?' },
    STOPPED,
    0,
  ],
  ['preHandle redirects', { pre: async (reply) => reply.redirect('/login') }, { status: 302 }, STOPPED, 0],
  ['preHandle throws', { pre: fail(new Error('x')) }, { status: 500 }, 'pre A, pre B, after A x', 1],
  [
    'the handler throws',
    { handle: fail(new Error('x')) },
    { status: 500 },
    'pre A, pre B, pre C, after C x, after B x, after A x',
    1,
  ],
  [
    'the error is handled',
    { handle: fail(new RangeError()) },
    { status: 422 },
    'pre A, pre B, pre C, after C, after B, after A',
    0,
  ],
  [
    'postHandle throws',
    { post: fail(new Error('x')) },
    { status: 500 },
    'pre A, pre B, pre C, handler, post C, post B, after C x, after B x, after A x',
    1,
  ],
  ['a header cannot be sent', { post: (reply) => reply.header('x', 'a\r\nb') }, { status: 500 }, ALL, 1],
  ['afterCompletion throws', { after: fail(new Error('x')) }, { status: 200 }, ALL, 1],
])("interceptors run in Spring's order when %s", async (_name, behaviour, response, order, errors) => {
  const logged = capture('error');
  const { call, whole } = await traced(behaviour);
  expect(await call('/')).toMatchObject(response);
  expect(await whole()).toBe(order);
  expect(logged).toHaveLength(errors);
});

test('when the client goes away, afterCompletion runs once the handler has ended', async () => {
  const [entered, release, leave] = [gate(), gate(), new AbortController()];
  const { call, whole, server } = await traced({ handle: () => (entered.open(), release) });
  const closed = new Promise((resolve) =>
    server.fastify.server.once('connection', (socket) => socket.once('close', resolve)),
  );
  const request = call('/', { signal: leave.signal }).catch(() => 'gone');
  await entered;
  leave.abort();
  await closed;
  release.open('late');
  expect([await request, await whole()]).toEqual(['gone', ALL]);
});

test('when the client leaves an endless stream, the stream ends and afterCompletion runs', async () => {
  const ended = gate();
  async function* endless() {
    try {
      for (;;) yield 'x'.repeat(10_000);
    } finally {
      ended.open();
    }
  }
  const { url, whole, log } = await traced({ handle: endless });
  const { body } = await fetch(url);
  expect(log.at(-1)).toBe('post A');
  await body.cancel();
  await ended;
  expect(await whole()).toBe(ALL);
});

test('afterCompletion runs for a pipelined request whose client left before its turn', async () => {
  // Neither answer ever ends, and the second never gets the connection.
  const { url, log } = await traced({ handle: () => new PassThrough() });
  const count = (line) => log.filter((each) => each === line).length;
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(2));
  await vi.waitFor(() => expect(count('post A')).toBe(2), 10_000);
  socket.destroy();
  await vi.waitFor(() => expect(count('after A')).toBe(2), 10_000);
});

test('an interceptor can read the annotations of the handler', async () => {
  const Role = createAnnotation('app.Role');
  @RestController
  @Role({ name: 'user' })
  class Site {
    @Get('/a') a() {}
    @Get('/b/:id') @Role({ name: 'admin' }) b() {}
  }
  @Interceptor
  class Roles {
    preHandle(_request, reply, handler) {
      reply.send(`${handler.beanName}.${handler.methodName} ${handler.route} ${handler.annotation(Role).name}`);
    }
  }
  const { call } = await serve([Site, Roles]);
  expect([(await call('/a')).body, (await call('/b/1')).body]).toEqual(['site.a /a user', 'site.b /b/:id admin']);
  expectProblem(await call('/c'), 404);
});
