import {
  ApplicationContext,
  Autowired,
  Converter,
  createAnnotation,
  describeClass,
  Implements,
  Order,
  Scope,
  Value,
} from 'beanweave';
import {
  ControllerAdvice,
  ExceptionHandler,
  Get,
  HandlerMethodArgumentResolver,
  HandlerMethodReturnValueHandler,
  Interceptor,
  PathVariable,
  RequestParam,
  ResponseEntity,
  ResponseStatusError,
  RestController,
  WebServer,
} from 'beanweave/web';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { configurer, expectProblem, failureOf, serve, SlowSending } from './serve.js';

class Sku {
  constructor(readonly code) {}
}

test('converter beans make arguments, and keep their errors from the client', async () => {
  @Implements(Converter)
  class Skus {
    targetType = Sku;
    convert(text) {
      if (text === 'old') throw new ResponseStatusError(410);
      if (text === 'bad') throw new Error('private detail');
      return new Sku(text.toUpperCase());
    }
  }
  @Implements(Converter)
  class Dates {
    targetType = Date;
    convert(text) {
      return new Date(Number(text));
    }
  }
  @RestController()
  class Items {
    @Get('/:sku', { args: [PathVariable('sku', Sku), RequestParam('at', z.date().optional())] }) one(sku, at) {
      return [sku, at];
    }
    @Get('/', { args: [RequestParam('sku', [Sku]), RequestParam('n', Number)] }) many(skus, count) {
      return [skus, count];
    }
    @Get('/typed/:sku', { args: [PathVariable('sku')] }) typed(sku) {
      return sku;
    }
  }
  describeClass(Items, { methods: { typed: { params: [Sku] } } });
  const { call } = await serve([Items, Skus, Dates]);
  expect((await call('/a?at=0')).body).toEqual([{ code: 'A' }, '1970-01-01T00:00:00.000Z']);
  expect((await call('/?sku=a&sku=b&n=2')).body).toEqual([[{ code: 'A' }, { code: 'B' }], 2]);
  expect((await call('/typed/a')).body).toEqual({ code: 'A' });
  expectProblem(await call('/bad'), 400, /^sku: is not a valid Sku$/);
  expectProblem(await call('/?sku=a&n=1&n=2'), 400, 'must be given once');
  expectProblem(await call('/old'), 410);
  expect((await failureOf([Items])).message).toMatch(/'sku' as Sku, to which no text converts/);
});

test('resolver beans fill parameters by annotation, type or name', async () => {
  const User = createAnnotation('test.User');
  @Implements(HandlerMethodArgumentResolver)
  class Users {
    supportsParameter(parameter) {
      return parameter.annotation(User) !== undefined || parameter.type === Sku || parameter.name === 'user';
    }
    async resolveArgument(parameter, request) {
      return `${request.query.as} ${parameter.annotation(User)?.role ?? parameter.index}`;
    }
  }
  class Tenant {
    @Value('${tenant:acme}') name;
    resolve() {
      return this.name;
    }
  }
  @RestController()
  class Me {
    @Get('/listed', { args: [User({ role: 'admin' }), Sku, Tenant] }) listed(...all) {
      return all;
    }
    @Get('/named') named(user, request) {
      return [user, request.method];
    }
    @Get('/plain') plain(request) {
      return request.method;
    }
  }
  const { call } = await serve([Me, Users, Tenant]);
  expect((await call('/listed?as=ann')).body).toEqual(['ann admin', 'ann 1', 'acme']);
  expect((await call('/named?as=ann')).body).toEqual(['ann 0', 'GET']);
  expect((await call('/plain')).body).toBe('GET');
  expect((await failureOf([Me, Tenant])).message).toMatch('Nothing resolves argument 1 of Me.listed');
});

test('the first return-value handler that supports a result replaces it, or answers', async () => {
  const Raw = createAnnotation('test.Raw');
  @Implements(HandlerMethodReturnValueHandler)
  class Codes {
    supportsReturnType({ type }) {
      return type === Sku;
    }
    async handleReturnValue({ code }) {
      if (code === 'none') throw new ResponseStatusError(404);
      return { sku: code };
    }
  }
  @Order(1)
  @Implements(HandlerMethodReturnValueHandler)
  class Direct {
    supportsReturnType(returnType) {
      return returnType.annotation(Raw) !== undefined;
    }
    handleReturnValue({ code }, _returnType, _request, reply) {
      return reply.code(202).send(code);
    }
  }
  @RestController()
  class Items {
    @Get('/:code') async one({ params }) {
      return new Sku(params.code);
    }
    @Get('/entity') entity() {
      return new ResponseEntity(new Sku('e'), { status: 201, headers: { location: '/e' } });
    }
    @Raw @Get('/raw') raw() {
      return new Sku('r');
    }
    @Get('/other') other() {
      return [1];
    }
  }
  const { call } = await serve([Items, Codes, Direct]);
  expect((await call('/a')).body).toEqual({ sku: 'a' });
  expect(await call('/entity')).toMatchObject({ status: 201, headers: { location: '/e' }, body: { sku: 'e' } });
  expect(await call('/raw')).toMatchObject({ status: 202, body: 'r' });
  expect((await call('/other')).body).toEqual([1]);
  expectProblem(await call('/none'), 404);
});

@Implements(HandlerMethodArgumentResolver)
class Ann {
  supportsParameter({ name }) {
    return name === 'user';
  }
  resolveArgument() {
    return 'ann';
  }
}

function resultHandler(handle) {
  @Implements(HandlerMethodReturnValueHandler)
  class Results {
    supportsReturnType() {
      return true;
    }
    handleReturnValue(value, _type, _request, reply) {
      return handle(value, reply);
    }
  }
  return Results;
}

test('a parameter with a default is offered to resolvers, and otherwise keeps the default', async () => {
  @RestController()
  class Defaults {
    @Get('/first') first(user = null, limit = 10) {
      return [user, limit];
    }
    @Get('/later') later(request, limit = 10, user = null) {
      return [request.url, limit, user];
    }
    @Get('/listed', { args: [RequestParam('n')] }) listed(n, limit = 10, user = null) {
      return [n, limit, user];
    }
  }
  const { call } = await serve([Defaults, Ann]);
  expect((await call('/first')).body).toEqual(['ann', 10]);
  expect((await call('/later')).body).toEqual(['/later', 10, 'ann']);
  expect((await call('/listed?n=1')).body).toEqual(['1', 10, 'ann']);
});

test('a resolver in args may be request-scoped', async () => {
  let made = 0;
  @Scope('request', { proxyMode: 'target-class' })
  class Counter {
    number = ++made;
    resolve() {
      return this.number;
    }
  }
  @RestController()
  class Counts {
    @Get('/', { args: [Counter] }) count(number) {
      return [number];
    }
  }
  const { call } = await serve([Counts, Counter]);
  expect([(await call('/')).body, (await call('/')).body]).toEqual([[1], [2]]);
});

describe('under a handler of every result', () => {
  const headers = {
    'Cache-Control': 'max-age=60',
    'content-type': 'text/csv',
    'set-cookie': ['a=1'],
    'x-by': 'entity',
  };
  @RestController()
  class Answers {
    @Get('/error') error() {
      return new ResponseStatusError(403);
    }
    @Get('/inside') inside() {
      return new ResponseEntity(Promise.resolve(new ResponseStatusError(403)));
    }
    @Get('/response') response() {
      return new Response('no', { status: 403 });
    }
    @Get('/', { produces: 'text/plain' }) entity() {
      return new ResponseEntity('a,b', { status: 201, headers });
    }
    @Get('/mapped', { status: 201, produces: 'text/csv' }) mapped() {
      return 'a,b';
    }
  }
  const quiet = { logger: { info() {}, warn() {}, error() {} } };
  const answerUnder = async (handle) => (await serve([Answers, resultHandler(handle), SlowSending], quiet)).call('/');

  test.each([(text) => text, (text, reply) => reply.send(text)])(
    "a mapping's status and type hold: %#",
    async (handle) => {
      const { call } = await serve([Answers, resultHandler(handle)]);
      expect(await call('/mapped')).toMatchObject({ status: 201, type: 'text/csv', body: 'a,b' });
    },
  );

  test.each([
    [200, 'text/csv; charset=utf-8', (text, reply) => reply.code(200).send(text)],
    [201, 'text/csv; charset=utf-8', (text, reply) => (setImmediate(() => reply.send(text)), reply)],
    [201, 'application/json; charset=utf-8', (text, reply) => reply.send({ text })],
    [404, 'application/json; charset=utf-8', (text, reply) => reply.code(404).send({ text })],
    [404, 'text/plain; charset=utf-8', (text, reply) => reply.code(404).send(text)],
    [201, 'image/svg+xml', (text, reply) => reply.type('image/svg+xml').send(text)],
  ])("a mapping's type is only a default: %i %s", async (status, type, handle) => {
    const { context } = await serve([Answers, resultHandler(handle)]);
    const response = await fetch(`${context.getBean(WebServer).url}/mapped`);
    await response.text();
    expect([response.status, response.headers.get('content-type')]).toEqual([status, type]);
  });

  test('an error and a Response keep their status', async () => {
    const { statusOf } = await serve([Answers, resultHandler((data) => ({ data }))]);
    expect(await Promise.all(['/error', '/inside', '/response'].map(statusOf))).toEqual([403, 403, 403]);
  });

  test.each([
    (text, reply) => (reply.header('x-by', 'bean').header('set-cookie', 'b=2'), text),
    (text, reply) => void reply.header('x-by', 'bean').header('set-cookie', 'b=2').send(text),
    async (text) => new ResponseEntity(text, { headers: { 'X-By': 'bean', 'Set-Cookie': 'b=2' } }),
  ])("an entity's status and headers hold, unless the bean sets its own: %#", async (handle) => {
    const answer = await answerUnder(handle);
    expect(answer).toMatchObject({ status: 201, type: 'text/csv', body: 'a,b' });
    expect(answer.headers).toMatchObject({ 'cache-control': 'max-age=60', 'x-by': 'bean' });
    expect(headers['set-cookie']).toEqual(['a=1']);
  });

  test.each([
    () => JSON.parse('{'),
    () => Promise.reject(new Error('no')),
    () => new Error('no'),
    () => new ResponseEntity({ count: 1n }, { headers: { 'content-type': 'application/json' } }),
  ])("a failure goes out without the entity's headers: %#", async (handle) => {
    const answer = await answerUnder(handle);
    expectProblem(answer, 500);
    expect(Object.keys(answer.headers).filter((name) => /cache|cookie|x-by/.test(name))).toEqual([]);
  });
});

describe("a parent's beans", () => {
  @Interceptor('/admin')
  class Guard {
    preHandle() {
      return false;
    }
  }
  @ControllerAdvice
  class Advice {
    @ExceptionHandler(RangeError, { status: 416 }) range() {}
  }
  const Stamp = configurer((fastify) =>
    fastify.addHook('onRequest', async (_, reply) => void reply.header('x-a', '1')),
  );
  const shared = [Ann, Guard, Advice, Stamp, resultHandler((data) => ({ data }))];
  @RestController()
  class Pages {
    @Get('/me') me(user) {
      return [typeof user];
    }
    @Get('/admin') admin() {
      return [];
    }
    @Get('/range') range() {
      throw new RangeError('far');
    }
  }
  async function parentOf(classes) {
    const parent = new ApplicationContext().register(...classes);
    onTestFinished(() => parent.close());
    await parent.refresh();
    return parent;
  }

  test("serve the child's arguments and results, and the other kinds are warned of", async () => {
    const { call, statusOf } = await serve([Pages], { parent: await parentOf(shared) });
    const { body, headers } = await call('/me');
    expect([body, headers['x-a'], await statusOf('/admin')]).toEqual([{ data: ['string'] }, undefined, 200]);
    expect(takeWarnings()).toEqual(
      ["@Interceptor 'guard'", "@ControllerAdvice 'advice'", 'FastifyConfigurer'].map((text) =>
        expect.stringContaining(text),
      ),
    );
  });

  test('act once where the child delegates to them or extends them', async () => {
    let hits = 0;
    @Interceptor()
    class Quota {
      preHandle() {
        hits++;
      }
    }
    @Interceptor()
    class Delegate {
      @Autowired(Quota) quota;
      preHandle() {
        this.quota.preHandle();
      }
    }
    @Interceptor()
    class Extended extends Quota {}
    for (const own of [Delegate, Extended])
      await (await serve([Pages, own], { parent: await parentOf([Ann, Quota]) })).call('/me');
    expect(hits).toBe(2);
  });

  test("are hidden by the child's of the same name", async () => {
    const parent = await parentOf([Ann]);
    const { call } = await serve([Pages, class Ann {}], { parent });
    expect((await call('/me')).body).toEqual(['object']);
  });

  test('stay with a server that the parent has itself', async () => {
    const { context: parent } = await serve([Pages, ...shared]);
    expect((await (await serve([Pages], { parent })).call('/admin')).body).toEqual([]);
  });
});

test('a bean with the methods of a role that it does not declare is named, unless it is a delegate', async () => {
  class Users {
    supportsParameter() {}
    resolveArgument() {}
  }
  class Pages {
    supportsReturnType = () => true;
    handleReturnValue() {}
  }
  class Delegate extends Users {}
  class Owner {
    @Autowired(Delegate) delegate;
  }
  await serve([Users, Pages, Delegate, Owner]);
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/'users'.*@Implements\(HandlerMethodArgumentResolver\)/),
    expect.stringMatching(/'pages'.*@Implements\(HandlerMethodReturnValueHandler\)/),
  ]);
});

test('an override that hands on its arguments has the names of what it overrides', async () => {
  @Implements(HandlerMethodArgumentResolver)
  class Users {
    supportsParameter = ({ name }) => name === 'user';
    resolveArgument = () => 'ann';
  }
  class Base {
    @Get('/') me(user) {
      return [user];
    }
  }
  @RestController()
  class Me extends Base {
    me(...args) {
      return super.me(args[0]);
    }
  }
  expect((await (await serve([Users, Me])).call('/')).body).toEqual(['ann']);
});
