import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Implements, Order } from 'beanweave';
import {
  ControllerAdvice,
  ExceptionHandler,
  Get,
  MessageConverter,
  ModelAndView,
  Post,
  ResponseEntity,
  ResponseStatusError,
  RestController,
} from 'beanweave/web';
import { describe, expect, test } from 'vitest';
import { capture, folderWith } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { expectProblem, failureOf, serve } from './serve.js';

async function answerOf(give, { accept = '*/*', beans = [], ...options } = {}) {
  @RestController
  class Giver {
    @Get give() {
      return give();
    }
  }
  return (await serve([Giver, ...beans], options)).call('/?token=abc', { headers: { accept } });
}

async function* lines() {
  yield 'a';
  yield Buffer.from('b');
}

const BYTES = 'application/octet-stream';

test.each([
  ['null', () => null, { type: 'application/json', body: null }],
  ['a number', async () => 0, { status: 200, type: 'application/json', body: 0 }],
  ['markup, as plain text', () => '<b>é', { headers: { 'content-type': 'text/plain; charset=utf-8' }, body: '<b>é' }],
  ['an empty string', () => '', { status: 200, body: '' }],
  ['bytes', () => new TextEncoder().encode('ab'), { type: BYTES, body: 'ab' }],
  ['a stream', () => Readable.from(lines()), { type: BYTES, body: 'ab' }],
  ['a generator', lines, { body: 'ab' }],
  ['a web stream', () => new Blob(['ab']).stream(), { body: 'ab' }],
  ['a Blob', () => new Blob(['ab'], { type: 'text/csv' }), { type: 'text/csv', body: 'ab' }],
  [
    'a Response',
    () => new Response('ab', { status: 202, headers: { a: '1' } }),
    { status: 202, headers: { a: '1' }, body: 'ab' },
  ],
  [
    'an entity',
    () => new ResponseEntity([1], { status: 201, headers: { Location: '/1' } }),
    { status: 201, headers: { location: '/1' }, body: [1] },
  ],
  [
    'an entity with a type',
    () => new ResponseEntity(lines(), { headers: { 'Content-Type': 'text/csv' } }),
    { type: 'text/csv', body: 'ab' },
  ],
  [
    'a redirect',
    () => new ResponseEntity(undefined, { status: 303, headers: { location: '/x' } }),
    { status: 303, body: '' },
  ],
  // oxlint-disable-next-line unicorn/no-thenable
  ['a query builder', () => ({ then: (done) => done([1]) }), { body: [1] }],
])('a handler may return %s', async (_name, give, expected) => expect(await answerOf(give)).toMatchObject(expected));

test('a string is plain text, and JSON only for a client that takes nothing else', async () => {
  expect((await answerOf(() => 'a', { accept: 'application/json, text/plain, */*' })).type).toBe('text/plain');
  expect(await answerOf(() => 'a', { accept: 'application/json' })).toMatchObject({
    type: 'application/json',
    body: 'a',
  });
  expectProblem(await answerOf(() => 'a', { accept: 'text/html' }), 406);
});

@Implements(MessageConverter)
class Csv {
  mediaTypes = ['text/csv'];
  canWrite = Array.isArray;
  async write(rows) {
    return rows.join();
  }
  read(body) {
    if (body.length === 0) throw new Error('has no rows');
    return String(body).split(',');
  }
}

test('a converter is chosen by Accept, and reads its types', async () => {
  @RestController
  class Echo {
    @Post echo({ body }) {
      return body;
    }
  }
  const { call } = await serve([Echo, Csv]);
  const post = (body, accept) => call('/', { method: 'POST', body, headers: { 'content-type': 'text/csv', accept } });
  expect(await post('a,b', '*/*')).toMatchObject({ body: ['a', 'b'], headers: { vary: 'Accept' } });
  expect(await post('a,b', 'application/json;q=0.9, text/csv')).toMatchObject({ type: 'text/csv', body: 'a,b' });
  expectProblem(await call('/', { json: {}, headers: { accept: 'text/csv' } }), 406);
  expectProblem(await post('', '*/*'), 400, 'body: has no rows');
});

test('a converter for JSON takes the place of ours', async () => {
  @Implements(MessageConverter)
  class BigJson {
    mediaTypes = ['application/json'];
    write = (value) => JSON.stringify(value, (_key, each) => (typeof each === 'bigint' ? String(each) : each));
  }
  expect((await answerOf(() => ({ n: 1n }), { beans: [BigJson] })).body).toEqual({ n: '1' });
});

test('a view is rendered, with its values escaped', async () => {
  const cwd = folderWith({
    'views/page.ejs': '<p><%= name %></p><%- include("parts/end") %>',
    'views/parts/end.ejs': '<hr>',
  });
  const response = await answerOf(() => new ModelAndView('page', { name: '<script>"' }), {
    cwd,
    properties: { 'server.views': 'views' },
  });
  expect(response).toMatchObject({ type: 'text/html', body: '<p>&lt;script&gt;&#34;</p><hr>' });
  expectError(await failureOf([], { cwd, web: { views: 'gone' } }), 'START_FAILED', 'no folder of views');
});

const circular = {};
circular.self = circular;
const throwing = (error) => () => Promise.reject(error);

test.each([
  ['an error', throwing(new Error('table users, password hunter2')), /Error: table users, password \*{6}\n +at /],
  ['what is no error', throwing('a string'), /a string/],
  ['nothing at all', throwing(undefined), /undefined/],
  ["another server's status", throwing(Object.assign(new Error('bad key'), { statusCode: 401 })), /bad key/],
  ['an error that is returned', () => Object.assign(new Error('returned'), { statusCode: 400 }), /returned/],
  [
    'a problem whose members are not JSON',
    throwing(new ResponseStatusError(400, 'a', { members: { n: 1n } })),
    /BigInt/,
  ],
  ['a circular result', () => circular, /circular/],
  [
    'a stream that cannot start',
    () => new ResponseEntity(createReadStream('no/such/file'), { headers: { 'content-disposition': 'attachment' } }),
    /ENOENT/,
  ],
  ['a stream of objects', () => Readable.from([{}]), /chunk/],
  ['a line break in a header', () => new ResponseEntity('a', { headers: { a: 'b\r\nset-cookie: c=d' } }), /header/],
  ['a view outside the folder', () => new ModelAndView('../secret'), /inside the folder/],
  ['a view without views', () => new ModelAndView('page'), /server.views/],
  [
    'an object for a type without a converter',
    () => new ResponseEntity({}, { headers: { 'content-type': 'text/csv' } }),
    /no MessageConverter/,
  ],
])('%s is a 500 that is logged and shows the client nothing', async (_name, give, message) => {
  const logged = capture('error');
  const response = await answerOf(give, { properties: { 'db.password': 'hunter2' } });
  expect(response.body).toEqual({ type: 'about:blank', title: 'Internal Server Error', status: 500, instance: '/' });
  expect([response.headers['content-disposition'], response.headers['set-cookie']]).toEqual([undefined, undefined]);
  expect(logged).toEqual([expect.stringMatching(/^GET \/ failed: /)]);
  expect(logged[0]).toMatch(message);
});

test('a stream that fails midway cuts the answer off, and is logged', async () => {
  const logged = capture('error');
  async function* failing() {
    yield 'a';
    await sleep(20);
    throw new Error('disk gone');
  }
  await expect(answerOf(failing)).rejects.toThrow('terminated');
  expect(logged).toEqual([expect.stringContaining('disk gone')]);
});

test('a ResponseStatusError is shown, with its members and headers', async () => {
  const error = new ResponseStatusError(429, 'Slow down.', {
    headers: { 'retry-after': 5 },
    members: { title: 'Busy', left: 0 },
  });
  const response = await answerOf(throwing(error));
  expectProblem(response, 429, 'Slow down.');
  expect(response).toMatchObject({ headers: { 'retry-after': '5' }, body: { title: 'Busy', left: 0 } });
});

describe('@ExceptionHandler', () => {
  class Base extends Error {}
  class Middle extends Base {}
  class Leaf extends Middle {}
  class Other extends Base {}
  class Broken extends Error {}
  const errors = {
    base: new Base(),
    leaf: new Leaf(),
    other: new Other(),
    wrapped: new Error('', { cause: new Leaf() }),
    broken: new Broken('first'),
  };

  @RestController
  class Thrower {
    @Get('/:name') fail({ params }) {
      throw errors[params.name];
    }
    @ExceptionHandler(Base, { status: 400 }) base() {
      return 'controller base';
    }
  }
  @ControllerAdvice
  class Late {
    @ExceptionHandler(Middle) middle() {
      return 'late middle';
    }
    @ExceptionHandler(Other) async other(_error, request) {
      return new ResponseEntity({ path: request.url }, { status: 418 });
    }
  }
  @ControllerAdvice
  @Order(1)
  class Early {
    @ExceptionHandler([Base, Middle]) both(error) {
      return `early ${error.constructor.name}`;
    }
    @ExceptionHandler(Broken) broken() {
      throw new Error('second');
    }
    @ExceptionHandler(ResponseStatusError) status(error) {
      return { ours: error.status };
    }
  }

  test.each([
    ['/base', 400, 'controller base'],
    ['/leaf', 500, 'early Leaf'],
    ['/other', 418, { path: '/other' }],
    ['/wrapped', 500, 'early Leaf'],
    ['/no/route', 404, { ours: 404 }],
  ])('the nearest class wins, then the controller, then the order: %s', async (path, status, body) => {
    const { call } = await serve([Thrower, Late, Early]);
    expect(await call(path, { headers: { accept: 'image/png' } })).toMatchObject({ status, body });
  });

  test("a ResponseStatusError is not taken for its cause's handler", async () => {
    errors.meant = new ResponseStatusError(404, 'Gone.', { cause: new Leaf() });
    expectProblem(await (await serve([Thrower])).call('/meant'), 404, 'Gone.');
  });

  test('when it throws, both errors are logged', async () => {
    const logged = capture('error');
    expectProblem(await (await serve([Thrower, Early])).call('/broken'), 500);
    expect(logged).toEqual([expect.stringContaining('first'), expect.stringContaining('second')]);
  });

  test('two for one class in one bean fail the refresh', async () => {
    @ControllerAdvice
    class Twice {
      @ExceptionHandler(Base) a() {}
      @ExceptionHandler(Base) b() {}
    }
    expectError(await failureOf([Twice]), 'INVALID_MAPPING', 'Twice.a and Twice.b');
  });
});
