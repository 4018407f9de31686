import { context, metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { ProxyFactory } from 'beanweave';
import { Traced, TracingAspect, Validated, ValidationAspect } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectError, thrownBy } from '../support/errors.js';
import { load } from '../weave/load.js';

test.each([
  ['zod', z.object({ name: z.string().trim() }), z.string(), z.string().refine(async (text) => text !== '')],
  [
    'valibot',
    v.object({ name: v.pipe(v.string(), v.trim()) }),
    v.string(),
    v.pipeAsync(
      v.string(),
      v.checkAsync(async (text) => text !== ''),
    ),
  ],
])('arguments and results are validated with %s', async (_library, user, text, slow) => {
  class Users {
    @Validated({ args: [undefined, user], result: text }) greet(greeting, { name }) {
      return greeting && `${greeting} ${name}!`;
    }
    @Validated({ args: [slow] }) async find(name) {
      return name;
    }
    @Validated({ args: [slow] }) cannotWait(_name) {}
  }
  const users = new ProxyFactory(new Users()).addAspect(new ValidationAspect()).getProxy();
  expect([users.greet('Hello', { name: ' Ada ' }), await users.find('Ada')]).toEqual(['Hello Ada!', 'Ada']);
  expectError(
    thrownBy(() => users.greet('Hello', { name: 1 })),
    'VALIDATION_FAILED',
    'Argument 2 of Users.greet',
    'name: ',
  );
  expectError(
    thrownBy(() => users.greet(null, { name: '' })),
    'VALIDATION_FAILED',
    'The result of Users.greet',
  );
  expectError(await users.find('').catch((error) => error), 'VALIDATION_FAILED');
  expectError(
    thrownBy(() => users.cannotWait('Ada')),
    'ASYNC_SCHEMA_ON_SYNC_METHOD',
  );
});

test('spans have their parents across await, errors are recorded, and durations fill a histogram', async () => {
  const exporter = new InMemorySpanExporter();
  const reader = new (class extends MetricReader {})();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  class Shop {
    @Traced({ name: 'checkout' }) async buy(fails) {
      await new Promise(setImmediate);
      return shop.charge(fails);
    }
    charge(fails) {
      if (fails) throw new RangeError('declined');
    }
  }
  const aspect = new TracingAspect();
  const shop = new ProxyFactory(new Shop()).addAspect(aspect).addAdvisor(aspect.advisor('within(Shop)')).getProxy();
  await Promise.allSettled([shop.buy(false), shop.buy(true)]);

  const spans = exporter.getFinishedSpans();
  const parentOf = (span) => spans.findIndex((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  expect(spans.map((span) => [span.name, parentOf(span), span.status.code, span.events.length])).toEqual([
    ['Shop.charge', 1, SpanStatusCode.UNSET, 0],
    ['checkout', -1, SpanStatusCode.UNSET, 0],
    ['Shop.charge', 3, SpanStatusCode.ERROR, 1],
    ['checkout', -1, SpanStatusCode.ERROR, 1],
  ]);
  const [{ dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  expect(dataPoints.map(({ attributes, value }) => [attributes['error.type'], value.count])).toEqual([
    [undefined, 1],
    [undefined, 1],
    ['RangeError', 1],
    ['RangeError', 1],
  ]);
});

test("a tracing pointcut has the woven methods that their class's @Traced does not cover", () => {
  const exporter = new InMemorySpanExporter();
  trace.disable();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  const { Shop } = load(`import { Traced } from 'beanweave/aspects'; import { PostConstruct } from 'beanweave';
    @Traced({ name: 'shop' }) class Base { buy() {} }
    export class Shop extends Base {
      constructor() { super(); }
      buy() { super.buy(); this.#pay(); Shop.count(this.size, this.toString()); }
      get size() { return 0; }
      toString() {}
      #pay() {}
      static count() {}
      @PostConstruct open() {}
    }`);
  const aspect = new TracingAspect();
  weaver
    .addAspect(aspect)
    .addAdvisor(
      aspect.advisor('execution(* *(..)) || execution(Shop.new()) || get(Shop.size) || execution(* toString())'),
    );
  const shop = new Shop();
  shop.buy();
  new ProxyFactory(shop).addAspect(aspect).getProxy().open();
  expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual([
    'Shop.constructor',
    'Base.buy',
    'Shop.#pay',
    'Shop.size',
    'Shop.toString',
    'Shop.count',
    'shop',
    'shop',
  ]);
});

test('every @Validated of a method applies, in the order written', () => {
  class Stock {
    @Validated({ args: [z.coerce.number()] })
    @Validated({ args: [z.number().int()], result: z.number().min(0) })
    left(count) {
      return count;
    }
  }
  const stock = new ProxyFactory(new Stock()).addAspect(new ValidationAspect()).getProxy();
  expect(stock.left('2')).toBe(2);
  expect(() => stock.left('2.5')).toThrow('Argument 1');
  expect(() => stock.left('-1')).toThrow('The result');
});
