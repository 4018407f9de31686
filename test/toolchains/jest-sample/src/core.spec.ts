import { ApplicationContext, parsePointcut, ProxyFactory } from 'beanweave';
import { Scheduled, Scheduler, Timeout, TimeoutAspect, Traced, TracingAspect } from 'beanweave/aspects';
import { Application } from 'beanweave/boot';
import { loadXml } from 'beanweave/xml';
import { INVALID_SPAN_CONTEXT, trace, type Span, type Tracer } from '@opentelemetry/api';
import { App } from './shop/app.js';
import { Till } from './shop/till.js';

test('advice reads the names of parameters', () => {
  const till = new ProxyFactory(new Till()).addAdvice((jp) => jp.signature.parameterNames).getProxy();
  expect(till.add(1, 2)).toEqual(['price', 'tax']);
});

test('a context formats messages', async () => {
  const messages = { en: { items: '{count, plural, one {# item} other {# items}}' } };
  const context = new ApplicationContext({ messages });
  await context.refresh();
  expect(context.getMessage('items', { count: 2 }, 'en')).toBe('2 items');
  await context.close();
});

test('Boot reads each format, and scans to the classes that the test imports', async () => {
  const context = await Application.run(App, { args: ['--main.banner-mode=off', '--main.log-startup-info=false'] });
  const values = ['name', 'city', 'street'].map((key) => context.environment.getProperty(`shop.${key}`));
  expect(values).toEqual(['Corner', 'Bern', 'High Street']);
  expect(context.getBean(Till)).toBeInstanceOf(Till);
  expect(parsePointcut('module(shop/**)').matches(Till, 'add')).toBe(true);
  await context.close();
});

test('XML defines beans, of a class in a module too', async () => {
  const context = new ApplicationContext();
  await loadXml(context, 'beans.xml', { classes: { Sign: class Sign {} } });
  await context.refresh();
  expect(context.getBean('sign')).toEqual({ text: 'open' });
  expect(context.getBean('till')).toBeInstanceOf(Till);
  await context.close();
});

test('a cron expression runs its method', async () => {
  const scheduler = new Scheduler();
  const second = await new Promise<number>((resolve) => {
    class Clock {
      @Scheduled({ cron: '* * * * * *', zone: 'Europe/Zurich' }) tick(): void {
        resolve(Date.now());
      }
    }
    scheduler.add(new Clock()).start();
  });
  await scheduler.stop();
  expect(second).toBeLessThanOrEqual(Date.now());
});

test('a call times out, inside another deadline too', async () => {
  class Slow {
    @Timeout(5000) async outer(): Promise<void> {
      await slow.inner();
    }
    @Timeout(5) async inner(): Promise<void> {
      await new Promise(() => {});
    }
  }
  const slow: Slow = new ProxyFactory(new Slow()).addAspect(new TimeoutAspect()).getProxy();
  await expect(slow.outer()).rejects.toMatchObject({ code: 'TIMED_OUT' });
});

test("tracing uses the test's own OpenTelemetry", () => {
  const names: string[] = [];
  const tracer = {
    startActiveSpan(name: string, _options: object, work: (span: Span) => unknown): unknown {
      names.push(name);
      return work(trace.wrapSpanContext(INVALID_SPAN_CONTEXT));
    },
  };
  class Shop {
    @Traced({ name: 'checkout' }) buy(): void {}
  }
  trace.setGlobalTracerProvider({ getTracer: () => tracer as Tracer });
  const shop = new ProxyFactory(new Shop()).addAspect(new TracingAspect()).getProxy();
  shop.buy();
  trace.disable();
  expect(names).toEqual(['checkout']);
});
