import { Bean, describeClass } from 'beanweave';
import { Get, Interceptor, RestController } from 'beanweave/web';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { clientOf, failureOf, serve } from './serve.js';

describe('the patterns of a site', () => {
  @RestController
  class Site {
    @Get('/admin')
    @Get('/admin/users/:id')
    @Get('/admin/login')
    @Get('/administrator')
    @Get('/:section/stats')
    @Get('/files/*')
    any() {
      return 'reached';
    }
  }
  class Guards {
    @Bean
    @Interceptor(['/admin/**', '/files/private/**'], { exclude: ['/admin/login', '/files/*/*.css'] })
    guard() {
      return { preHandle: () => false };
    }
  }

  test('choose the routes, and the values of their variables', async () => {
    const { statusOf } = await serve([Site, Guards]);
    const open = ['/admin/login', '/administrator', '/shop/stats', '/files/public/a', '/files/private/a.css'];
    const guarded = [
      '/admin',
      '/admin/users/1',
      '/admin/users/',
      '/admin/stats',
      '/files/private',
      '/files/private/a/b',
    ];
    expect(await Promise.all(open.map(statusOf))).toEqual(open.map(() => 200));
    expect(await Promise.all(guarded.map(statusOf))).toEqual(guarded.map(() => 403));
  });

  const lenient = {
    caseSensitive: false,
    ignoreTrailingSlash: true,
    ignoreDuplicateSlashes: true,
    useSemicolonDelimiter: true,
  };

  test.each([{}, lenient])('hold for every spelling of a URL: %j', async (routerOptions) => {
    const { statusOf, url } = await serve([Site, Guards], { web: { fastify: { routerOptions } } });
    const spellings = [
      '/%61dmin',
      '/ADMIN/users/1',
      '//admin//users/1',
      '/admin/',
      '/admin;x=1',
      '/admin?/admin/login',
      '/admin#/login',
      `${url}/admin`,
      '/admin/login/../users/1',
      '/admin/users/..%2Flogin',
      '/%61dmin/stats',
      '/admin%2Fx/stats',
      '/files/%70rivate/a',
      '/files//private/a',
      '/files/public/../private/a',
      '/files/public/%2e%2e/private/a',
      '/files/private%2Fa',
      '/files/private%5Ca',
      '/files/./private/a',
    ];
    const statuses = await Promise.all(spellings.map(statusOf));
    expect(spellings.filter((_, at) => ![400, 403, 404].includes(statuses[at]))).toEqual([]);
    expect(statuses[0]).toBe(403);
  });

  test('that match no route are warned of, and a bean without hooks is refused', async () => {
    @Interceptor('/amdin/users/**')
    class Misspelt {
      preHandle() {}
    }
    @Interceptor
    class Idle {}
    await serve([Site, Misspelt]);
    expect(takeWarnings()).toEqual([
      expect.stringContaining("/amdin/users/** of the interceptor 'misspelt' matches no route"),
    ]);
    expectError(await failureOf([Site, Idle]), 'INVALID_MAPPING', 'preHandle');
  });
});

function guarded(route, paths, exclude = []) {
  class Site {
    any() {
      return 'reached';
    }
  }
  class Guard {
    preHandle = () => false;
  }
  return [
    describeClass(Site, { annotations: [RestController], methods: { any: { annotations: [Get(route)] } } }),
    describeClass(Guard, { annotations: [Interceptor(paths, { exclude })] }),
  ];
}

const words = (text) => text.split(' ').filter(Boolean);

// The route, what is included and excluded, and then the paths that are open and those that are guarded.
const CASES = [
  ['/f/*', '/**', '/f/*', '/f/a /f/ /f/a?x=/b /f/a%20b', '/f/p/a /f/p/ /f/p%2Fa /f/p%5Ca /f/p\\a /f//a /f/.. /f/p/.'],
  ['/f/*', '/**', '/f/*/*', '/f/p/a', '/f/a /f/p/q/a /f/p%2Fa /f//a /f/./a'],
  ['/f/*', '/**', '/f/pub/**', '/f/pub /f/pub/ /f/pub/a/b /f/pub/a%2Fb /f/%70ub/a', '/f/pub/../p /f/pub%2Fa /f/PUB/a'],
  ['/f/*', '/**', '/f/**', '/f/a/b /f/a..b', '/f/../a /f/a/%2E%2e/b /f/..%5Ca'],
  ['/*', '/**', '/ /login /*.css', '/ /login /login/ /a.css', '/a /login/a /p/a.css /p%2Fa.css /a?.css'],
  ['/f/*', '/f/*', '/f/pub/**', '/f/pub/a', '/f/a /f/p/a /f/p/q/'],
  ['/f*', '/f*', '', '', '/f /fa /f/p/a'],
  ['/u/:id/*', '/u/*/*', '', '', '/u/1/a /u/1/p/a'],
  ['/f/*', '/f/p/*', '', '/f/q/a /f/p/q/a', '/f/p/a'],
  ['/f/*', '/f/{name}', '', '/f/p/a', '/f/a /f/a/ /f/ /f/p%2Fa /f//a /f/p%2Fa;x/p/a'],
  ['/f/*', '/f/p/**', '', '/f/q%2Fa /f/pq/a /f/p;x/a', '/f/p /f/p/ /f/p%2fa /f/%2Fp/a /f/./p/a /f/q/../p'],
  ['/f/*', '/**/*.key', '', '/f/a.key.txt', '/f/a.key /f/p/a.key/ /f/p/a%2Ekey /f/p/a.key/.'],
  ['/f*', '/fp/**', '', '/f/p /fq', '/fp /fp/a /fp%2Fa'],
  ['/f/:name', '/**', '/f/*', '/f/a', '/f/p%2Fa /f/..'],
  ['/u/:id', '/**', '/u /u/me', '/u/me /u/%6De', '/u/ /u/1'],
  ['/u/:id', '/**', '/u/:id(^\\d+$)', '/u/12', '/u/admin /u/1x'],
  ['/u/:id(^[^/]+$)/keys', '/u/*/keys', '', '', '/u/1/keys'],
  ['/u/:id(^(?:a(?:d(?:min|))|\\()$)', '/u/admin', '', '/u/ad /u/(', '/u/admin'],
  ['/u/:año', '/u/admin', '', '/u/1', '/u/admin'],
  ['/u/:path*', '/u/admin', '', '/u/1', '/u/admin'],
  ['/u/:name.:type', '/u/*.key', '', '/u/a.txt', '/u/a.key'],
  ['/u/:id?', '/u/*', '', '/u', '/u/1'],
  ['/u/a::b', '/u/a::b', '', '', '/u/a:b'],
];

async function expectVerdicts(statusOf, open, closed) {
  const found = await Promise.all([...open, ...closed].map(async (path) => `${path} ${await statusOf(path)}`));
  expect(found).toEqual([...open.map((path) => `${path} 200`), ...closed.map((path) => `${path} 403`)]);
}

describe.each(CASES)('the route %s, guarded at %s except [%s]', (route, paths, exclude, open, closed) => {
  const classes = () => guarded(route, paths, words(exclude));

  test('goes by the real segments, in an absolute URL too', async () => {
    const { statusOf, url } = await serve(classes());
    await expectVerdicts(statusOf, words(open), words(closed));
    await expectVerdicts((path) => statusOf(url + path), words(open), words(closed));
  });

  test('does the same under a prefix', async () => {
    const { server } = await serve(classes(), { web: { listen: false } });
    const host = Fastify().register(server.plugin, { prefix: '/api/:tenant' });
    onTestFinished(() => host.close());
    const { statusOf } = clientOf(await host.listen({ port: 0, host: '127.0.0.1' }));
    await expectVerdicts((path) => statusOf(`/api/t%201${path}`), words(open), words(closed));
  });
});

test('where the router ignores case, so does a guard, and an exclusion does not', async () => {
  const classes = guarded('/f/*', '/f/Private/**', ['/f/*/logo.png']);
  const { statusOf } = await serve(classes, { web: { fastify: { routerOptions: { caseSensitive: false } } } });
  await expectVerdicts(
    statusOf,
    ['/F/other/a', '/F/private/logo.png'],
    ['/f/private/a', '/F/PRIVATE/a', '/f/private/LOGO.png'],
  );
});
