import { Converter, createAnnotation, describeClass, Implements, Order, Value } from 'beanweave';
import {
  Get,
  HandlerMethodArgumentResolver,
  HandlerMethodReturnValueHandler,
  PathVariable,
  RequestParam,
  ResponseEntity,
  ResponseStatusError,
  RestController,
} from 'beanweave/web';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectProblem, failureOf, serve } from './serve.js';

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
