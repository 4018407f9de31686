import cookie from '@fastify/cookie';
import multipart from '@fastify/multipart';
import session from '@fastify/session';
import { Autowired, Environment, Scope } from 'beanweave';
import { Get, Interceptor, Post, RequestPart, RestController } from 'beanweave/web';
import { describe, expect, test } from 'vitest';
import { configurer, expectProblem, failureOf, serve } from './serve.js';

@Scope('session', { proxyMode: 'target-class' })
class Cart {
  count = 0;
  add() {
    return ++this.count;
  }
}

@RestController()
class Shop {
  @Autowired(Cart) cart;
  @Get('/') home() {
    return 'home';
  }
  @Get('/cart') add() {
    return this.cart.add();
  }
  @Get('/admin/*') admin() {
    return 'admin';
  }
}

async function warningsFor(properties, options = {}) {
  const warnings = [];
  const logger = { info() {}, error() {}, warn: (_record, message) => warnings.push(message) };
  await serve([Shop, Cart], { properties, logger, ...options });
  return warnings;
}

describe('a context path', () => {
  @Interceptor('/admin/**', { exclude: '/admin/open' })
  class Guard {
    preHandle(request, reply) {
      return reply.redirect(`${request.server.prefix}/login`);
    }
  }
  const Plugins = configurer(async (fastify) => {
    fastify.get('/own', () => 'own');
    await fastify.register(async (files) => files.get('/*', (request) => request.params['*']), { prefix: '/static' });
  });
  const shop = () => serve([Shop, Cart, Guard, Plugins], { properties: { 'server.servlet.contextPath': '/shop/' } });

  test('is in front of every route, and all else is problem details', async () => {
    const { call, server } = await shop();
    const bodies = await Promise.all(
      ['/shop', '/shop/', '/shop/own', '/shop/static/a.css'].map(async (path) => (await call(path)).body),
    );
    expect([server.contextPath, ...bodies]).toEqual(['/shop', 'home', 'home', 'own', 'a.css']);
    for (const path of ['/', '/own', '/cart', '/shopping', '/shop/none']) {
      const response = await call(path);
      expectProblem(response, 404);
      expect(response.body.instance).toBe(path);
    }
    expectProblem(await call('/shop/cart', { method: 'DELETE' }), 405);
    expectProblem(
      await call('/other', { method: 'POST', body: '{', headers: { 'content-type': 'application/json' } }),
      404,
    );
  });

  test("is no part of a guard's pattern, however the URL is spelt", async () => {
    const { call, statusOf } = await shop();
    expect((await call('/shop/admin/a')).headers.location).toBe('/shop/login');
    const paths = ['/shop/admin/open', '/sh%6Fp/admin/a', '/shop/admin/a%2Fb', '/shop/admin/open/../a', '/admin/a'];
    expect(await Promise.all(paths.map(statusOf))).toEqual([200, 302, 302, 302, 404]);
  });

  test("is the path of the session's cookie", async () => {
    const { call } = await shop();
    const given = (await call('/shop/cart')).headers['set-cookie'];
    expect(given).toMatch('Path=/shop;');
    expect((await call('/shop/cart', { headers: { cookie: given.split(';')[0] } })).body).toBe(2);
  });

  test.each(['shop', '/a//b', '/:id', '/*', '/..', '/a b'])('cannot be %s', async (path) => {
    const error = await failureOf([Shop, Cart], { properties: { 'server.servlet.context-path': path } });
    expect(error.message).toMatch('must be a path such as /shop');
  });
});

test("the session's cookie has its flags, also behind a proxy that ends TLS", async () => {
  const flags = { name: 'SID', secure: true, 'same-site': 'Strict', 'max-age': 3600, domain: 'shop.test' };
  const { call } = await serve([Shop, Cart], {
    properties: { 'server.servlet.session': { cookie: flags, timeout: 60 } },
  });
  expect((await call('/')).headers['set-cookie']).toBeUndefined();
  const given = (await call('/cart')).headers['set-cookie'];
  for (const flag of [/^SID=/, 'Secure', 'HttpOnly', 'SameSite=Strict', 'Domain=shop.test'])
    expect(given).toMatch(flag);
  expect(Date.parse(/Expires=([^;]+)/.exec(given)[1]) - Date.now()).toBeGreaterThan(3_000_000);
  for (const count of [2, 3])
    expect((await call('/cart', { headers: { cookie: given.split(';')[0] } })).body).toBe(count);
  const strict = await serve([Shop, Cart], { properties: { 'server.servlet.session.cookie.same-site': 'strict' } });
  expect((await strict.call('/cart')).headers['set-cookie']).toMatch(/HttpOnly; SameSite=Strict/);
});

test("a flag for sessions that are the application's own stops the start", async () => {
  const Own = configurer((fastify) => fastify.register(cookie).register(session, { secret: 'x'.repeat(32) }));
  const error = await failureOf([Shop, Cart, Own], { properties: { 'server.servlet.session.cookie.secure': true } });
  expect(error.message).toMatch(/cookie\.secure.*cannot be honoured/);
});

test('the address, the size of headers and the Server header are read, from variables too', async () => {
  const variables = {
    SERVER_PORT: '0',
    SERVER_ADDRESS: '127.0.0.1',
    SERVER_MAXHTTPREQUESTHEADERSIZE: '1KB',
    SERVER_SERVER_HEADER: 'shop',
  };
  const environment = new Environment({ variables });
  const { call } = await serve([Shop, Cart], { environment });
  expect((await call('/')).headers.server).toBe('shop');
  expect((await call('/', { headers: { long: 'x'.repeat(2000) } })).status).toBe(431);
  const both = await failureOf([Shop, Cart], { properties: { server: { address: 'localhost', host: '127.0.0.1' } } });
  expect(both.message).toMatch('differs from');
});

test("each of Boot's keys that nothing reads is named once, and no other", async () => {
  const server = {
    compression: { enabled: true },
    tomcat: { 'relaxed-query-chars': ['[', ']'] },
    shutdown: 'graceful',
    mine: 1,
  };
  const named = await warningsFor({ server, 'spring.servlet.multipart': { location: 'up', 'max-file-size': '1MB' } });
  expect(named.map((message) => /'(.*?)'/.exec(message)[1])).toEqual([
    'server.compression.enabled',
    'server.tomcat.relaxed-query-chars',
    'spring.servlet.multipart.location',
  ]);
  const mounted = await warningsFor({ 'server.servlet.context-path': '/shop' }, { web: { listen: false } });
  expect(mounted).toEqual([expect.stringMatching('context-path')]);
});

describe.each([
  ['read by us', []],
  ['read by a hook', [configurer((fastify) => fastify.register(multipart, { attachFieldsToBody: true }))]],
])('multipart limits, %s', (_how, others) => {
  @RestController()
  class Uploads {
    @Post('/', { args: [RequestPart()] }) take(parts) {
      return Object.keys(parts).length;
    }
  }
  const MB = 1024 * 1024;
  const statuses = async (limits, ...forms) => {
    const { server } = await serve([Uploads, ...others], { properties: { 'spring.servlet.multipart': limits } });
    return Promise.all(forms.map((sizes) => statusOfForm(server, sizes)));
  };

  test('hold for each file and for the form', async () => {
    const limits = { 'max-file-size': '1KB', 'max-request-size': '3KB' };
    expect(await statuses(limits, [1024, 1024], [1025], [1024, 1024, 1024, 1024])).toEqual([200, 413, 413]);
  });

  test("raise the server's limit, with Boot's default for the one left out", async () => {
    expect(await statuses({ maxFileSize: '2MB' }, [2 * MB], [2 * MB + 1])).toEqual([200, 413]);
    expect(await statuses({ 'max-request-size': '5MB' }, [MB, MB], [MB + 1])).toEqual([200, 413]);
    expect(await statuses({ 'max-file-size': -1, 'max-request-size': -1 }, [11 * MB])).toEqual([200]);
    expect(await statuses({ enabled: false }, [1])).toEqual([415]);
  });
});

test('multipart limits hold for a handler that reads the file itself', async () => {
  @RestController()
  class Streaming {
    @Post('/') async take(request) {
      return (await request.file()).toBuffer().then(
        (bytes) => bytes.length,
        () => undefined,
      );
    }
  }
  const Plugin = configurer((fastify) => fastify.register(multipart));
  const { server } = await serve([Streaming, Plugin], {
    properties: { 'servlet.multipart': { 'max-file-size': 100, 'max-request-size': 1000 } },
  });
  expect(await Promise.all([[100], [101], [2000]].map((sizes) => statusOfForm(server, sizes)))).toEqual([
    200, 204, 413,
  ]);
});

// Injected, since a 413 closes a real connection under a client that is still sending.
async function statusOfForm(server, sizes) {
  const form = new FormData();
  sizes.forEach((size, at) => form.set(`f${at}`, new File([new Uint8Array(size)], 'a')));
  const encoded = new Response(form);
  const headers = { 'content-type': encoded.headers.get('content-type') };
  const payload = Buffer.from(await encoded.arrayBuffer());
  return (await server.fastify.inject({ method: 'POST', url: '/', headers, payload })).statusCode;
}

test.each([
  ['server.servlet.session.cookie.secrue', 'is no setting of a cookie. Those are secure,'],
  ['spring.http.multipart.max-file-size', "Write 'servlet.multipart'"],
  ['security.require-ssl', "set 'server.ssl'"],
])('%s is named once', async (key, advice) => {
  const warnings = [];
  const logger = { info() {}, warn: (_record, message) => warnings.push(message), error() {} };
  await serve([Shop, Cart], { properties: { [key]: '1' }, logger });
  expect(warnings).toEqual([expect.stringContaining(advice)]);
});
