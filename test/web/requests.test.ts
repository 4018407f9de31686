import { Around, Aspect, describeClass } from 'beanweave';
import { EnableValidation, Validated } from 'beanweave/aspects';
import {
  CookieValue,
  Delete,
  Get,
  Patch,
  PathVariable,
  Post,
  Put,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  RestController,
} from 'beanweave/web';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { capture } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { expectProblem, failureOf, serve } from './serve.js';

@RestController('users/')
class Users {
  @Get list() {
    return ['ann'];
  }
  @Get('/:id') @Get('/by-id/{id}') find({ params, query, headers }) {
    return { id: params.id, q: query.q, h: headers.h };
  }
  @Post('/') create({ body }) {
    return { created: body };
  }
  @Put('/:id') @Patch('/:id') change({ method }) {
    return method;
  }
  @Delete('/:id') remove = () => {};
}

test('a handler gets the request, under each method and path that it maps', async () => {
  const { call, url } = await serve([Users]);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect(await call('/users')).toMatchObject({ status: 200, type: 'application/json', body: ['ann'] });
  expect((await call('/users/a%20b?q=1', { headers: { h: '2' } })).body).toEqual({ id: 'a b', q: '1', h: '2' });
  expect((await call('/users/by-id/7')).body).toEqual({ id: '7' });
  expect((await call('/users', { json: { a: 1 } })).body).toEqual({ created: { a: 1 } });
  for (const method of ['PUT', 'PATCH'])
    expect(await call('/users/1', { method })).toMatchObject({ type: 'text/plain', body: method });
  expect(await call('/users/1', { method: 'DELETE' })).toMatchObject({ status: 204, body: '' });
  expect(await call('/users', { method: 'HEAD' })).toMatchObject({ status: 200, body: '' });
});

test('handlers are called through the proxy, inherited and overridden ones too', async () => {
  @RestController({ path: '/admins', name: 'admins' })
  class Admins extends Users {
    override list() {
      return ['root'];
    }
    @Get('/one/:id') override find() {
      return ['one'];
    }
  }
  @Aspect
  class Wrap {
    @Around('bean(admins)') wrap(jp) {
      return [jp.methodName, ...jp.proceed()];
    }
  }
  const { call } = await serve([Admins, Wrap]);
  expect([(await call('/admins')).body, (await call('/admins/one/1')).body]).toEqual([
    ['list', 'root'],
    ['find', 'one'],
  ]);
  expectProblem(await call('/admins/by-id/1'), 404);
});

test('bad requests get problem details', async () => {
  const { call, url } = await serve([Users], { properties: { 'server.max-body-size': '1KB' } });
  const post = (path, type, body) => call(path, { method: 'POST', headers: { 'content-type': type }, body });
  const missing = await call('/nothing?token=1');
  expectProblem(missing, 404);
  expect(missing.body).toMatchObject({ title: 'Not Found', instance: '/nothing' });
  expectProblem(await post('/nothing', 'application/json', '{'), 404);
  const wrongMethod = await post('/users/1?a=b', 'application/json', '{');
  expectProblem(wrongMethod, 405);
  expect(wrongMethod.headers.allow.split(', ').toSorted()).toEqual(['DELETE', 'GET', 'HEAD', 'PATCH', 'PUT']);
  expect(await call('/users', { method: 'OPTIONS' })).toMatchObject({
    status: 204,
    headers: { allow: 'GET, HEAD, POST' },
  });
  for (const body of ['{"a":', '', '{"__proto__": {"x": 1}}'])
    expectProblem(await post('/users', 'application/json', body), 400, 'body: is not valid JSON');
  expectProblem(await post('/users', 'application/xml', '<a/>'), 415);
  expectProblem(await post('/users', 'nonsense', 'a'), 415);
  expectProblem(await call('/users', { json: 'x'.repeat(1100) }), 413);
  expectProblem(await call('/users', { headers: { accept: 'text/csv' } }), 406, 'application/json');
  expectProblem(await call('/users/%zz'), 400);
  expect((await fetch(`${url}/users`)).status).toBe(200);
});

const SCHEMAS = {
  zod: {
    id: z.number().min(1),
    text: z.string(),
    page: z.object({ on: z.boolean().default(false), ids: z.array(z.number()).optional() }),
    user: z.object({ name: z.string(), address: z.object({ zip: z.number() }) }),
  },
  valibot: {
    id: v.pipe(v.number(), v.minValue(1)),
    text: v.string(),
    page: v.object({ on: v.optional(v.boolean(), false), ids: v.optional(v.array(v.number())) }),
    user: v.object({ name: v.string(), address: v.object({ zip: v.number() }) }),
  },
};

describe.each(Object.entries(SCHEMAS))('resolvers with %s', (_name, { id, text, page, user }) => {
  @RestController
  class Typed {
    @Get('/:id/:code', {
      args: [
        PathVariable('id', id),
        PathVariable('code', text),
        RequestParam(page),
        RequestHeader('X-Count', id),
        CookieValue('who'),
      ],
    })
    read(...args) {
      return args;
    }
    @Post({ args: [RequestBody(user)] }) write(body) {
      return body;
    }
  }
  const headers = { 'x-count': '3', cookie: 'who=a%20b' };

  test('convert text to what the schema expects', async () => {
    const { call } = await serve([Typed]);
    expect((await call('/7/007?on=TRUE&ids=1&ids=2', { headers })).body).toEqual([
      7,
      '007',
      { on: true, ids: [1, 2] },
      3,
      'a b',
    ]);
    expect((await call('/7/1?ids=4', { headers })).body[2]).toEqual({ on: false, ids: [4] });
  });

  test.each([
    ['/0/a', headers, 'path', 'id'],
    ['/9007199254740993/a', headers, 'path', 'id'],
    ['/1/a?ids=1&ids=x', headers, 'query', 'ids.1'],
    ['/1/a', { cookie: 'who=a' }, 'header', 'x-count'],
    ['/1/a', { 'x-count': '1' }, 'cookie', 'who'],
  ])('name the field that is wrong in %s %j', async (path, given, place, field) => {
    const response = await (await serve([Typed])).call(path, { headers: given });
    expectProblem(response, 400, `${field}: `);
    expect(response.body.errors).toMatchObject([{ in: place, field }]);
  });

  test('validate a JSON body without converting it', async () => {
    const { call } = await serve([Typed]);
    expect((await call('/', { json: { name: 'a', address: { zip: 1 }, admin: true } })).body).toEqual({
      name: 'a',
      address: { zip: 1 },
    });
    expect((await call('/', { json: { address: { zip: '1' } } })).body.errors.map(({ field }) => field)).toEqual([
      'name',
      'address.zip',
    ]);
    expectProblem(await call('/', { method: 'POST' }), 400, 'body: ');
    expectProblem(await call('/', { method: 'POST', body: '{}' }), 415, 'application/json');
  });
});

test("without decorators: values without a schema, async schemas, and a resolver of one's own", async () => {
  class Plain {
    read(...args) {
      return args;
    }
    manual(reply) {
      reply.code(202).send('by hand');
    }
  }
  const user = { resolve: async (request) => request.headers.user ?? 'guest' };
  const known = z.string().refine(async (name) => name !== 'taken');
  describeClass(Plain, {
    annotations: [RestController],
    methods: {
      read: {
        annotations: [
          Get('/read/:page?', {
            args: [user, RequestParam('constructor'), RequestParam('b', known.optional()), PathVariable()],
          }),
        ],
      },
      manual: { annotations: [Get('/manual', { args: [{ resolve: (_request, reply) => reply }] })] },
    },
  });
  const { call } = await serve([Plain]);
  expect((await call('/read/2?constructor=1&b=x')).body).toEqual(['guest', '1', 'x', { page: '2' }]);
  expectProblem(await call('/read'), 400, 'constructor: is required');
  expectProblem(await call('/read?constructor=1&constructor=2'), 400, 'must be given once');
  expectProblem(await call('/read?constructor=1&b=taken'), 400, 'b: ');
  expect(await call('/manual')).toMatchObject({ status: 202, body: 'by hand' });
});

test('@Validated gives 400 for an argument, and 500 for a result', async () => {
  @RestController
  @EnableValidation
  class Checked {
    @Post({ args: [RequestBody()] })
    @Validated({ args: [z.object({ n: z.number() })], result: z.number().max(5) })
    echo({ n }) {
      return n;
    }
  }
  const logged = capture('error');
  const { call } = await serve([Checked]);
  expectProblem(await call('/', { json: {} }), 400, 'n: ');
  expectProblem(await call('/', { json: { n: 9 } }), 500);
  expect(logged).toEqual([expect.stringContaining('The result of Checked.echo')]);
});

describe('uploads', () => {
  @RestController
  class Uploads {
    @Post('/one', { args: [RequestPart('file', z.file()), RequestPart('copies', z.number())], bodyLimit: 2000 })
    async one(file, copies) {
      return [file.name, file.type, await file.text(), copies];
    }
    @Post('/many', { args: [RequestPart('file', z.array(z.file()).default([]))] }) many(files) {
      return files.map(({ size }) => size);
    }
    @Post('/json') json() {}
  }
  const form = (...entries) => {
    const body = new FormData();
    for (const [name, value] of entries) body.append(name, value);
    return { method: 'POST', body };
  };
  const file = (size, name = '../a.txt') => ['file', new File(['x'.repeat(size)], name, { type: 'text/plain' })];

  test('come as Files, with the fields before or after them', async () => {
    const { call } = await serve([Uploads]);
    expect((await call('/one', form(file(2), ['copies', '3']))).body).toEqual(['a.txt', 'text/plain', 'xx', 3]);
    expect((await call('/many', form(file(1), file(2)))).body).toEqual([1, 2]);
    expect((await call('/many', form(file(1)))).body).toEqual([1]);
    expect((await call('/many', form(file(0, '')))).body).toEqual([]);
  });

  test('are refused when they are wrong, too large, malformed or not wanted', async () => {
    const { call } = await serve([Uploads]);
    expectProblem(await call('/one', form(['file', 'text'], ['copies', '1'])), 400, 'file: ');
    for (const entries of [[file(2001)], [file(1500), file(1500)], [['copies', '1'.repeat(3000)]]]) {
      // In one write. The refusal closes the connection, and a `fetch` that is still writing may report that instead.
      const encoded = new Response(form(...entries).body);
      const whole = { method: 'POST', headers: Object.fromEntries(encoded.headers), body: await encoded.text() };
      expectProblem(await call('/one', whole), 413);
    }
    for (const type of ['multipart/form-data', 'multipart/form-data; boundary=b']) {
      const body = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\ncut short';
      expectProblem(await call('/one', { method: 'POST', headers: { 'content-type': type }, body }), 400);
    }
    expectProblem(await call('/one', { json: {} }), 415);
    expectProblem(await call('/json', form(file(1))), 415);
  });
});

test('media types pick among the handlers of a route, before any has run', async () => {
  @RestController
  class Reports {
    @Get('/r', { produces: 'text/csv' }) csv() {
      return 'a,b';
    }
    @Get('/r') any() {
      return { a: 'b' };
    }
    @Post('/r', { consumes: 'text/csv', produces: ['application/vnd.r+json'], status: 201 }) fromCsv({ body }) {
      return { body };
    }
    @Post('/r', { consumes: ['image/*', 'application/merge-patch+json'] }) fromBytes({ body }) {
      return { bytes: body.length, a: body.a };
    }
    @Post('/r', { consumes: 'application/x-www-form-urlencoded', args: [RequestBody(z.object({ n: z.number() }))] })
    fromForm(form) {
      return form;
    }
    @Post('/other') other() {}
  }
  const { call } = await serve([Reports]);
  const get = (accept) => call('/r', { headers: { accept } });
  const post = (type, body, accept = '*/*', path = '/r') =>
    call(path, { method: 'POST', body, headers: { 'content-type': type, accept } });
  expect(await get('text/*')).toMatchObject({ type: 'text/csv', body: 'a,b', headers: { vary: 'Accept' } });
  for (const accept of ['*/*', 'text/csv;q=0.5, application/json', 'application/json; charset=UTF-8'])
    expect((await get(accept)).body).toEqual({ a: 'b' });
  expect(await post('Text/CSV; charset=windows-1252', Buffer.from([0x80]))).toMatchObject({
    status: 201,
    type: 'application/vnd.r+json',
    body: { body: '€' },
  });
  expect((await post('image/png', 'abc')).body).toEqual({ bytes: 3 });
  expect((await post('application/merge-patch+json', '{"a":1}')).body).toEqual({ a: 1 });
  expect((await post('application/x-www-form-urlencoded', 'n=2')).body).toEqual({ n: 2 });
  expectProblem(await post('text/csv', Buffer.from([0x80])), 400, 'is not utf-8');
  expectProblem(await post('text/csv', 'a', 'text/html'), 406);
  expectProblem(await post('application/json', '{}'), 415, 'text/csv');
  expectProblem(await post('text/csv', 'a', '*/*', '/other'), 415);
});

describe('a fault in the mappings fails the refresh', () => {
  const controller = (name, mapping, annotations = [RestController]) =>
    describeClass(
      {
        [name]: class {
          handle() {}
        },
      }[name],
      { annotations, methods: { handle: { annotations: [mapping] } } },
    );

  test.each([
    [Get('/a/:id'), Get('a/{name}/')],
    [Get('/a'), Get('/a/:id?')],
    [Post('/a', { consumes: ['text/csv', 'text/xml'] }), Post('/a', { consumes: 'TEXT/csv' })],
    [Get('/:a', { produces: 'text/csv' }), Get('/:b')],
  ])('two handlers for one route are both named: %#', async (first, second) => {
    expectError(
      await failureOf([controller('One', first), controller('Two', second)]),
      'DUPLICATE_ROUTE',
      'One.handle',
      'Two.handle',
    );
  });

  test.each([
    [controller('One', Get('/:id', { args: [PathVariable('idd')] })), 'INVALID_MAPPING', "Did you mean 'id'"],
    [controller('One', Get('/'), []), 'INVALID_MAPPING', 'Put @RestController'],
    [controller('One', Get('/', { args: [PathVariable] })), 'INVALID_ANNOTATION', 'resolvers'],
    [controller('One', Get('/', { produces: 'json' })), 'INVALID_ANNOTATION', 'media type'],
    [controller('One', Get('/a/*/b')), 'START_FAILED', 'Wildcard'],
  ])('%#', async (type, code, message) => expectError(await failureOf([type]), code, 'One', message));
});
