import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { describe, expect, it } from 'vitest';
import {
  ApplicationContext,
  Aspect,
  Before,
  Configuration,
  describeFunction,
  EnableLoadTimeWeaving,
  isAopProxy,
  type JoinPoint,
} from 'beanweave';
import { Cacheable, CacheAspect, CacheEvict, EnableCaching, Recover, Retryable, RetryAspect } from 'beanweave/aspects';
import { AopInspector, AopModule } from 'beanweave/nestjs';
import { weaver } from 'beanweave/weave';
import { load } from './load.js';

const ORDERS = `
  export class Orders {
    later = () => this.save();
    place() { this.#check(); return this.save(); }
    #check() {}
    save() { return helper(); }
  }
  export function helper() { return 'saved'; }`;

function aspectFor(pointcut: string) {
  const seen: string[] = [];
  @Aspect
  class Watch {
    @Before(pointcut)
    see(jp: JoinPoint) {
      seen.push(`${jp.beanName ?? '-'}.${jp.methodName}`);
    }
  }
  return { Watch, seen };
}

function logger() {
  const warnings: string[] = [];
  return {
    warnings,
    logger: { info() {}, error() {}, warn: (_record: unknown, message: string) => warnings.push(message) },
  };
}

describe('a context that weaves', () => {
  it('advises beans, other objects and functions once each, until it closes', async () => {
    const { Orders, helper } = load(ORDERS);
    const { Watch, seen } = aspectFor('within(shop..*) && !execution(* later())');
    const context = new ApplicationContext({ aop: { weaving: true, strict: true } }).register(Orders, Watch);
    await context.refresh();
    const orders = context.getBean<typeof Orders>(Orders);
    orders.place();
    new Orders().save();
    expect(seen.splice(0)).toEqual(['orders.place', 'orders.#check', 'orders.save', '-.helper', '-.save', '-.helper']);
    expect([isAopProxy(orders), context.diagnose()]).toEqual([false, []]);
    expect(context.explain(Orders, '#check').advice).toMatchObject([{ aspect: 'Watch' }]);
    await context.close();
    helper();
    orders.place();
    expect(seen).toEqual([]);
  });

  it('keeps a proxy for what is not woven, and still runs advice once', async () => {
    const { Orders } = load(ORDERS);
    const { Watch, seen } = aspectFor('bean(orders)');
    @Configuration
    @EnableLoadTimeWeaving
    class Config {}
    await using context = new ApplicationContext()
      .register(Config, Orders, Watch)
      .registerBean('other', { class: Orders });
    await context.refresh();
    context.getBean<typeof Orders>('orders').later();
    context.getBean<typeof Orders>('orders').place();
    context.getBean<typeof Orders>('other').place();
    new Orders().place();
    expect(seen).toEqual(['orders.later', 'orders.save', 'orders.place', 'orders.#check', 'orders.save']);
    expect(context.explain('orders', 'place').advice).toHaveLength(1);
  });

  it.each([true, false])(
    "runs a parent's aspect once on a child's bean, where the child's weaving is %s",
    async (weaving) => {
      const { Orders, helper } = load(ORDERS);
      const { Watch, seen } = aspectFor(
        'execution(* place()) || execution(* helper()) || (bean(orders) && execution(* save()))',
      );
      await using parent = new ApplicationContext({ aop: { weaving: true } }).register(Watch);
      await parent.refresh();
      await using child = new ApplicationContext({ parent, aop: { weaving } }).register(Orders);
      await child.refresh();
      const orders = child.getBean<typeof Orders>(Orders);
      orders.save();
      helper();
      expect(seen.splice(0)).toEqual(['orders.save', '-.helper', '-.helper']);
      orders.place();
      expect(seen.filter((each) => each.endsWith('.place'))).toHaveLength(1);
    },
  );

  it("keeps its aspects from another weaving context's beans", async () => {
    const { Orders } = load(ORDERS);
    const [a, b] = [aspectFor('execution(* save())'), aspectFor('execution(* save())')];
    await using first = new ApplicationContext({ aop: { weaving: true } }).register(Orders, a.Watch);
    await using second = new ApplicationContext({ aop: { weaving: true } }).register(Orders, b.Watch);
    await Promise.all([first.refresh(), second.refresh()]);
    first.getBean<typeof Orders>(Orders).save();
    new Orders().save();
    expect([a.seen, b.seen]).toEqual([['orders.save', '-.save'], ['-.save']]);
  });

  it('takes its aspects back when its start fails', async () => {
    const { helper } = load(ORDERS);
    const { Watch, seen } = aspectFor('execution(* helper())');
    const context = new ApplicationContext({ aop: { weaving: true } }).register(Watch);
    context.registerBean('broken', { factory: () => Promise.reject(new Error(helper())) });
    await expect(context.refresh()).rejects.toThrow('saved');
    helper();
    expect(seen).toEqual(['-.helper']);
  });

  it("serves a class's annotation on its public methods, and one on a static method", async () => {
    const { Rates, Better, calls } = load(`
      import { Cacheable } from 'beanweave/aspects';
      export const calls = [];
      @Cacheable export class Rates {
        @Cacheable static base() { return calls.push('base'); }
        static other() { return calls.push('other'); }
        async rate(n) { return this.#look() + n; }
        #look() { return calls.push('look'); }
      }
      export class Better extends Rates { async rate(n) { return (await super.rate(n)) + 100; } }`);
    @Configuration
    @EnableCaching
    class Config {}
    await using context = new ApplicationContext({ aop: { weaving: true, strict: true } }).register(Config, Rates);
    await context.refresh();
    const better = new Better();
    expect([await better.rate(1), await better.rate(1), await better.rate(2)]).toEqual([102, 102, 104]);
    for (const name of ['base', 'base', 'other', 'other']) Rates[name]();
    expect(calls).toEqual(['look', 'look', 'base', 'other', 'other']);
  });

  it("serves a class's annotation on what it inherits or has from a mixin, which ran unadvised before", async () => {
    const { Base, Mixin, calls } = load(`
      export const calls = [];
      export class Base { inherited() { return calls.push('inherited'); } }
      export class Mixin { mixed() { return calls.push('mixed'); } }`);
    await using context = new ApplicationContext({ aop: { weaving: true } }).registerBean('cache', {
      value: new CacheAspect(),
    });
    await context.refresh();
    expect([new Base().inherited(), new Mixin().mixed()]).toEqual([1, 2]);
    @Cacheable
    class Rates extends Base {}
    Rates.prototype.mixed = Mixin.prototype.mixed;
    const rates = new Rates();
    expect([rates.inherited(), rates.inherited(), rates.mixed(), rates.mixed(), new Base().inherited()]).toEqual([
      3, 3, 4, 4, 5,
    ]);
    expect(calls).toHaveLength(5);
  });

  it('advises a wrapped method once where it is mixed in or has a second name', async () => {
    const { Saving, Users } = load('export class Saving { save() {} } export class Users { delete() {} }');
    for (const [{ prototype }, name, ...others] of [
      [Saving, 'save', 'save', 'store'],
      [Users, 'delete', 'remove'],
    ]) {
      const written = prototype[name];
      prototype[name] = function (...args: unknown[]) {
        return written.apply(this, args);
      };
      for (const other of others) Users.prototype[other] = prototype[name];
    }
    let runs = 0;
    @Aspect
    class Audit {
      @Before('execution(* save(..)) || execution(* Users.*(..))') note() {
        runs++;
      }
    }
    await using context = new ApplicationContext({ aop: { weaving: true } }).register(Users, Audit);
    await context.refresh();
    const users = context.getBean<Record<string, () => void>>(Users);
    expect(['save', 'store', 'delete', 'remove'].map((name) => (users[name](), runs))).toEqual([1, 2, 3, 4]);
  });

  it('lists woven functions for the command', async () => {
    const { Orders } = load(ORDERS);
    const { Watch } = aspectFor('execution(* helper()) || execution(private * *())');
    await using context = new ApplicationContext({ aop: { weaving: true } }).register(Orders, Watch);
    await context.refresh();
    const survey = await context.survey();
    expect(survey.explain().map(({ bean, method }) => `${bean}.${method}`)).toEqual([
      'orders.#check',
      'shop.prices.helper',
    ]);
    expect(survey.explain(survey.beanNamed('prices'), 'helper')[0].advice).toHaveLength(1);
    expect(survey.graph().beans.at(-1)).toMatchObject({
      name: 'shop.prices',
      scope: 'woven',
      members: [{ isWoven: true }],
    });
  });
});

describe('a Nest application that weaves', () => {
  it.each(['option', 'annotation'])(
    'is turned on by the %s, and advises calls on this until it closes',
    async (way) => {
      const { Orders } = load(ORDERS);
      const { Watch, seen } = aspectFor('bean(orders) && !execution(* later()) || execution(* helper())');
      class AppModule {}
      Module({ imports: [AopModule.forRoot({ weaving: way === 'option', strict: true })], providers: [Orders, Watch] })(
        AppModule,
      );
      if (way === 'annotation') (EnableLoadTimeWeaving as (type: unknown) => void)(AppModule);
      const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
      const orders = app.get(Orders);
      orders.place();
      expect(seen.splice(0).map((each) => each.split('.')[1])).toEqual(['place', '#check', 'save', 'helper']);
      expect(app.get(AopInspector).diagnose()).toEqual([]);
      await app.close();
      orders.place();
      expect(seen).toEqual([]);
    },
  );
});

describe('describeFunction', () => {
  const SOURCE = `
    export const calls = [];
    export async function rate(currency) { return calls.push(currency); }
    export const forget = async (currency) => {};
    export async function flaky() { throw new Error('failure ' + calls.push('try')); }
    export function fallback(error) { return error.message; }`;

  it('lets a function be cached, however it is called', async () => {
    const prices = load(SOURCE);
    const { rate, forget } = prices;
    expect(describeFunction(rate, { annotations: [Cacheable({ cache: 'rates' })] })).toBe(rate);
    describeFunction(forget, { annotations: [CacheEvict({ cache: 'rates', allEntries: true })] });
    weaver.addAspect(new CacheAspect());
    expect([await rate('EUR'), await prices.rate('EUR'), await rate('USD')]).toEqual([1, 1, 2]);
    await forget('EUR');
    expect(await rate('EUR')).toBe(3);
  });

  it('lets a function be retried, and recovered by its neighbour', async () => {
    const { flaky, fallback } = load(SOURCE);
    weaver.addAspect(new RetryAspect());
    describeFunction(flaky, { annotations: [Retryable({ attempts: 2, delay: 0 })] });
    describeFunction(fallback, { annotations: [Recover] });
    expect(await flaky()).toBe('failure 2');
  });

  it('says how to turn weaving on for a function that is not woven', () => {
    load(SOURCE);
    expect(() => describeFunction(function plain() {}, { annotations: [Cacheable] })).toThrow(
      /Cannot describe plain: it is not woven[^]*beanweave\/register/,
    );
  });

  it('fails the start of an application that would leave it unprotected', async () => {
    describeFunction(load(SOURCE).flaky, { annotations: [Retryable] });
    await expect(new ApplicationContext({ aop: { weaving: true } }).refresh()).rejects.toThrow(
      '@Retryable on shop.prices.flaky does nothing',
    );
  });

  it('is reported where no aspect acts on it', async () => {
    describeFunction(load(SOURCE).rate, { annotations: [Cacheable] });
    const { warnings, ...options } = logger();
    await using context = new ApplicationContext({ ...options, aop: { weaving: true } });
    await context.refresh();
    expect(warnings).toEqual([expect.stringContaining('@Cacheable on shop.prices.rate does nothing')]);
    expect(weaver.diagnose()).toMatchObject([{ code: 'no-effect' }]);
  });
});
