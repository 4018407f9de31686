import { pipeline, Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import sensible from '@fastify/sensible';
import view from '@fastify/view';
import { Order } from 'beanweave';
import {
  ControllerAdvice,
  Delete,
  ExceptionHandler,
  Interceptor,
  ResponseEntity,
  ResponseStatusError,
  RestController,
} from 'beanweave/web';
import ejs from 'ejs';
import { BehaviorSubject, delay, EMPTY, NEVER, of, range, startWith, throwError } from 'rxjs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { capture, folderWith } from '../support/application.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { configurer, eventually, expectProblem, gate, serve } from './serve.js';

const later = (work) => void setTimeout(work, 5);
const slowText = () =>
  Readable.from(
    (async function* () {
      yield await sleep(5, 'no');
    })(),
  );

/** `ask` gives the answer once the request has wholly ended, so a handler that was going to run has run. */
async function guardedBy(guard, { slowHooks = false } = {}) {
  const [log, ended] = [[], gate()];
  const root = folderWith({ 'login.ejs': 'no' });
  const Plugins = configurer((fastify) => {
    fastify.register(view, { engine: { ejs }, root });
    fastify.register(view, { engine: { ejs }, root, propertyName: 'page' });
    // In the manner of @fastify/static.
    fastify.decorateReply('sendFile', function () {
      later(() => this.send(slowText()));
      return this;
    });
    fastify.decorateReply('challenge', function () {
      later(() => this.send('no'));
      return this;
    });
    const answerLater = (reply) => later(() => reply.code(401).send('no'));
    fastify.decorateReply('challengeBasic', function () {
      later(() => this.send('no'));
      this.header('www-authenticate', 'Basic');
      return this;
    });
    fastify.decorateReply('loginPage', function () {
      answerLater(this);
      return this.type('text/html');
    });
    fastify.decorateReply('asHtml', function () {
      return this.type('text/html');
    });
    fastify.decorateReply('stamp', function () {
      this.raw.setHeader('a', '1');
      return this;
    });
    fastify.register(sensible);
    if (slowHooks) for (const hook of ['onSend', 'onError', 'preHandler']) fastify.addHook(hook, () => sleep(5));
  });
  @RestController
  class Admin {
    @Delete wipe() {
      log.push('handler');
      return 'wiped';
    }
  }
  @Interceptor
  @Order(1)
  class Outer {
    afterCompletion() {
      ended.open();
    }
  }
  @Interceptor
  @Order(2)
  class Guard {
    preHandle(request, reply) {
      return guard(reply, request);
    }
  }
  @ControllerAdvice
  class Errors {
    @ExceptionHandler(ResponseStatusError) async slowly(error) {
      return sleep(5, error);
    }
  }
  const served = await serve([Plugins, Admin, Outer, Guard, Errors]);
  const ask = async (init = {}) =>
    (await Promise.all([served.call('/', { method: 'DELETE', ...init }).catch(() => ({ status: 'none' })), ended]))[0];
  return { ...served, ask, log };
}

const sendLater = (reply) => later(() => reply.code(401).send('no'));
const NO = { body: 'no' };

describe.each([false, true])('the handler does not run (slow hooks: %s) once preHandle', (slowHooks) => {
  test.each([
    ['sends', (reply) => void reply.send('no'), NO],
    ['sends and returns true', (reply) => (reply.send('no'), true), NO],
    ['sends a stream', (reply) => void reply.send(slowText()), NO],
    ['sends an error', (reply) => void reply.send(new ResponseStatusError(401)), { status: 401 }],
    ['returns an error', () => new ResponseStatusError(401), { status: 401 }],
    ['redirects', (reply) => void reply.redirect('/login'), { status: 302 }],
    ['returns the reply', (reply) => (sendLater(reply), reply), NO],
    ['sets a header and returns the reply', (reply) => (sendLater(reply.header('a', '1')), reply), NO],
    ['returns the reply from a status of refusal', (reply) => (sendLater(reply), reply.code(401).type('a/b')), NO],
    ['returns the reply from an async method', async (reply) => (sendLater(reply), reply), NO],
    ['returns a setter from an async method', async (reply) => (sendLater(reply), reply.header('a', '1')), NO],
    ['awaits the reply', async (reply) => (sendLater(reply), await reply, true), NO],
    ["returns the reply from a plugin's method", (reply) => reply.header('a', '1').challenge(), NO],
    ["returns the reply from a plugin's method that sets and sends", (reply) => reply.challengeBasic(), NO],
    ['calls callNotFound', (reply) => void reply.callNotFound(), { status: 404 }],
    ['returns callNotFound', (reply) => reply.callNotFound(), { status: 404 }],
    ['calls sendFile', (reply) => void reply.type('text/html').sendFile(), NO],
    ['calls sendFile and returns false', (reply) => (reply.sendFile(), false), { status: 200, ...NO }],
    ['calls view', (reply) => void reply.view('login'), NO],
    ['returns view', (reply) => reply.view('login'), NO],
    ['calls view by another name', (reply) => void reply.page('login'), NO],
    ['hijacks', (reply) => (reply.hijack(), later(() => reply.raw.end('no'))), NO],
    ['ends the raw response', ({ raw }) => void raw.end('no'), NO],
    ['writes the raw head', ({ raw }) => (raw.writeHead(401), later(() => raw.end('no'))), { status: 401, ...NO }],
    ['writes a raw chunk', ({ raw }) => (raw.write('n'), later(() => raw.end('o'))), NO],
    ['pipes to the raw response', ({ raw }) => void slowText().pipe(raw), NO],
    ['pipes a generator to it', ({ raw }) => void pipeline(slowText().iterator(), raw, () => {}), NO],
    ['pipes a web stream to it', ({ raw }) => void pipeline(Readable.toWeb(slowText()), raw, () => {}), NO],
    ['pipes to it as a web stream', ({ raw }) => void Readable.toWeb(slowText()).pipeTo(Writable.toWeb(raw)), NO],
    ['destroys the response', ({ raw }) => void raw.destroy(), { status: 'none' }],
    ['destroys the socket', (_reply, request) => void request.socket.destroy(), { status: 'none' }],
  ])('%s', async (_name, guard, expected) => {
    const logged = capture('error');
    const { ask, log } = await guardedBy(guard, { slowHooks });
    expect(await ask()).toMatchObject(expected);
    expect([log, logged]).toEqual([[], []]);
  });
});

test.each([
  ['returns from its setters', (reply) => reply.code(200).headers({ a: '1' }).removeHeader('b')],
  ['returns from a setter of the raw response', (reply) => reply.raw.setHeader('a', '1')],
  ["returns from a plugin's setter", (reply) => reply.preventCache()],
  ["returns from a plugin's setter that uses another", (reply) => reply.type('text/plain').maxAge(5).revalidate()],
  ["returns from a plugin's setter of the raw response", (reply) => reply.stamp()],
  ["returns from a plugin's setter of the type", (reply) => reply.asHtml()],
  ['renders a view for its own use', (reply) => reply.viewAsync('login')],
  ['only watches for the end', (reply) => reply.then(() => {})],
])('the handler runs when preHandle %s', async (_name, guard) => {
  expect(await (await guardedBy(guard)).ask()).toMatchObject({ status: 200, body: 'wiped' });
});

test.each([
  ['returns a result', () => new ResponseEntity('no', { status: 401 }), /'guard' returned a ResponseEntity/],
  ['returns a Response', async () => new Response('no', { status: 401 }), /'guard' returned a Response,/],
  ['fails to send', (reply) => reply.header('a', '\n').send('no'), /header/],
])('it is a 500 when preHandle %s', async (_name, guard, message) => {
  const logged = capture('error');
  const { ask, log } = await guardedBy(guard);
  expectProblem(await ask(), 500);
  expect([log, logged]).toEqual([[], [expect.stringMatching(message)]]);
});

test("a plugin's method that names the type and hands the reply on is an answer", async () => {
  const { ask, log } = await guardedBy((reply) => reply.loginPage());
  expect([(await ask()).status, log]).toEqual([401, []]);
});

test('an answer that preHandle began before it threw is cut off', async () => {
  const logged = capture('error');
  const { ask, log } = await guardedBy(({ raw }) => (raw.write('n'), Promise.reject(new Error('midway'))));
  expect([await ask(), log, logged]).toEqual([{ status: 'none' }, [], [expect.stringContaining('midway')]]);
});

test.each([
  ['returned', (reply) => reply],
  ['awaited', async (reply) => void (await reply)],
])('when the client leaves a reply that was %s, the request ends without the handler', async (_name, promise) => {
  const leave = new AbortController();
  const { ask, log, context } = await guardedBy((reply) => (leave.abort(), promise(reply)));
  await ask({ signal: leave.signal });
  await context.close();
  expect(log).toEqual([]);
});

test('a promise of an answer that is not kept is warned of', async () => {
  const [leave, warnings] = [new AbortController(), []];
  onTestFinished(() => void vi.useRealTimers());
  const { ask } = await guardedBy((reply) => {
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    setImmediate(() => vi.advanceTimersByTime(5000).useRealTimers());
    return reply;
  });
  const answer = ask({ signal: leave.signal });
  await eventually(() => expect(warnings.push(...takeWarnings())).toBe(1));
  expect(warnings[0]).toMatch(/'guard' returned the reply.*Return nothing/);
  leave.abort();
  await answer;
});

test.each([
  ['ends in a setter', async (reply) => reply.header('a', await sleep(1, '1'))],
  ['returns the reply', async (reply) => (reply.header('a', '1'), reply)],
  ['awaits the reply', async (reply) => void (await reply.header('a', '1'))],
  ['watches for the end', async (reply) => (reply.then(() => {}), void reply.header('a', await sleep(5, '1')))],
])('the result is sent when an async postHandle %s', async (_name, post) => {
  @RestController
  class Pages {
    @Delete page() {
      return 'page';
    }
  }
  @Interceptor
  class Stamp {
    postHandle(_request, reply) {
      return post(reply);
    }
  }
  const { call } = await serve([Pages, Stamp]);
  expect(await call('/', { method: 'DELETE' })).toMatchObject({ body: 'page', headers: { a: '1' } });
});

test.each([
  ['an Observable of true', () => of(true).pipe(delay(5)), 200],
  ['an Observable of false', () => of(false).pipe(delay(5)), 403],
  ['an Observable with one false', () => of(true, false, true), 403],
  ['an Observable that refuses and never ends', () => NEVER.pipe(startWith(true, false)), 403],
  ['a promise of one that never ends', async () => NEVER.pipe(startWith(new ResponseStatusError(401))), 401],
  ['an Observable that refuses and never pauses', () => range(0, Infinity).pipe(startWith(false)), 403],
  ['a promise of an Observable', async () => of(false), 403],
  ['an Observable that fails', () => throwError(() => new ResponseStatusError(401)), 401],
  ['an Observable without a value', () => EMPTY, 500],
  ['an Observable of an Observable', () => of(of(false)), 500],
  ['an Observable of a promise, and then of true', () => of(Promise.resolve(false), true), 500],
  ['an Observable of a rejection', () => of(Promise.reject(new Error('no'))), 500],
  [
    'a generator of an Observable',
    function* () {
      yield of(false);
      yield true;
    },
    500,
  ],
  ['a Subject', () => new BehaviorSubject(false), 500],
  [
    'a generator that has no objection',
    function* () {
      yield;
    },
    200,
  ],
  [
    'a generator that returns false',
    function* () {
      yield;
      return false;
    },
    403,
  ],
  [
    'an async generator that answers',
    async function* (reply) {
      yield void reply.code(401).send('no');
    },
    401,
  ],
])('a preHandle that gives %s is read for its verdict', async (_name, guard, status) => {
  capture('error');
  const { ask, log } = await guardedBy(guard);
  expect([(await ask()).status, log]).toEqual([status, status === 200 ? ['handler'] : []]);
});
