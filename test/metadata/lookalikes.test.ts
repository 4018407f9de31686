import { describeClass, Profile, Service } from 'beanweave';
import { EnableTimeouts, Timeout } from 'beanweave/aspects';
import { autobind } from 'core-decorators';
import { Memoize } from 'typescript-memoize';
import { expect, test, vi } from 'vitest';
import { failureOf, start } from '../container/start.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

function decorate(type, name, decorator) {
  const descriptor = Object.getOwnPropertyDescriptor(type.prototype, name);
  Object.defineProperty(type.prototype, name, decorator(type.prototype, name, descriptor) ?? descriptor);
}

test("a subclass as tsc writes it is not taken for a decorator's", async () => {
  const Mailer = describeClass(class Mailer {}, { annotations: [Service, Profile('prod')] });
  const _classSuper = Mailer;
  const ConsoleMailer = class extends _classSuper {};
  describeClass(ConsoleMailer, { annotations: [Service] });
  expect((await start([Mailer, ConsoleMailer])).getBean(Mailer)).toBeInstanceOf(ConsoleMailer);
});

test('nor is one that has the name of its parent', async () => {
  const BaseMailer = describeClass(Object.defineProperty(class {}, 'name', { value: 'Mailer' }), {
    annotations: [Profile('dev')],
  });
  const Mailer = class extends BaseMailer {};
  expect((await start([describeClass(Mailer, { annotations: [Service] })])).getBean(Mailer)).toBeInstanceOf(Mailer);
});

test("a memoized getter is not run at start, and a binder's is a method", async () => {
  const connect = vi.fn();
  class Shop {
    get client() {
      return connect();
    }
    wait() {
      return new Promise(() => {});
    }
  }
  decorate(Shop, 'client', Memoize());
  decorate(Shop, 'wait', autobind);
  const context = await start([describeClass(Shop, { annotations: [EnableTimeouts, Timeout(1)] })]);
  await expect(context.getBean(Shop).wait()).rejects.toThrow('@Timeout');
  expect(connect).not.toHaveBeenCalled();
});

test("a mixin's copied constructor fails the start where it would cost a guard", async () => {
  class Named {}
  @EnableTimeouts
  class Shop {
    @Timeout(1) async buy() {}
  }
  Shop.prototype.constructor = Named;
  expect((await failureOf([Shop])).message).toMatch(/@Timeout on .*buy.*constructor of Named/);
});

test('advice on a method that is named as the init method is a finding', async () => {
  @EnableTimeouts
  @Service({ initMethod: 'open' })
  class Shop {
    @Timeout(1) async open() {}
  }
  await start([Shop]);
  expect(takeWarnings()).toEqual([expect.stringContaining('Shop.open does not apply when it runs as an init')]);
});
