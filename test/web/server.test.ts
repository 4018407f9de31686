import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import cookie from '@fastify/cookie';
import { Implements, PreDestroy } from 'beanweave';
import { CookieValue, FastifyConfigurer, Get, Interceptor, RestController } from 'beanweave/web';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { capture, launch } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { clientOf, expectProblem, failureOf, gate, serve } from './serve.js';

async function slowSite(options?) {
  const [entered, release, log] = [gate(), gate(), []];
  @RestController
  class Site {
    @Get async slow() {
      entered.open();
      await release;
      log.push('handled');
      return 'done';
    }
    @PreDestroy end() {
      log.push('destroyed');
    }
  }
  return { ...(await serve([Site], options)), entered, release, log };
}

test.each([
  [false, 'done'],
  [true, 'gone'],
])('closing waits for a request in flight, before beans are destroyed (client leaves: %s)', async (leaves, answer) => {
  const { call, context, entered, release, log } = await slowSite();
  const leave = new AbortController();
  const response = call('/', { signal: leave.signal }).then(
    ({ body }) => body,
    () => 'gone',
  );
  await entered;
  if (leaves) leave.abort();
  const closing = context.close();
  await sleep(50);
  await expect(call('/')).rejects.toThrow('fetch failed');
  release.open();
  await closing;
  expect([await response, log]).toEqual([answer, ['handled', 'destroyed']]);
});

test('a connection that was opened and never used does not hold up the close', async () => {
  const { context, server, url } = await serve([]);
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  await once(server.fastify.server, 'connection');
  await Promise.all([context.close(), once(socket, 'close')]);
  expect(takeWarnings()).toEqual([]);
});

test('a request that outlasts the timeout is cut off', async () => {
  const { call, context, entered } = await slowSite({ timeoutPerShutdownPhase: 20 });
  const response = call('/').catch(() => 'cut off');
  await entered;
  await context.close();
  expect([await response, takeWarnings()]).toEqual(['cut off', [expect.stringContaining("'webServer'")]]);
});

@RestController
class Site {
  @Get('/hello', { args: [CookieValue('who')] }) hello(who) {
    return { who };
  }
  @Get('/fail') fail() {
    throw new Error('hidden');
  }
}

const asAnn = { headers: { cookie: 'who=ann' } };

test('a configurer adds plugins, hooks and routes, also after a restart', async () => {
  @Implements(FastifyConfigurer)
  class Extras {
    configureFastify(fastify) {
      fastify.register(cookie);
      fastify.addHook('onRequest', async (request) => {
        if (!request.cookies.who) throw Object.assign(new Error('Log in.'), { statusCode: 401 });
      });
      fastify.get('/health', () => 'up');
      fastify.setNotFoundHandler((_request, reply) => reply.send('index.html'));
    }
  }
  const { context, server } = await serve([Site, Extras]);
  await context.stop();
  expectError(
    thrownBy(() => server.url),
    'SERVER_NOT_RUNNING',
    'FastifyConfigurer',
  );
  await context.start();
  const { call } = clientOf(server.url);
  for (const path of ['/hello', '/health']) expectProblem(await call(path), 401, 'Log in.');
  const bodies = await Promise.all(
    ['/hello', '/health', '/app/page'].map(async (path) => (await call(path, asAnn)).body),
  );
  expect(bodies).toEqual([{ who: 'ann' }, 'up', 'index.html']);
  expect(server.fastify.hasRoute({ method: 'GET', url: '/hello' })).toBe(true);
});

test.each(['/api', ''])(
  "mounted at '%s' in another application, it leaves that one's answers alone",
  async (prefix) => {
    capture('error');
    @Interceptor('/hello')
    class Stamp {
      postHandle(_request, reply) {
        reply.header('stamp', 'yes');
      }
    }
    const { server, context } = await serve([Site, Stamp], { web: { listen: false } });
    const host = Fastify();
    onTestFinished(() => host.close());
    host.get('/own', () => Promise.reject(new Error('shown')));
    host.setNotFoundHandler((_request, reply) => reply.code(404).send("the host's"));
    await host.register(server.plugin, { prefix });
    const { call } = clientOf(await host.listen({ port: 0, host: '127.0.0.1' }));
    expect(await call(`${prefix}/hello`, asAnn)).toMatchObject({ body: { who: 'ann' }, headers: { stamp: 'yes' } });
    expectProblem(await call(`${prefix}/fail`), 500);
    expect([(await call('/own')).body.message, (await call('/other')).body]).toEqual(['shown', "the host's"]);
    expect((await call(`${prefix}/hello`, { method: 'POST' })).status).toBe(prefix ? 405 : 404);
    await context.close();
    expectProblem(await call(`${prefix}/hello`), 503);
  },
);

test.each(['70000', '1.5', 'http'])('the port %s is refused', async (port) => {
  expectError(await failureOf([], { properties: { 'server.port': port } }), 'START_FAILED', "'server.port'");
});

test('the bank example is transactional, cached and traced, and stops on SIGTERM', async () => {
  const { child, ended, waitFor } = launch([
    '--import',
    'beanweave/register',
    '--import',
    'tsx',
    'examples/bank/main.ts',
    '--server.port=0',
  ]);
  const { call } = clientOf((await waitFor(/Listening on (\S+)\n/))[1]);
  const balances = async () => [(await call('/accounts/1')).body.balance, (await call('/accounts/2')).body.balance];
  expect(await call('/accounts', { json: { owner: 'Ann', deposit: 100 } })).toMatchObject({
    status: 201,
    headers: { location: '/accounts/1' },
  });
  await call('/accounts', { json: { owner: 'Bob', deposit: 0 } });
  expectProblem(await call('/accounts/1/transfers', { json: { to: 2, amount: 101 } }), 409, 'too little');
  expect([await balances(), await balances()].flat()).toEqual([100, 0, 100, 0]);
  const transfers = await Promise.all(
    Array.from({ length: 5 }, () => call('/accounts/1/transfers', { json: { to: 2, amount: 30 } })),
  );
  expect(transfers.map(({ status }) => status).toSorted()).toEqual([204, 204, 204, 409, 409]);
  expect(await balances()).toEqual([10, 90]);
  expectProblem(await call('/accounts/3'), 404, 'no account 3');
  expectProblem(await call('/accounts/1/transfers', { json: { to: 2, amount: -1 } }), 400, 'amount');
  expectProblem(await call('/accounts/1/transfers', { json: { to: 1, amount: 1 } }), 409, 'cannot pay itself');
  expectProblem(await call('/accounts/1/transfers', { json: { to: 2, amount: 10_001 } }), 409, 'limit is 10000');
  child.kill('SIGTERM');
  const { stdout, ...rest } = await ended;
  expect(rest).toEqual({ status: 0, stderr: '' });
  expect(stdout.match(/reading account 1/g)).toHaveLength(2);
  expect(stdout.match(/span AccountService.transfer \w+/g).filter((line) => line.endsWith('failed'))).toHaveLength(5);
});
