import { Readable } from 'node:stream';
import { Get, Interceptor, Put, ResponseEntity, RestController, WebRequest } from 'beanweave/web';
import { expect, test } from 'vitest';
import { eventually, expectProblem, serve } from './serve.js';

const changed = new Date('2024-03-15T10:00:00.900Z');
const [before, same] = ['Fri, 15 Mar 2024 09:59:59 GMT', 'Fri, 15 Mar 2024 10:00:00 GMT'];
const headers = { ETag: '"v1"', 'Last-Modified': changed, 'cache-control': 'max-age=5' };

@RestController()
class Pages {
  work = 0;
  stream;
  @Get('/entity') entity() {
    return new ResponseEntity({ a: 1 }, { headers });
  }
  @Get('/early', { args: [WebRequest] }) early(request) {
    return request.checkNotModified('v1', changed) ? undefined : { work: ++this.work };
  }
  @Put('/early', { args: [WebRequest] }) put(request) {
    request.checkNotModified('v1', changed);
    this.work++;
  }
  @Put('/new', { args: [WebRequest] }) create(request) {
    request.checkNotModified();
  }
  @Get('/stream') streamed() {
    return new ResponseEntity((this.stream = new Readable({ read() {} })), { headers });
  }
  @Get('/gone') gone() {
    return new ResponseEntity('gone', { status: 410, headers });
  }
  @Get('/plain') plain() {
    return { a: 1 };
  }
}

test.each(['/entity', '/early'])('%s follows the order of RFC 9110', async (path) => {
  const { call } = await serve([Pages]);
  const cases = [
    [{}, 200],
    [{ 'if-none-match': '"v1"' }, 304],
    [{ 'if-none-match': '"a,b", W/"v1"' }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"v0"', 'if-modified-since': same }, 200],
    [{ 'if-none-match': '"v1"', 'if-modified-since': before }, 304],
    [{ 'if-modified-since': same }, 304],
    [{ 'if-modified-since': 'Friday, 15-Mar-24 10:00:00 GMT' }, 304],
    [{ 'if-modified-since': 'Fri Mar 15 10:00:00 2024' }, 304],
    [{ 'if-modified-since': before }, 200],
    [{ 'if-modified-since': '9999' }, 200],
    [{ 'if-match': '"v0"', 'if-none-match': '"v1"' }, 412],
    [{ 'if-match': 'W/"v1"' }, 412],
    [{ 'if-match': '"v1"', 'if-unmodified-since': before }, 200],
    [{ 'if-unmodified-since': before }, 412],
  ];
  for (const method of ['GET', 'HEAD'])
    for (const [given, status] of cases)
      expect([given, (await call(path, { method, headers: given })).status]).toEqual([given, status]);
});

test('a 304 keeps the validators, has no body, and closes a stream', async () => {
  const { call, context } = await serve([Pages]);
  const init = { headers: { 'if-none-match': '"v1"' } };
  const kept = { etag: '"v1"', 'last-modified': same, 'cache-control': 'max-age=5' };
  expect(await call('/stream', init)).toMatchObject({ status: 304, body: '', type: undefined, headers: kept });
  await eventually(() => expect(context.getBean(Pages).stream.destroyed).toBe(true));
  expect([(await call('/gone', init)).status, (await call('/plain', init)).status]).toEqual([410, 200]);
});

test('a write whose precondition fails does not happen', async () => {
  const { call, context } = await serve([Pages]);
  const put = (path, given) => call(path, { method: 'PUT', headers: given });
  for (const given of [{ 'if-match': '"v0"' }, { 'if-none-match': '*' }, { 'if-unmodified-since': before }])
    expectProblem(await put('/early', given), 412);
  expect(context.getBean(Pages).work).toBe(0);
  expect((await put('/early', { 'if-match': '"v1"', 'if-modified-since': same })).status).toBe(204);
  expect([
    (await put('/new', { 'if-none-match': '*' })).status,
    (await put('/new', { 'if-match': '*' })).status,
  ]).toEqual([204, 412]);
});

test("an interceptor's tag counts", async () => {
  @Interceptor()
  class Tagging {
    postHandle(_request, reply) {
      reply.header('etag', '"v2"');
    }
  }
  const { call } = await serve([Pages, Tagging]);
  expect((await call('/plain', { headers: { 'if-none-match': '"v2"' } })).status).toBe(304);
});
