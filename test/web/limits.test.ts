import { request as httpRequest } from 'node:http';
import { createGunzip, gzipSync } from 'node:zlib';
import compress from '@fastify/compress';
import multipart from '@fastify/multipart';
import {
  ExceptionHandler,
  Get,
  Post,
  RequestBody,
  RequestPart,
  ResponseStatusError,
  RestController,
} from 'beanweave/web';
import { describe, expect, test } from 'vitest';
import { capture } from '../support/application.js';
import { configurer, serve } from './serve.js';

const FORM = 'multipart/form-data; boundary=b';

/** The status for a body. Unless it is `whole`, the body never ends, so only a refusal on the way gets an answer. */
function post(url, type, body, { chunked = false, whole = true, method = 'POST', headers = {} } = {}) {
  const framing = chunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    const options = { method, agent: false, headers: { 'content-type': type, ...framing, ...headers } };
    const request = httpRequest(url, options, ({ statusCode }) => (resolve(statusCode), request.destroy()));
    request.on('error', reject).write(body);
    if (whole) request.end();
  });
}

const part = (name, value, more = '') =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${value}\r\n`;
const file = (name, value, filename = 'f') => part(name, value, `; filename="${filename}"`);
const form = (...parts) => `${parts.join('')}--b--\r\n`;
const text = (size) => 'x'.repeat(size);
const json = (size) => `"${text(size - 2)}"`;

@RestController
class Docs {
  @Post({ consumes: 'application/json', bodyLimit: 100 }) small() {}
  @Post({ consumes: 'image/*', bodyLimit: 5000 }) large() {}
  @Post({ consumes: 'text/plain' }) usual() {}
  @Post({ consumes: 'multipart/form-data', args: [RequestPart()], bodyLimit: 200 }) parts() {}
  @Post('/accept', { produces: 'text/csv', bodyLimit: 100 }) csv() {}
  @Post('/accept') any() {}
  @Get('/parts', { args: [RequestPart()], bodyLimit: 200 }) unparsed() {}
}

const properties = { 'server.max-body-size': '1KB' };

describe.each([false, true])('with chunks: %s', (chunked) => {
  test.each([
    ['/', 'application/json', '*/*', 100],
    ['/', 'image/png', '*/*', 5000],
    ['/', 'text/plain', '*/*', 1024],
    ['/accept', 'application/json', 'text/csv', 100],
    ['/accept', 'application/json', 'application/json', 1024],
  ])('%s takes %s for %s up to the limit of that handler, %s', async (path, type, accept, limit) => {
    const { url } = await serve([Docs], { properties });
    const options = { chunked, headers: { accept } };
    expect(await post(url + path, type, json(limit), options)).toBe(204);
    expect(await post(url + path, type, json(limit + 1), options)).toBe(413);
    expect(await post(url + path, type, json(limit + 1), { ...options, whole: false })).toBe(413);
  });

  test.each([
    ['a field at the limit', [part('a', text(199))], 204],
    ['a file at the limit', [file('a', text(198))], 204],
    ['many small fields', Array(100).fill(part('a', 'x')), 204],
    ['a field', [part('a', text(200))], 413],
    ['a field of wide characters', [part('a', 'é'.repeat(100))], 413],
    ['a file', [file('a', text(199))], 413],
    ['a file and a field', [file('a', text(100)), part('b', text(100))], 413],
    ['the name of a field', [part(text(201), '')], 413],
    ['the names of many fields', Array(30).fill(part(text(10), '')), 413],
    ['the name of a file', [file('a', '', text(200))], 413],
    ['the names of files that were not chosen', Array(30).fill(file(text(10), '', '')), 413],
    ['the type of a part', [part('a', '', `\r\nContent-Type: a/${text(200)}`)], 413],
    ['a field of JSON', [part('a', json(300), '\r\nContent-Type: application/json')], 413],
  ])('a form counts %s', async (_name, parts, status) => {
    const { url } = await serve([Docs], { properties });
    expect(await post(url, FORM, form(...parts), { chunked })).toBe(status);
  });

  test('a body that the handler or a parser of its own reads is held to its bodyLimit', async () => {
    const Parsers = configurer((fastify) => {
      fastify.register(multipart);
      fastify.addContentTypeParser('a/stream', (_request, body, done) => done(null, body));
      fastify.addContentTypeParser('a/events', (_request, body, done) => void body.resume().on('end', done));
    });
    const sizes = [];
    @RestController
    class Own {
      @Post({ bodyLimit: 200 }) async read(request) {
        const body = request.isMultipart() ? (await request.file()).file : request.body;
        sizes.push(Buffer.concat((await body?.toArray()) ?? []).length);
      }
    }
    const { url } = await serve([Parsers, Own]);
    for (const [type, make] of [
      ['a/stream', text],
      ['a/events', text],
      [FORM, (size) => form(file('a', text(size)))],
    ]) {
      expect(await post(url, type, make(50), { chunked })).toBe(204);
      expect(await post(url, type, make(201), { chunked })).toBe(413);
    }
    expect(sizes).toEqual([50, 0, 50]);
  });
});

test.each([
  ['a file', file('a', text(1000))],
  ['a field', part('a', text(263_000))],
  ['what comes before the first part', text(263_000)],
])('%s without an end is refused on the way', async (_name, body) => {
  const { url } = await serve([Docs]);
  expect(await post(url, FORM, body, { chunked: true, whole: false })).toBe(413);
});

test('a form that no parser has taken is refused', async () => {
  const { url } = await serve([Docs]);
  expect(await post(`${url}/parts`, FORM, form(), { method: 'GET' })).toBe(400);
});

test('a body that a hook inflates is counted as it is kept', async () => {
  const Inflate = configurer((fastify) => {
    fastify.addHook('preParsing', async (request, _reply, body) =>
      Object.assign(body.pipe(createGunzip()), { receivedEncodedLength: Number(request.headers['content-length']) }),
    );
  });
  const { url } = await serve([Inflate, Docs]);
  expect(await post(url, 'application/json', gzipSync(json(100)))).toBe(204);
  expect(await post(url, 'application/json', gzipSync(json(101)))).toBe(413);
});

test("the refusal goes to the chosen controller's exception handler", async () => {
  @RestController
  class Tables {
    @Post({ consumes: 'text/csv', bodyLimit: 10 }) csv() {}
    @ExceptionHandler(ResponseStatusError) refused(error) {
      return error.detail;
    }
  }
  const { call } = await serve([Docs, Tables]);
  const response = await call('/', { method: 'POST', body: text(11), headers: { 'content-type': 'text/csv' } });
  expect(response).toMatchObject({ status: 413, body: 'The body is larger than 10 bytes.' });
});

test('a body that @fastify/compress inflates beyond the limit is a 413', async () => {
  const { url } = await serve([Docs, configurer((fastify) => fastify.register(compress))], { properties });
  const send = (size) =>
    post(url, 'application/json', gzipSync(json(size)), { headers: { 'content-encoding': 'gzip' } });
  expect([await send(100), await send(101), await send(5_000_000)]).toEqual([204, 413, 413]);
});

describe.each([true, 'keyValues'])('with attachFieldsToBody: %s', (attachFieldsToBody) => {
  @RestController
  class Forms {
    @Post('/body', { args: [RequestBody()] }) body() {}
    @Post('/parts', { args: [RequestPart('f'), RequestPart('a')], bodyLimit: 3000 }) async parts(upload, a) {
      return [upload.name, await upload.text(), a];
    }
  }
  const serveWith = (options) =>
    serve([Forms, configurer((fastify) => fastify.register(multipart, { attachFieldsToBody, ...options }))], {
      properties,
    });

  test("what is kept is held to the server's limit, before the body has ended", async () => {
    const { url } = await serveWith({ limits: { fileSize: 1e9 } });
    expect(await post(`${url}/body`, FORM, form(file('f', text(500)), part('a', text(521))))).toBe(204);
    expect(await post(`${url}/body`, FORM, form(file('f', text(500)), part('a', text(522))))).toBe(413);
    for (const body of [file('f', text(400)).repeat(4), part('a', text(400)).repeat(4), file('f', text(200_000))])
      expect(await post(`${url}/body`, FORM, body, { chunked: true, whole: false })).toBe(413);
  });

  test("RequestPart gets the parts, up to its handler's limit", async () => {
    const { call } = await serveWith({});
    const send = (size) =>
      call('/parts', {
        method: 'POST',
        headers: { 'content-type': FORM },
        body: form(file('f', text(size), 'n'), part('a', 'b')),
      });
    expect((await send(2996)).body).toEqual(['n', text(2996), 'b']);
    expect([(await send(2997)).status, (await send(9000)).status]).toEqual([413, 413]);
  });

  test('a file that onFile streams away does not count, and is an error for RequestPart', async () => {
    const logged = capture('error');
    const { url } = await serveWith({ limits: { fileSize: 1e9 }, onFile: (upload) => upload.file.forEach(() => {}) });
    expect(await post(`${url}/body`, FORM, form(file('f', text(9000))))).toBe(204);
    expect(await post(`${url}/parts`, FORM, form(file('f', 'x'), part('a', 'b')))).toBe(500);
    expect(logged).toEqual([expect.stringMatching(/onFile.*toBuffer/)]);
  });
});
