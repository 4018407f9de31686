import { AsyncLocalStorage } from 'node:async_hooks';
import { describeClass, ProxyFactory } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { failureOf, start } from '../container/start.js';
import { expectError } from '../support/errors.js';

const {
  Async,
  AsyncAspect,
  CircuitBreaker,
  ConcurrencyLimit,
  currentSignal,
  Recover,
  Retryable,
  Scheduled,
  Scheduler,
  Timeout,
} = aspects;
const failure = new Error('failed');
const errorOf = (promise) => promise.catch((error) => error);
const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

beforeEach(() => void vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) }));
afterEach(() => void vi.useRealTimers());

/** A proxy whose async `run` carries an annotation and calls what it is given. */
function running(annotation, aspect) {
  class Service {
    @annotation async run(work) {
      return work();
    }
  }
  return new ProxyFactory(new Service()).addAspect(aspect).getProxy();
}

test('retries back off up to a limit, and the last error comes through', async () => {
  const times = [];
  const service = running(Retryable({ attempts: 4, delay: 100, backoff: 3, maxDelay: 500 }), new aspects.RetryAspect());
  const outcome = errorOf(service.run(() => (times.push(Date.now()), Promise.reject(failure))));
  await vi.runAllTimersAsync();
  expect([await outcome, times.map((time) => time - times[0])]).toEqual([failure, [0, 100, 400, 900]]);
});

test('a synchronous method is retried synchronously, for its errors only, and the nearest @Recover answers', () => {
  class Service {
    calls = 0;
    @Retryable({ retryFor: RangeError }) run(error) {
      this.calls++;
      throw error;
    }
    @Recover any() {
      return `any after ${this.calls}`;
    }
    @Recover({ errorType: RangeError }) range(error, argument) {
      return `range after ${this.calls} ${error === argument}`;
    }
  }
  const service = new ProxyFactory(new Service()).addAspect(new aspects.RetryAspect()).getProxy();
  expect([service.run(new RangeError()), service.run(failure)]).toEqual(['range after 3 true', 'any after 4']);
});

test('a timeout rejects and aborts the signal, and leaves no timer after a quick call', async () => {
  const service = running(Timeout(100), new aspects.TimeoutAspect());
  expect([await service.run(() => 'quick'), vi.getTimerCount()]).toEqual(['quick', 0]);
  let signal;
  const outcome = errorOf(service.run(() => sleep(50).then(() => ((signal = currentSignal()), sleep(100)))));
  await vi.runAllTimersAsync();
  expectError(await outcome, 'TIMED_OUT', 'Service.run', '100 ms');
  expect(signal.reason).toBe(await outcome);
});

test('a circuit opens after failures in a row, and closes after a call that works', async () => {
  const service = running(CircuitBreaker({ threshold: 2, halfOpenAfter: 100 }), new aspects.CircuitBreakerAspect());
  for (let count = 0; count < 2; count++)
    expect(await errorOf(service.run(() => Promise.reject(failure)))).toBe(failure);
  expectError(await errorOf(service.run(expect.unreachable)), 'CIRCUIT_OPEN', 'Service.run');
  await vi.advanceTimersByTimeAsync(101);
  expect([await service.run(() => 1), await service.run(() => 2)]).toEqual([1, 2]);
});

test('a half-open circuit refuses the others while its trial runs, and opens again if that fails', async () => {
  const service = running(CircuitBreaker({ threshold: 1, halfOpenAfter: 100 }), new aspects.CircuitBreakerAspect());
  const refusal = () => errorOf(service.run(expect.unreachable));
  await errorOf(service.run(() => Promise.reject(failure)));
  await vi.advanceTimersByTimeAsync(101);
  const refusals = [];
  const trial = errorOf(service.run(() => (refusals.push(refusal()), sleep(500).then(() => Promise.reject(failure)))));
  await vi.advanceTimersByTimeAsync(300);
  refusals.push(await refusal());
  await vi.advanceTimersByTimeAsync(201);
  refusals.push(await trial.then(refusal));
  expect((await Promise.all(refusals)).map(({ code }) => code)).toEqual(Array(3).fill('CIRCUIT_OPEN'));
});

test('a concurrency limit queues calls, each in its own context, and refuses those past the queue', async () => {
  const [storage, begun] = [new AsyncLocalStorage(), Date.now()];
  const service = running(ConcurrencyLimit(2, { queue: 1 }), new aspects.ConcurrencyLimitAspect());
  const work = () => sleep(10).then(() => [storage.getStore(), Date.now() - begun]);
  const outcomes = Promise.all(
    [1, 2, 3, 4].map((id) => storage.run(id, () => service.run(work).catch(({ code }) => code))),
  );
  await vi.runAllTimersAsync();
  expect(await outcomes).toEqual([[1, 10], [2, 10], [3, 20], 'QUEUE_FULL']);
});

test("@Async returns at once, runs outside the caller's context, reports errors, and drains at close", async () => {
  const [log, storage] = [[], new AsyncLocalStorage()];
  class Mailer {
    @Async async send(fails) {
      await sleep(10);
      if (fails) throw failure;
      log.push(`sent in ${storage.getStore()}`);
    }
    [Symbol.dispose]() {
      log.push('closed');
    }
  }
  const aspect = new AsyncAspect({
    concurrency: 1,
    queue: 1,
    onError: (error, method) => log.push(`${method} ${error.message}`),
  });
  const context = await start([Mailer], { aspect: { value: aspect } });
  const mailer = context.getBean(Mailer);
  await storage.run('request', () => Promise.all([mailer.send(false), mailer.send(true)]));
  expectError(await errorOf(mailer.send(false)), 'QUEUE_FULL', 'Mailer.send');
  await Promise.all([context.close(), vi.runAllTimersAsync()]);
  expect(log).toEqual(['sent in undefined', 'Mailer.send failed', 'closed']);
});

test.each([
  [{ fixedRate: 1000 }, 0, [0, 1000, 2000, 3000]],
  [{ fixedRate: 1000 }, 1500, [0, 2000]],
  [{ fixedDelay: 1000, initialDelay: 100 }, 500, [100, 1600, 3100]],
  [{ cron: '2 0 9 * * *', zone: 'Asia/Tokyo' }, 0, [2000]],
])(
  '%j with runs of %i ms starts at %j, goes on after a failure, and stops at close',
  async (options, takes, expected) => {
    const [starts, begun, onError] = [[], Date.now(), vi.fn()];
    class Jobs {
      @Scheduled(options) async run() {
        starts.push(Date.now() - begun);
        await sleep(takes);
        throw failure;
      }
    }
    const context = await start([Jobs], { scheduler: { value: new Scheduler({ onError }) } });
    await vi.advanceTimersByTimeAsync(3500);
    await Promise.all([context.close(), vi.advanceTimersByTimeAsync(5000)]);
    expect([starts, onError.mock.calls.length, vi.getTimerCount()]).toEqual([expected, expected.length, 0]);
  },
);

const ENABLERS = Object.entries(aspects)
  .filter(([name]) => name.startsWith('Enable'))
  .map(([, annotation]) => annotation);
function application(annotation, enablers = ENABLERS) {
  class Service {
    @annotation async run() {}
  }
  return describeClass(Service, { annotations: enablers });
}

test.each([
  aspects.Cacheable(),
  aspects.CachePut(),
  aspects.CacheEvict(),
  Retryable(),
  Timeout(1),
  CircuitBreaker(),
  ConcurrencyLimit(1),
  Async(),
  Scheduled({ fixedRate: 1 }),
  aspects.Validated({ args: [] }),
  aspects.Traced(),
])('an annotation works when enabled, and otherwise fails the refresh (%#)', async (annotation) => {
  expectError(await failureOf([application(annotation, [])]), 'MISSING_REQUIRED_BEAN', 'Service.run', '@Enable');
  const context = await start([application(annotation)]);
  expect([await context.getBean('service').run(), context.diagnose()]).toEqual([undefined, []]);
  await context.close();
});

test.each([
  [Scheduled({ cron: '61 * * * *' }), /61/],
  [Scheduled({ cron: '* * * * *', zone: 'Mars/Olympus' }), /Mars/],
  [Scheduled({}), /exactly one of/],
  [Scheduled({ fixedRate: 1, lock: true }), /PgSchedulerLock/],
  [Retryable({ attempts: 0 }), /'attempts'/],
  [Timeout('1s'), /milliseconds/],
  [aspects.Cacheable({ tll: 1 }), /Did you mean 'ttl'/],
  [aspects.Validated({ args: [String] }), /Standard Schema/],
])('bad options fail the refresh, naming the method (%#)', async (annotation, message) => {
  const { message: text } = await failureOf([application(annotation)]);
  expect([text, text]).toEqual([expect.stringContaining('Service.run'), expect.stringMatching(message)]);
});
