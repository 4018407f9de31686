import { once } from 'node:events';
import { Readable } from 'node:stream';
import { Aspect, Around, Scope } from 'beanweave';
import { ExceptionHandler, Get, Interceptor, RestController } from 'beanweave/web';
import { describe, expect, test } from 'vitest';
import { capture } from '../support/application.js';
import { eventually, expectProblem, gate, serve } from './serve.js';
import { SOURCES } from './sources.js';

class Detour extends Error {}

const read = (stream) => new Response(stream).text();

@Interceptor
class Idle {
  preHandle() {}
}

/** Serves what `give` returns, with `advise` around the method. An unheard error of a stream fails the test run. */
async function siteWith(give, advise, { scope = ['singleton'], others = [] } = {}) {
  @RestController
  @Scope(...scope)
  class Site {
    @Get('/sync') giveNow() {
      return give();
    }
    @Get('/async') async giveLater() {
      return give();
    }
    @Get('/detour') detour() {
      throw new Detour();
    }
    @ExceptionHandler(Detour, { status: 200 }) giveInstead() {
      return give();
    }
  }
  @Aspect
  class Between {
    @Around('execution(* give*(..))') around(jp) {
      return advise(jp);
    }
  }
  return { logged: capture('error'), ...(await serve([Site, Between, ...others])) };
}

describe.each([
  ['a singleton', {}],
  ['a singleton behind an interceptor', { others: [Idle] }],
  ['a controller behind a scoped proxy', { scope: ['request', { proxyMode: 'target-class' }] }],
])('of %s', (_name, options) => {
  test.each(['/sync', '/async', '/detour'])('a stream that fails while advice has it is a 500 at %s', async (path) => {
    const give = () => new Readable({ construct: (done) => setImmediate(done, new Error('no such file')) });
    const advise = async (jp) => {
      const stream = await jp.proceed();
      await new Promise((resolve) => stream.on('close', resolve));
      return stream;
    };
    const { call, logged } = await siteWith(give, advise, options);
    expectProblem(await call(path), 500);
    expect(logged.join()).toContain('no such file');
  });
});

describe.each(SOURCES)('%s', (_kind, make) => {
  const sources = (probes) => () => make(probes[probes.push({ step: () => 'x'.repeat(10_000) }) - 1]);
  const closed = (probes, count) =>
    eventually(() => expect(probes.map(({ isOpen }) => Boolean(isOpen))).toEqual(Array(count).fill(false)));

  test('is closed each time that advice drops it', async () => {
    const probes = [];
    const { call, context } = await siteWith(sources(probes), async (jp) => {
      await Promise.all([jp.proceed(), jp.proceed()]);
      throw new Error('refused');
    });
    for (const path of ['/sync', '/async']) expectProblem(await call(path), 500);
    await context.close();
    await closed(probes, 4);
  });

  test('is closed when it is returned after advice has given up on it', async () => {
    const [probes, answered] = [[], gate()];
    const giveUp = (jp) => Promise.race([jp.proceed(), Promise.reject(new Error('too slow'))]);
    const { call } = await siteWith(() => answered.then(sources(probes)), giveUp);
    expectProblem(await call('/async'), 500);
    answered.open();
    await closed(probes, 1);
  });
});

test('advice may read a stream, or put another around it', async () => {
  const { call, logged } = await siteWith(
    () => new Blob(['ab']).stream(),
    (jp) => (jp.methodName === 'giveNow' ? jp.proceed().pipeThrough(new TextDecoderStream()) : jp.proceed().then(read)),
  );
  expect([(await call('/sync')).body, (await call('/async')).body, logged]).toEqual(['ab', 'ab', []]);
});

test("a handler's stream is its caller's own when no request is its caller", async () => {
  @RestController
  class Files {
    @Get('/file') file() {
      return Readable.from(['ab']);
    }
    @Get keep() {
      kept = context.getBean(Files).file();
    }
  }
  @Aspect
  class Between {
    @Around('within(Files)') around(jp) {
      return jp.proceed();
    }
  }
  let kept;
  const { call, context } = await serve([Files, Between]);
  await call('/');
  await context.close();
  expect(await once(kept, 'data')).toEqual(['ab']);
});
