import { Advisor, ApplicationContext, pointcut } from 'beanweave';
import { EnableScheduling } from 'beanweave/aspects';
import { expect, onTestFinished } from 'vitest';
import { eventually, serve } from '../web/serve.js';

export class Mailer {}
export class Ping {}

/** Class decorators that return something else, as libraries write them. Each works in both dialects. */
export const REPLACERS = {
  'an anonymous subclass': (target) => class extends target {},
  'a subclass that takes its name': (Base) =>
    Object.defineProperty(class Wrapper extends Base {}, 'name', { value: Base.name }),
  'a subclass that overrides a method': (target) =>
    class extends target {
      constructor(...args) {
        super(...args);
      }
      place(...args) {
        return super.place(...args);
      }
    },
  'two subclasses': (target) => REPLACERS['an anonymous subclass'](REPLACERS['an anonymous subclass'](target)),
  'a Proxy': (target) => new Proxy(target, { construct: (type, args, next) => Reflect.construct(type, args, next) }),
  'a function with its prototype'(target) {
    const wrapper = function (...args) {
      return new target(...args);
    };
    wrapper.prototype = target.prototype;
    return wrapper;
  },
};

/**
 * Runs a controller named `orders` with one annotation of each kind: `mailer` is injected into a field and `given`
 * into the constructor, `init`, `hear`, `tick` and `end` note their names in `calls`, and `place` is `Audited` and
 * mapped to `/orders`.
 */
export async function expectEveryAnnotationToWork(Orders, Audited, aop = {}) {
  const advised = [];
  const advisor = (label, where) =>
    class extends Advisor {
      static name = label;
      constructor() {
        super(where, (jp) => (advised.push(label), jp.proceed()), { order: label.length });
      }
    };
  @EnableScheduling
  class Jobs {}
  const advisors = [
    advisor('annotation', pointcut`@annotation(${Audited})`),
    advisor('type', pointcut`execution(* place(..)) && target(${Orders})`),
  ];
  const { context, call } = await serve([Jobs, Mailer, Orders, ...advisors], { aop });
  const orders = context.getBean(Orders);
  const { calls } = orders;
  expect(context.getBean('orders')).toBe(orders);
  expect(context.beanFactory.getMergedBeanDefinition('orders').primary).toBe(true);
  expect(orders.mailer).toBe(context.getBean(Mailer));
  expect(orders.given).toBe(context.getBean(Mailer));
  expect(await orders.place()).toBe('placed by Mailer');
  expect((await call('/orders')).body).toBe('placed by Mailer');
  expect(advised).toEqual(['type', 'annotation', 'type', 'annotation']);
  await context.publishEvent(new Ping());
  await eventually(() => expect(calls).toContain('tick'));
  await context.close();
  expect(calls.toSorted()).toEqual(['end', 'hear', 'init', 'tick']);
}

export async function started(classes, options = {}) {
  const context = new ApplicationContext(options).register(...classes);
  onTestFinished(() => context.close());
  await context.refresh();
  return context;
}
