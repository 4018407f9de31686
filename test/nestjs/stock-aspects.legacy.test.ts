import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, Optional, Scope } from '@nestjs/common';
import { LazyModuleLoader, ModuleRef } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { trace } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { ProxyFactory } from 'beanweave';
import {
  Async,
  Cacheable,
  CacheAspect,
  CircuitBreaker,
  ConcurrencyLimit,
  EnableAsync,
  EnableCaching,
  EnableCircuitBreakers,
  EnableConcurrencyLimits,
  EnableRetry,
  EnableScheduling,
  EnableTimeouts,
  EnableTransactions,
  EnableValidation,
  Retryable,
  RetryAspect,
  Scheduled,
  Scheduler,
  SqliteTransactionManager,
  Timeout,
  Traced,
  TracingAspect,
  Transactional,
  TransactionalEventListener,
  TransactionAspect,
  TransactionManager,
  Validated,
} from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import Keyv from 'keyv';
import Database from 'libsql';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { captureWarnings, moduleOf, start } from './start.js';

function database() {
  const db = new Database(':memory:');
  db.exec('create table orders (id)');
  return { manager: new SqliteTransactionManager(db), count: () => db.prepare('select * from orders').all().length };
}

const ordersOver = (token, options = {}) => {
  @Injectable()
  class Orders {
    constructor(@Inject(token) private manager) {}
    @Transactional(options) async place(fails = false) {
      await this.manager.query('insert into orders values (1)');
      if (fails) throw new Error('declined');
    }
  }
  return Orders;
};

describe('transactions', () => {
  test.each([
    ['a value', (manager) => [TransactionManager, { provide: TransactionManager, useValue: manager }]],
    [
      'an async factory',
      (manager) => [TransactionManager, { provide: TransactionManager, useFactory: () => sleep(5, manager) }],
    ],
    [
      'its own class',
      (manager) => [SqliteTransactionManager, { provide: SqliteTransactionManager, useFactory: () => manager }],
    ],
    ['a string', (manager) => ['tx', { provide: 'tx', useFactory: () => manager }]],
    [
      'two tokens',
      (manager) => ['tx', { provide: 'tx', useValue: manager }, { provide: TransactionManager, useExisting: 'tx' }],
    ],
  ])('commit and roll back, with the manager as %s', async (_title, provide) => {
    const { manager, count } = database();
    const [token, ...providers] = provide(manager);
    const Orders = ordersOver(token);
    const orders = (await start([Orders, ...providers], { on: [EnableTransactions] })).get(Orders);
    await orders.place();
    await expect(orders.place(true)).rejects.toThrow('declined');
    expect(count()).toBe(1);
  });

  test('pick a manager by its token, and refuse to guess between two', async () => {
    const [main, other] = [database(), database()];
    const managers = [
      { provide: 'main', useValue: main.manager },
      { provide: 'other', useValue: other.manager },
      TransactionAspect,
    ];
    const Orders = ordersOver('other', { manager: 'other' });
    await expect((await start([Orders, ...managers])).get(Orders).place(true)).rejects.toThrow('declined');
    expect(other.count()).toBe(0);
    await expect(start([ordersOver('main'), ...managers])).rejects.toThrow(/Orders.place.*'main', 'other'/);
  });

  test("run in another provider's factory", async () => {
    const { manager, count } = database();
    const Orders = ordersOver(TransactionManager);
    const seed = { provide: 'seed', inject: [Orders], useFactory: (orders) => orders.place(true).catch(() => 0) };
    await start([seed, Orders, { provide: TransactionManager, useFactory: () => manager }], {
      on: [EnableTransactions],
    });
    expect(count()).toBe(0);
  });

  test('fail the start without the aspect, and without a manager', async () => {
    const Orders = ordersOver('db');
    const db = { provide: 'db', useValue: {} };
    await expect(start([Orders, db])).rejects.toThrow(/@Transactional on Orders.place.*\n.*@EnableTransactions/);
    await expect(start([Orders, db], { on: [EnableTransactions] })).rejects.toThrow(/has no transaction manager/);
  });

  test('fail the start on a value that is not advised, and work on one that is', async () => {
    const { manager, count } = database();
    const providers = [
      { provide: 'orders', useValue: new (ordersOver('db'))(manager) },
      { provide: TransactionManager, useValue: manager },
    ];
    const on = [EnableTransactions];
    await expect(start(providers, { on })).rejects.toThrow(/'orders' is never proxied.*adviseValues/);
    const app = await start(providers, { on, aop: { adviseValues: ['orders'] } });
    await expect(app.get('orders').place(true)).rejects.toThrow('declined');
    expect(count()).toBe(0);
  });

  test('leave a provider alone that its factory has proxied', async () => {
    const { manager, count } = database();
    const Orders = ordersOver('db');
    const useFactory = () => new ProxyFactory(new Orders(manager)).addAspect(new TransactionAspect(manager)).getProxy();
    await expect((await start([{ provide: Orders, useFactory }])).get(Orders).place(true)).rejects.toThrow('declined');
    expect(count()).toBe(0);
  });

  test('say that a listener for their end hears nothing', async () => {
    class Mailer {
      @TransactionalEventListener(Object) send() {}
    }
    const warnings = captureWarnings();
    await start([Mailer]);
    expect(warnings).toEqual([
      expect.stringMatching(/@TransactionalEventListener on Mailer.send does nothing.*afterCommit/),
    ]);
  });

  test('refuse a manager that is not a singleton', async () => {
    const scoped = { provide: TransactionManager, scope: Scope.REQUEST, useFactory: () => database().manager };
    await expect(start([ordersOver(TransactionManager), scoped], { on: [EnableTransactions] })).rejects.toThrow(
      /must be a singleton/,
    );
  });

  test('reach what ModuleRef.create() makes', async () => {
    const { manager, count } = database();
    const maker = { provide: 'maker', inject: [ModuleRef], useFactory: (reference) => ({ reference }) };
    const app = await start([maker, { provide: TransactionManager, useValue: manager }], { on: [EnableTransactions] });
    const orders = await app.get('maker').reference.create(ordersOver(TransactionManager));
    await expect(orders.place(true)).rejects.toThrow('declined');
    expect(count()).toBe(0);
  });

  test('reach a lazy module', async () => {
    const { manager, count } = database();
    const app = await start([{ provide: TransactionManager, useValue: manager }], { on: [EnableTransactions] });
    const Orders = ordersOver('db');
    const lazy = moduleOf({ providers: [Orders, { provide: 'db', useValue: manager }] });
    const orders = (await app.get(LazyModuleLoader).load(() => lazy)).get(Orders);
    await expect(orders.place(true)).rejects.toThrow('declined');
    expect(count()).toBe(0);
  });
});

test('each of the other aspects is turned on by its annotation, on a module or on a provider', async () => {
  @EnableValidation
  @EnableConcurrencyLimits
  class Work {
    calls = 0;
    @Cacheable() cached() {
      return ++this.calls;
    }
    @Retryable({ attempts: 2 }) retried() {
      if (++this.calls < 3) throw new Error('again');
      return this.calls;
    }
    @Timeout(5) slow() {
      return sleep(200);
    }
    @CircuitBreaker({ threshold: 1 }) async broken() {
      throw new Error('down');
    }
    @ConcurrencyLimit(1, { queue: 0 }) async limited() {
      return sleep(5);
    }
    @Validated({ args: [z.number()] }) checked(_value) {}
    @Traced() traced() {}
  }
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  const on = [EnableCaching, EnableRetry, EnableTimeouts, EnableCircuitBreakers];
  const work = (await start([Work, TracingAspect], { on })).get(Work);
  expect([work.cached(), work.cached(), await work.retried()]).toEqual([1, 1, 3]);
  await expect(work.slow()).rejects.toMatchObject({ code: 'TIMED_OUT' });
  await expect(work.broken()).rejects.toThrow('down');
  await expect(work.broken()).rejects.toMatchObject({ code: 'CIRCUIT_OPEN' });
  expect((await Promise.allSettled([work.limited(), work.limited()])).map(({ status }) => status)).toEqual([
    'fulfilled',
    'rejected',
  ]);
  expect(() => work.checked('one')).toThrow(/number/);
  work.traced();
  expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual(['Work.traced']);
});

test("an enabled aspect can be injected, and the application's own takes its place", async () => {
  class Prices {
    constructor(@Optional() @Inject(RetryAspect) readonly retries) {}
    @Cacheable({ cache: 'prices' }) async of() {
      return 1;
    }
  }
  const store = new Keyv();
  const own = { provide: CacheAspect, inject: ['store'], useFactory: (given) => new CacheAspect(given) };
  const app = await start([Prices, own, { provide: 'store', useValue: store }], { on: [EnableCaching, EnableRetry] });
  await app.get(Prices).of();
  expect([app.get(Prices).retries instanceof RetryAspect, store.store.size > 0]).toEqual([true, true]);
});

describe('background work', () => {
  test('starts after every init hook, and is drained before any destroy hook', async () => {
    const steps = [];
    class Jobs {
      onModuleInit = () => sleep(20).then(() => steps.push('init'));
      onModuleDestroy = () => void steps.push('destroy');
      @Scheduled({ fixedDelay: 60_000 }) tick() {
        steps.push('tick');
      }
      @Async async mail() {
        await sleep(20);
        steps.push('mail');
      }
    }
    const root = moduleOf({ imports: [AopModule], providers: [Jobs] }, EnableScheduling, EnableAsync);
    const app = await (await Test.createTestingModule({ imports: [root] }).compile()).init();
    await vi.waitFor(() => expect(steps).toContain('tick'));
    app.get(Jobs).mail();
    await app.close();
    expect(steps).toEqual(['init', 'tick', 'mail', 'destroy']);
  });

  test('runs a job once, under its class name, where the application adds and starts it itself', async () => {
    const claims = [];
    @Injectable()
    class Report {
      constructor(@Inject(Scheduler) private scheduler) {}
      onModuleInit() {
        this.scheduler.add(this).start();
      }
      @Scheduled({ fixedDelay: 60_000, lock: true }) run() {}
    }
    const lock = { claim: async (name) => claims.push(name) > 0, release() {} };
    await start([Report, { provide: Scheduler, useValue: new Scheduler({ lock }) }]);
    await sleep(20);
    expect(claims).toEqual(['Report.run']);
  });

  test("runs a job once where the scheduler's factory has added its provider", async () => {
    let runs = 0;
    @Injectable()
    class Report {
      @Scheduled({ fixedDelay: 60_000 }) run() {
        runs++;
      }
    }
    await start([
      Report,
      { provide: Scheduler, inject: [Report], useFactory: (report) => new Scheduler().add(report) },
    ]);
    await sleep(20);
    expect(runs).toBe(1);
  });

  test('runs a job once where a factory hands its provider on, and drains what is queued during the shutdown', async () => {
    const steps = [];
    @Injectable()
    class Mailer {
      @Scheduled({ fixedDelay: 60_000 }) flush() {
        steps.push('flush');
      }
      @Async async send() {
        steps.push(await sleep(10, 'sent'));
      }
    }
    const late = {
      provide: 'late',
      inject: [Mailer],
      useFactory: (mailer) => ({ onModuleDestroy: () => mailer.send() }),
    };
    const alias = { provide: 'alias', inject: [Mailer], useFactory: (mailer) => mailer };
    const app = await start([Mailer, alias, late], { on: [EnableScheduling, EnableAsync] });
    await sleep(20);
    await app.close();
    expect(steps).toEqual(['flush', 'sent']);
  });

  test('takes a new instance of a scoped provider for each run', async () => {
    const instances = new Set();
    @Injectable({ scope: Scope.TRANSIENT })
    class Sweep {
      @Scheduled({ fixedDelay: 1 }) run() {
        instances.add(this);
      }
    }
    await start([Sweep], { on: [EnableScheduling] });
    await vi.waitFor(() => expect(instances.size).toBeGreaterThan(1));
  });

  test('says that a lazy module has no schedule', async () => {
    class Late {
      @Scheduled({ fixedDelay: 1 }) run() {}
    }
    const app = await start([], { on: [EnableScheduling] });
    const warnings = captureWarnings();
    await app.get(LazyModuleLoader).load(() => moduleOf({ providers: [Late] }));
    expect(warnings).toEqual([expect.stringContaining('@Scheduled on Late.run does nothing in a lazy module')]);
  });
});
