import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { context as traceContext, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import {
  Advisor,
  AfterReturning,
  ApplicationContext,
  Aspect,
  BeanNameAutoProxyCreator,
  describeClass,
  EventListener,
  PostConstruct,
  PreDestroy,
  ProxyFactory,
  ProxyFactoryBean,
} from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/pg-proxy';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import knexOf from 'knex';
import {
  concat,
  concatMap,
  defer,
  firstValueFrom,
  from,
  interval,
  lastValueFrom,
  map,
  NEVER,
  Observable,
  of,
  range,
  retry,
  Subject,
  take,
  toArray,
} from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { failureOf, start } from '../container/start.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { errorOf, fail, failure, gate, ids, insert, inTx, manager, use } from './database.js';

const {
  Async,
  Cacheable,
  CacheEvict,
  CachePut,
  CircuitBreaker,
  ConcurrencyLimit,
  Retryable,
  Timeout,
  Traced,
  Transactional,
} = aspects;

const spans = new InMemorySpanExporter();
traceContext.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }));

const item = pgTable('item', { id: integer('id') });
const collect = async (items) => {
  const all = [];
  for await (const each of await items) all.push(each);
  return all;
};

/** For each kind, a method whose result does `work` when it is read, and how its caller reads it. */
const KINDS = {
  Knex: {
    method(work) {
      const connection = {
        query: (_query, done) => work().then(() => done(null, { command: 'SELECT', rows: [] }), done),
      };
      return knexOf({ client: 'pg' })('item').connection(connection);
    },
    read: async (result) => result,
  },
  Drizzle: {
    method: (work) =>
      drizzle(() => work().then(() => ({ rows: [] })))
        .select()
        .from(item),
    read: async (result) => result,
  },
  generator: {
    *method(work) {
      yield work();
    },
    read: collect,
  },
  'async generator': {
    async *method(work) {
      yield 'first';
      yield await work();
    },
    read: collect,
  },
  'async iterable': {
    method: (work) => ({ [Symbol.asyncIterator]: () => KINDS['async generator'].method(work) }),
    read: collect,
  },
  stream: { method: (work) => Readable.from(KINDS['async generator'].method(work)), read: collect },
  Observable: { method: (work) => concat(of('first'), defer(work)), read: (result) => lastValueFrom(result) },
};

function classOf(annotations, method, described = {}) {
  class Service {}
  const methods = { run: { annotations, ...described } };
  Object.defineProperty(Service.prototype, 'run', { value: method, writable: true });
  return describeClass(Service, { methods });
}

function serviceOf(annotations, method, ...more) {
  const names = ['Cache', 'Retry', 'Timeout', 'Tracing', 'Validation', 'CircuitBreaker', 'ConcurrencyLimit'];
  const all = [
    ...more,
    ...names.map((name) => new (Reflect.get(aspects, `${name}Aspect`))()),
    new aspects.TransactionAspect(manager),
  ];
  return all
    .reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new (classOf(annotations, method))()))
    .getProxy();
}

const THENABLES = ['Knex', 'Drizzle'];
const ITERATIONS = ['async generator', 'async iterable'];
const kinds = (...names) => names.flat().map((kind) => ({ kind, ...KINDS[kind] }));

use('SQLite');

describe('what is covered', () => {
  test.each(kinds(THENABLES, ITERATIONS, 'Observable'))('@Transactional, for $kind', async ({ method, read }) => {
    const service = serviceOf([Transactional()], method);
    await read(service.run(() => insert(1)));
    await errorOf(read(service.run(() => insert(2).then(fail))));
    expect(await ids()).toEqual([1]);
  });

  test.each(kinds(Object.keys(KINDS)))('@Traced, for $kind', async ({ kind, method, read }) => {
    spans.reset();
    const seen = [];
    await read(
      serviceOf([Traced()], method).run(async () =>
        seen.push(spans.getFinishedSpans().length, trace.getActiveSpan()?.name),
      ),
    );
    await expect.poll(() => spans.getFinishedSpans().length).toBe(1);
    // A stream does its work in the context of its reader.
    expect(seen).toEqual([0, kind === 'stream' ? undefined : 'Service.run']);
  });

  test.each(kinds(THENABLES, ITERATIONS, 'Observable'))('@Timeout, for $kind', async ({ method, read }) => {
    let signal;
    const error = await errorOf(
      read(serviceOf([Timeout(200)], method).run(() => ((signal = aspects.currentSignal()), gate()))),
    );
    expect([error.code, signal.aborted]).toEqual(['TIMED_OUT', true]);
  });

  test.each(kinds(THENABLES, 'Observable'))('@Retryable, for $kind', async ({ method, read }) => {
    const work = vi.fn(async () => {}).mockRejectedValueOnce(new Error('busy'));
    await read(serviceOf([Retryable()], method).run(work));
    expect(work).toHaveBeenCalledTimes(2);
  });

  test.each(kinds(THENABLES))('@Cacheable and @CachePut, for $kind', async ({ method }) => {
    const [cache, work] = [new aspects.CacheAspect(), vi.fn(async () => {}).mockRejectedValueOnce(new Error('busy'))];
    const [reader, writer] = [Cacheable, CachePut].map((annotation) =>
      new ProxyFactory(new (classOf([annotation({ key: (_, id) => id })], method))()).addAspect(cache).getProxy(),
    );
    await errorOf(reader.run(work, 1));
    expect([
      await reader.run(work, 1),
      await reader.run(work, 1),
      await writer.run(work, 2),
      await reader.run(work, 2),
    ]).toEqual([[], [], [], []]);
    expect(work).toHaveBeenCalledTimes(3);
  });

  test.each(kinds(THENABLES, ITERATIONS, 'stream', 'Observable'))(
    '@CacheEvict, for $kind',
    async ({ method, read }) => {
      const cache = new aspects.CacheAspect();
      let row = 'old';
      const advised = (annotation, run) =>
        new ProxyFactory(new (classOf([annotation({ key: () => 1 })], run))()).addAspect(cache).getProxy();
      const reader = advised(Cacheable, () => row);
      await read(advised(CacheEvict, method).run(async () => (reader.run(), (row = 'new'))));
      await expect.poll(() => reader.run()).toBe('new');
    },
  );

  test.each(kinds(THENABLES))('@Validated, for $kind', async ({ method, read }) => {
    const run = (result) => read(serviceOf([aspects.Validated({ result })], method).run(async () => {}));
    expect([await run(z.array(z.unknown())), (await errorOf(run(z.string()))).code]).toEqual([[], 'VALIDATION_FAILED']);
  });

  test.each(kinds(Object.keys(KINDS)))('@Async, for $kind', async ({ method }) => {
    const [onError, work] = [vi.fn(), vi.fn(() => Promise.reject(new Error('busy')))];
    const aspect = new aspects.AsyncAspect({ onError });
    serviceOf([Async()], method, aspect).run(work);
    await aspect.stop();
    expect([work.mock.calls.length, onError.mock.calls.length]).toEqual([1, 1]);
  });

  test.each(kinds(Object.keys(KINDS)))('after advice with waitForEnd, for $kind', async ({ method, read }) => {
    const log = [];
    @Aspect
    class Audit {
      @AfterReturning('execution(* run(..))') atOnce() {
        log.push('returned');
      }
      @AfterReturning('execution(* run(..))', { waitForEnd: true }) atTheEnd() {
        log.push('ended');
      }
    }
    await read(serviceOf([], method, new Audit()).run(async () => log.push('work')));
    await expect.poll(() => log).toEqual(['returned', 'work', 'ended']);
  });
});

describe('what is refused', () => {
  const ENABLERS = Object.entries(aspects).flatMap(([name, annotation]) =>
    name.startsWith('Enable') ? annotation : [],
  );
  const BOTH = ['generator', 'async generator'];

  test.each(
    [
      [Transactional(), ['generator']],
      [Timeout(1), ['generator']],
      [CacheEvict(), ['generator']],
      ...[Retryable(), Cacheable(), CachePut(), CircuitBreaker(), ConcurrencyLimit(1)].map((use) => [use, BOTH]),
    ].flatMap(([use, names]) => names.map((kind) => [use.annotation.annotationName, kind, use])),
  )('%s on a method that is a %s, at start', async (_name, kind, use) => {
    const type = describeClass(classOf([use], KINDS[kind].method), { annotations: ENABLERS });
    expect((await failureOf([type], { db: { value: manager } })).message).toMatch(
      new RegExp(`Service.run.* is an? ${kind}, whose work`),
    );
  });

  test.each(
    [
      [Transactional(), ['stream']],
      [Timeout(1000), ['stream']],
      [Retryable(), ['stream']],
      [CachePut({ key: () => 1 }), ['stream', 'Observable']],
    ].flatMap(([use, names]) => names.map((kind) => [use.annotation.annotationName, kind, use])),
  )('%s on a method that gives a %s, at the call', async (_name, kind, use) => {
    const error = await errorOf((async () => serviceOf([use], KINDS[kind].method).run(expect.unreachable))());
    expectError(error, 'UNSUPPORTED_RESULT', 'Service.run', kind);
  });

  test.each(kinds('stream', 'Observable'))('@Cacheable keeps no $kind, and warns', async ({ method, read }) => {
    const [service, work] = [serviceOf([Cacheable({ key: () => 1 })], method), vi.fn(async () => {})];
    await read(service.run(work)).then(() => read(service.run(work)));
    expect([work.mock.calls.length, takeWarnings()]).toEqual([
      2,
      [expect.stringContaining('Service.run was not cached')],
    ]);
  });

  test.each([CircuitBreaker(), ConcurrencyLimit(1), Timeout(20_000), Retryable(), Traced()])(
    "an async method's Observable is warned of once, and its stream is a value (%#)",
    async (use) => {
      const [service, stream] = [serviceOf([use], async (result) => result), Readable.from([])];
      const results = [await service.run(stream), await service.run(NEVER), await service.run(NEVER)];
      expect([results[0] === stream, results[1] === NEVER]).toEqual([true, true]);
      expect(takeWarnings()).toEqual([expect.stringMatching(/Service.run .* an Observable/)]);
    },
  );

  test.each([Transactional(), Timeout(20_000), Retryable(), Traced()])(
    'an object that can be iterated among other things is handed over as it is, and warned of once (%#)',
    async (use) => {
      const page = { items: [], ...KINDS['async iterable'].method(expect.unreachable) };
      const service = serviceOf([use], () => page);
      expect([(await service.run()) === page, (await service.run()) === page]).toEqual([true, true]);
      expect(takeWarnings()).toEqual([expect.stringContaining('Service.run gave an async-iterable object')]);
    },
  );

  test('an async iterable is only warned of where an async generator is refused', async () => {
    const { method } = KINDS['async iterable'];
    expect(await collect(serviceOf([Retryable()], method).run(async () => 'last'))).toEqual(['first', 'last']);
    await inTx(() => method(expect.unreachable));
    expect(takeWarnings()).toEqual(Array(2).fill(expect.stringContaining('gave an async iterable')));
  });

  test('an async method that has written commits, and what its feed does later is warned of', async () => {
    await serviceOf([Transactional()], async () => (await insert(1), NEVER)).run();
    expect([await ids(), takeWarnings()]).toEqual([[1], [expect.stringContaining('resolved to an Observable')]]);
  });
});

describe('a transaction', () => {
  const rolledBack = [expect.stringContaining('not read to the end')];
  const rows = (...annotations) =>
    serviceOf([Transactional(), ...annotations], async function* () {
      for (const id of [1, 2]) yield await insert(id).then(() => id);
    });

  test('is rolled back when its reader leaves early, or its time is up between two steps', async () => {
    for await (const id of rows().run()) if (id === 1) break;
    await lastValueFrom(
      serviceOf([Transactional()], () =>
        concat(
          defer(() => insert(3)),
          NEVER,
        ),
      )
        .run()
        .pipe(take(1)),
    );
    const slow = rows(Timeout(200)).run();
    await slow.next().then(ids);
    expectError(await errorOf(slow.next()), 'TIMED_OUT');
    expect([await ids(), takeWarnings()]).toEqual([[], [...rolledBack, ...rolledBack]]);
  });

  test("has a single value wait for the commit, and keeps its subscriber's work out", async () => {
    const service = serviceOf([Transactional(), Timeout(20_000), Traced()], () => from(insert(1)));
    const seen = await firstValueFrom(service.run().pipe(map(() => manager.isActive)));
    expect([seen, await ids()]).toEqual([false, [1]]);
  });

  test('is begun anew for each subscription and each attempt', async () => {
    let id = 0;
    const method = () => from(insert(++id)).pipe(map(() => (id % 2 === 1 ? JSON.parse('{') : id)));
    const told = [
      await lastValueFrom(serviceOf([Transactional()], method).run().pipe(retry(1))),
      await lastValueFrom(serviceOf([Retryable(), Transactional()], method).run()),
    ];
    expect([told, await ids()]).toEqual([
      [2, 4],
      [2, 4],
    ]);
  });

  test('is begun anew for each iteration of an async iterable, which keeps its class', async () => {
    let id = 0;
    class Rows {
      async *[Symbol.asyncIterator]() {
        yield await insert(++id);
        if (id === 2) throw failure;
      }
    }
    const result = await serviceOf([Transactional()], () => new Rows()).run();
    for (let round = 0; round < 3; round++) await errorOf(collect(result));
    expect([result instanceof Rows, await ids()]).toEqual([true, [1, 3]]);
  });

  test('does not wait for ever for a subscriber, who may still come', async () => {
    const later = await serviceOf([Transactional()], () => defer(() => insert(1))).run();
    expect([await ids(), await lastValueFrom(later).then(ids)]).toEqual([[], [1]]);
  });

  test('commits what its method wrote if nobody subscribes, and does not call it again for a latecomer', async () => {
    const later = await serviceOf([Transactional()], () => from(insert(1))).run();
    expect([await ids(), await lastValueFrom(later).then(ids)]).toEqual([[1], [1]]);
    expect(takeWarnings()).toEqual([expect.stringContaining('Nobody read')]);
  });

  describe.each([
    ['an Observable', (first) => from(first).pipe(concatMap(() => insert(2))), lastValueFrom],
    ['an async generator', (first) => KINDS['async generator'].method(() => first.then(() => insert(2))), collect],
  ])('whose method has written, and whose reader of %s comes late,', (_kind, rest, read) => {
    const method = () => rest(insert(1));

    test('fails if a deadline has rolled that back', async () => {
      const later = await serviceOf([Timeout(300), Transactional()], method).run();
      expect(await ids()).toEqual([]);
      expectError(await errorOf(read(later)), 'UNEXPECTED_ROLLBACK', 'defer()');
      expect(await ids()).toEqual([]);
      expect(takeWarnings()).toEqual([expect.stringMatching(/Nobody read.*was rolled back/)]);
    });

    test('fails if the transaction that it joined has been rolled back', async () => {
      let later;
      await errorOf(
        inTx(async () => {
          later = await serviceOf([Transactional()], method).run();
          await sleep(600).then(fail);
        }),
      );
      expectError(await errorOf(read(later)), 'UNEXPECTED_ROLLBACK', 'defer()');
      expect(await ids()).toEqual([]);
      takeWarnings();
    });

    test('runs neither part if the answer to its COMMIT was lost', async () => {
      const [sent, lost] = [[], gate()];
      const connection = { query: async (text) => (sent.push(text), { rows: [] }), begin() {}, release() {} };
      const commit = () => (lost.open(), fail());
      const db = new aspects.TransactionManager({ capacity: 1, connect: async () => ({ ...connection, commit }) });
      const later = await serviceOf([Transactional({ manager: db })], () => rest(db.query('insert first'))).run();
      await lost;
      expectError(await errorOf(read(later)), 'ILLEGAL_TRANSACTION_STATE', 'COMMIT');
      expect([sent, await ids()]).toEqual([['insert first'], []]);
      takeWarnings();
    });
  });

  test("runs inside an operator, and warns of a Subject's feed", async () => {
    const service = serviceOf([Transactional()], (result) => result);
    const all = lastValueFrom(of(1).pipe(concatMap((id) => service.run(defer(() => insert(id).then(fail))))));
    expect([await errorOf(all), await ids(), await lastValueFrom(from(service.run('plain')))]).toEqual([
      failure,
      [],
      'plain',
    ]);
    await service.run(new Subject().pipe(take(1)));
    expect(takeWarnings()).toEqual([expect.stringContaining("a Subject's feed")]);
  });

  test('of execute() refuses work that would run after it', async () => {
    expectError(await errorOf(inTx(() => defer(() => insert(1)))), 'UNSUPPORTED_RESULT', 'Observable');
  });

  test('begins at the subscription where the return type is known', async () => {
    const type = classOf([Transactional()], () => from(insert(1)), { returns: Observable });
    const result = new ProxyFactory(new type()).addAspect(new aspects.TransactionAspect(manager)).getProxy().run();
    expect([result instanceof Observable, await ids(), await lastValueFrom(result).then(ids)]).toEqual([true, [], [1]]);
  });

  test("tells a generator's reader that waits for its connection, and is joined inside another", async () => {
    const read = async () => {
      for await (const id of rows().run()) await insert(id + 10);
    };
    expectError(await errorOf(read()), 'POOL_DEADLOCK', 'generator');
    await inTx(read);
    expect([await ids(), takeWarnings()]).toEqual([[1, 2, 11, 12], rolledBack]);
  });
});

describe('a result under advice', () => {
  test('that is a query is not started until it is awaited, and can be added to for every attempt', async () => {
    const sent = [];
    const db = drizzle(async (text) => (sent.push(text) === 1 ? fail() : { rows: [] }));
    const query = serviceOf([Retryable(), Timeout(20_000), Traced()], () => db.delete(item)).run();
    await sleep(10);
    expect(sent).toEqual([]);
    await query.where(sql`id = 1`).execute();
    expect(sent).toEqual(Array(2).fill('delete from "item" where id = 1'));
  });

  test('that is awaited in a transaction belongs to that one', async () => {
    const service = serviceOf([Traced()], KINDS.Drizzle.method);
    const query = service.run(() => insert(1));
    await errorOf(inTx(() => query.then(fail)));
    expect(await ids()).toEqual([]);
  });

  test('is retried with what a getter added, and not at all after a change that leaves no trace', async () => {
    const sent = [];
    const connection = {
      query: ({ text }, done) => (sent.push(text) % 2 === 1 ? done(new Error('busy')) : done(null, { rows: [] })),
    };
    const remove = () =>
      serviceOf([Retryable()], () => knexOf({ client: 'pg' })('item').connection(connection).del()).run();
    await remove().not.where('id', 1);
    const changed = remove();
    changed._single.table = 'other';
    await errorOf(changed);
    expect(sent).toEqual([...Array(2).fill('delete from "item" where not "id" = $1'), 'delete from "other"']);
    expect(takeWarnings()).toEqual([expect.stringContaining('cannot be repeated')]);
  });

  test('that is a query runs each time that it is awaited', async () => {
    const work = vi.fn(async () => {});
    const query = serviceOf([Traced(), Timeout(20_000)], KINDS.Knex.method).run(work);
    await query;
    await query;
    expect(work).toHaveBeenCalledTimes(2);
  });

  test('that two callers wait for at once is retried once', async () => {
    const work = vi.fn(async () => {}).mockRejectedValueOnce(new Error('busy'));
    const request = serviceOf([Retryable()], KINDS.Drizzle.method).run(work);
    await Promise.all([request.catch(() => {}), request]);
    expect(work).toHaveBeenCalledTimes(2);
  });

  describe("that is a client's own promise", () => {
    class ClientPromise extends Promise {
      static [Symbol.species] = Promise;
      constructor(response) {
        super((resolve) => resolve());
        this.response = response;
      }
      // oxlint-disable-next-line unicorn/no-thenable
      then(...callbacks) {
        return this.response.then(...callbacks);
      }
      asResponse() {
        return this.response.then((body) => body);
      }
      unwrapped() {
        return new ClientPromise(this.response);
      }
    }
    const READERS = {
      awaiting: (request) => request.then((body) => body),
      asResponse: (request) => request.asResponse(),
      unwrapped: (request) => request.unwrapped().then((body) => body),
    };
    const pairs = Object.keys(READERS).flatMap((first) => Object.keys(READERS).map((second) => [first, second]));

    test.each(pairs)('is retried once for readers by %s and %s, who both get that answer', async (...names) => {
      for (const annotations of [[Retryable()], [Traced(), Retryable(), Timeout(20_000)]]) {
        const send = vi.fn(async () => 'charged').mockImplementationOnce(() => sleep(5).then(fail));
        const request = serviceOf(annotations, () => new ClientPromise(send())).run();
        const readAll = () => Promise.all(names.map((name) => READERS[name](request)));
        expect([...(await readAll()), ...(await readAll())]).toEqual(Array(4).fill('charged'));
        expect(send).toHaveBeenCalledTimes(2);
      }
    });

    test.each(pairs)('has no more attempts for readers by %s and %s than for one', async (...names) => {
      const send = vi.fn(fail);
      const request = serviceOf([Retryable()], () => new ClientPromise(send())).run();
      expect(await Promise.all(names.map((name) => errorOf(READERS[name](request))))).toEqual([failure, failure]);
      expect(send).toHaveBeenCalledTimes(3);
    });
  });

  test('that is a query which refuses to run twice, as in Mongoose, is not made anew for a second reader', async () => {
    const write = vi.fn(async () => 'written').mockRejectedValueOnce(new Error('busy'));
    class Query {
      async exec() {
        if (this.hasRun) throw failure;
        this.hasRun = true;
        return write();
      }
      // oxlint-disable-next-line unicorn/no-thenable
      then(...callbacks) {
        return this.exec().then(...callbacks);
      }
      clone() {
        return new Query();
      }
    }
    const query = serviceOf([Retryable(), Timeout(20_000)], () => new Query()).run();
    expect([await query, await errorOf(query), await errorOf(query.exec())]).toEqual(['written', failure, failure]);
    expect(write).toHaveBeenCalledTimes(2);
    write.mockRejectedValueOnce(new Error('busy'));
    expect(await query.clone()).toBe('written');
  });

  test.each(kinds(THENABLES))('that is a $kind query is retried when it is awaited again', async ({ method }) => {
    const work = vi.fn(async () => {});
    const query = serviceOf([Retryable()], method).run(work);
    await query;
    work.mockRejectedValueOnce(new Error('busy'));
    await query;
    expect(work).toHaveBeenCalledTimes(3);
  });

  test('that nobody reads has its key evicted all the same', () => {
    const cache = new aspects.CacheAspect();
    let row = 'old';
    const advised = (annotation, run) =>
      new ProxyFactory(new (classOf([annotation({ key: () => 1 })], run))()).addAspect(cache).getProxy();
    const reader = advised(Cacheable, () => row);
    reader.run();
    advised(CacheEvict, () => ((row = 'new'), Readable.from([]))).run();
    expect(reader.run()).toBe('new');
  });

  test('that is a thenable which the method was given is left as it is', () => {
    const query = KINDS.Drizzle.method(expect.unreachable);
    expect(serviceOf([Traced()], (given) => given).run(query) === query).toBe(true);
  });

  test('that is a Subject is left as it is, and an endless Observable can be left', async () => {
    const subject = new Subject();
    const service = serviceOf([Traced(), Timeout(20_000)], (result) => result);
    expect([
      service.run(subject) === subject,
      await lastValueFrom(service.run(range(0, Infinity)).pipe(take(2), toArray())),
    ]).toEqual([true, [0, 1]]);
  });

  test('that is a generator takes what is sent and thrown into it, and runs its finally', async () => {
    const log = [];
    const generator = serviceOf([Traced(), Transactional()], async function* () {
      try {
        log.push(yield 1);
        yield 2;
      } catch (error) {
        yield error;
      } finally {
        log.push(manager.isActive);
      }
    }).run();
    const steps = await Promise.all([
      generator.next(),
      generator.next('sent'),
      generator.throw(failure),
      generator.return('left'),
      generator.next(),
    ]);
    expect([steps.map(({ value }) => value), log]).toEqual([
      [1, 2, failure, 'left', undefined],
      ['sent', true],
    ]);
  });
});

test.each(kinds(THENABLES, 'async generator'))("a callback's $kind is run, once", async ({ method }) => {
  const log = [];
  const logging = (name) => method(() => sleep(1).then(() => log.push(name)));
  class Schema {
    @PostConstruct create() {
      return logging('init');
    }
    @EventListener(Date) record() {
      return logging('listener');
    }
    @PreDestroy drop() {
      return logging('destroy');
    }
  }
  const context = await start([Schema]);
  await context.publishEvent(new Date());
  await context.close();
  expect(log).toEqual(['init', 'listener', 'destroy']);
});

test.each(kinds(THENABLES))(
  "advice's own $kind is run, and waited for where the method is async",
  async ({ method }) => {
    const log = [];
    const logging = (name) => () => method(() => sleep(1).then(() => log.push(name)));
    const target = { run: async () => log.push('method'), plain() {} };
    const proxy = new ProxyFactory(target).addAdvice({ before: logging('before'), after: logging('after') }).getProxy();
    await proxy.run();
    expect(log).toEqual(['before', 'method', 'after']);
    expect(() => proxy.plain()).toThrow('is not async');
  },
);

describe("a callback's result", () => {
  const heardBy = async (annotations, method) => {
    const type = describeClass(classOf(annotations, method), { annotations: [aspects.EnableTransactions] });
    await (await start([type], { db: { value: manager } })).publishEvent(new Date());
  };
  const UNREAD = ['Observable', 'async iterable'];

  test.each(kinds(UNREAD))('is warned of if it is an $kind, behind a transaction too', async ({ kind, method }) => {
    for (const more of [[], [Transactional()]]) {
      await heardBy([EventListener(Date), ...more], () => method(expect.unreachable));
      expect(takeWarnings()).toEqual([expect.stringContaining(`Service.run returned an ${kind}`)]);
    }
  });

  test.each(kinds(UNREAD, 'generator', 'async generator'))(
    'is warned of if an async method resolves to a $kind',
    async ({ kind, method }) => {
      for (const annotation of [PostConstruct(), EventListener(Date)]) {
        await heardBy([annotation], async function run() {
          return method(expect.unreachable);
        });
        expect(takeWarnings()).toEqual([expect.stringMatching(`Service.run returned an? ${kind}`)]);
      }
    },
  );

  test('is warned of if a function that listens gives an Observable', async () => {
    const context = await start([]);
    context.addApplicationListener(Date, () => NEVER);
    await context.publishEvent(new Date());
    expect(takeWarnings()).toEqual([expect.stringContaining('The listener for Date returned an Observable')]);
  });

  test('is run if it is an async generator behind the promise of a transaction', async () => {
    const method = (id) => KINDS['async generator'].method(() => insert(id));
    await heardBy([EventListener(Date), Transactional()], () => method(1));
    await inTx(() => manager.afterCommit(() => serviceOf([Transactional()], method).run(2)));
    expect(await ids()).toEqual([1, 2]);
  });
});

describe.each([
  ['@Scheduled', aspects.Scheduled({ fixedDelay: 60_000 }), aspects.Scheduler],
  ['@Async', Async(), aspects.AsyncAspect],
])('a feed of %s without an end', (_name, annotation, Runner) => {
  async function* endless(tick) {
    for (;;) yield await sleep(2).then(tick);
  }

  test.each([
    ['Observable', (tick) => interval(2).pipe(map(tick))],
    ['async generator', endless],
    ['stream', (tick) => Readable.from(endless(tick))],
  ])('is cut off by close() once the time to stop is up: %s', async (_kind, feed) => {
    const [tick, onError] = [vi.fn(() => 'tick'), vi.fn()];
    const type = classOf([annotation], () => feed(tick));
    const context = await start(
      [type],
      { runner: { value: new Runner({ onError }) } },
      { timeoutPerShutdownPhase: 20 },
    );
    context.getBean(type).run();
    await vi.waitUntil(() => tick.mock.calls.length > 0);
    await context.close();
    await vi.waitUntil(() => onError.mock.calls.length > 0);
    expectError(onError.mock.calls[0][0], 'CONTEXT_CLOSED', 'run had not ended');
    // A step that was under way cannot be taken back.
    await sleep(30);
    tick.mockClear();
    await sleep(30);
    expect([tick.mock.calls.length, takeWarnings()]).toEqual([0, [expect.stringContaining('did not stop within')]]);
  });
});

describe('advice that fails at the end of a stream', () => {
  const advice = { waitForEnd: true, afterReturning: fail };
  const files = { class: classOf([], () => Readable.from([1])) };

  test.each([
    ['an advisor', { files, audit: { value: new Advisor('execution(* run())', advice) } }],
    ['names', { files, audit: { value: new BeanNameAutoProxyCreator({ beanNames: ['files'], advice: [advice] }) } }],
    [
      'a ProxyFactoryBean',
      { raw: files, files: { class: ProxyFactoryBean, properties: { targetName: 'raw', interceptors: [advice] } } },
    ],
  ])("is told to its context's logger, when applied by %s", async (_name, beans) => {
    const warn = vi.fn();
    const context = await start([], beans, { logger: { info() {}, warn, error() {} } });
    await context.getBean('files').run().toArray();
    await expect.poll(() => warn.mock.calls.map(([{ code }]) => code)).toEqual(['advice-failed']);
  });
});

test('an init method that keeps the generator which it returns has it left unread', async () => {
  class Feed {
    open() {
      return (this.items = Feed.read());
    }
    static *read() {
      yield 'first';
    }
  }
  const context = new ApplicationContext().registerBean('feed', { class: Feed, initMethod: 'open' });
  await context.refresh();
  expect([...context.getBean('feed').items]).toEqual(['first']);
});
