import { createAnnotation, describeClass, Profile, Service } from 'beanweave';
import { Cacheable, EnableRetry, EnableTimeouts, Retryable, Timeout, Transactional } from 'beanweave/aspects';
import { autobind } from 'core-decorators';
import { Memoize } from 'typescript-memoize';
import { describe, expect, test, vi } from 'vitest';
import { membersOf } from '../../src/metadata/members.js';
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

describe("an override in a class that may be a decorator's", () => {
  const Audited = createAnnotation('app.Audited');
  const bank = (pay = () => {}) =>
    describeClass(
      class Bank {
        pay() {
          return pay();
        }
      },
      { methods: { pay: { annotations: [Retryable, Audited] } } },
    );
  const named = (name, type) => Object.defineProperty(type, 'name', { value: name });
  const namesOn = (type) => membersOf(type)[0].annotations.map(({ annotation }) => annotation.annotationName);

  // As text, since the test's own compiler may rename things.
  const subclass = (source, parent) =>
    new Function('Base', 'Bank', 't', 'target', `return ${source}`)(parent, parent, parent, parent);
  const FORWARDS = '{ pay(...args) { return super.pay(...args); } }';
  const wrapEach = (Wrapper, { prototype: { pay } }) =>
    Object.assign(Wrapper.prototype, {
      pay(...args) {
        return pay.apply(this, args);
      },
    }).constructor;

  test.each([
    ["has its parent's name", (Bank) => named('Bank', subclass(`class extends Base ${FORWARDS}`, Bank))],
    ['has a name of its own', (Bank) => subclass(`class Logged extends Base ${FORWARDS}`, Bank)],
    ['is minified', (Bank) => subclass(`class n extends t ${FORWARDS}`, Bank)],
    [
      "is minified, with the parameter's name for both classes",
      (Bank) => named('t', subclass(`class extends t ${FORWARDS}`, named('t', Bank))),
    ],
    ['is given its methods afterwards', (Bank) => wrapEach(subclass('class Logged extends Base {}', Bank), Bank)],
    [
      'wraps another such class',
      (Bank) => subclass(`class Timed extends Base ${FORWARDS}`, subclass(`class n extends t ${FORWARDS}`, Bank)),
    ],
    [
      'wraps a class that only inherits the method',
      (Bank) => subclass(`class extends target ${FORWARDS}`, subclass('class Branch extends Bank {}', Bank)),
    ],
  ])('keeps its protection where the class %s', async (_name, decorated) => {
    const pay = vi.fn(() => 'paid').mockImplementationOnce(() => JSON.parse('{'));
    const type = describeClass(decorated(bank(pay)), { annotations: [Service('bank'), EnableRetry] });
    expect((await start([type])).getBean('bank').pay()).toBe('paid');
  });

  test("keeps other annotations only where the class has its parent's name", () => {
    const [namesake, other] = ['Bank', 'Logged'].map((name) =>
      named(name, subclass(`class extends Base ${FORWARDS}`, bank())),
    );
    expect([namesOn(namesake), namesOn(other)]).toEqual([
      ['beanweave.Retryable', 'app.Audited'],
      ['beanweave.Retryable'],
    ]);
  });

  test('keeps nothing if it does not call the method, or if its class is plainly a subclass', () => {
    const sources = ['class Free extends Base { pay() {} }', `class Branch extends Bank ${FORWARDS}`];
    expect(sources.map((source) => namesOn(subclass(source, bank())))).toEqual([[], []]);
  });

  test.each([
    ['async pay(a, b) { return await super.pay(a, b); }', true],
    ['pay() { return Base.prototype.pay.apply(this, arguments); }', true],
    ['pay(a) { this.charge(); return super.pay(a); }', false],
    ['pay(a) { return super.pay(this.charge(a)); }', false],
    ['pay(a = this.charge()) { return super.pay(a); }', false],
    ['pay(a) { return super.pay(a).then(check); }', false],
    ['pay(a) { return charge.call(this, a); }', false],
  ])('is retried only if it does nothing but pass the call on: %s', (method, isKept) => {
    expect(namesOn(subclass(`class Paid extends Base { ${method} }`, bank()))).toEqual(
      isKept ? ['beanweave.Retryable'] : [],
    );
  });

  test.each([
    ['async', Transactional(), ['beanweave.Transactional']],
    ['', Transactional(), []],
    ['async', Transactional({ propagation: 'MANDATORY' }), []],
    ['async', Cacheable(), []],
    ['async', Timeout(5), []],
  ])('with code of its own keeps only what cannot skip it or change its result (%#)', (modifier, use, kept) => {
    const parent = describeClass(subclass('class Bank { pay() {} }'), { methods: { pay: { annotations: [use] } } });
    const source = `class extends Base { ${modifier} pay() { check(); return super.pay(); } }`;
    expect(namesOn(named('Bank', subclass(source, parent)))).toEqual(kept);
  });

  const CHARGES = '{ pay() { this.charge(); return super.pay(); } }';
  const started = (type, ...more) => start([describeClass(type, { annotations: [Service, EnableRetry, ...more] })]);

  test('is one finding where it goes without protection', async () => {
    await started(subclass(`class Paid extends Base ${CHARGES}`, bank()));
    expect(takeWarnings()).toEqual([expect.stringMatching(/Paid .* @Retryable on Bank.pay.* annotate the override/)]);
  });

  test('is no finding where its class is plainly a subclass, minified or not, or has the annotation', async () => {
    const minified = describeClass(named('Bank', subclass('class t { pay() {} }')), {
      methods: { pay: { annotations: [Retryable] } },
    });
    await started(subclass(`class Paid extends Bank ${CHARGES}`, bank()));
    await started(named('Paid', subclass(`class n extends t ${CHARGES}`, minified)));
    await started(subclass(`class Paid extends Base ${CHARGES}`, bank()), Retryable);
    expect(takeWarnings()).toEqual([]);
  });

  test('goes by its own options', () => {
    const type = subclass(`class Patient extends Base ${FORWARDS}`, bank());
    describeClass(type, { methods: { pay: { annotations: [Retryable({ attempts: 9 })] } } });
    expect(membersOf(type)[0].annotations.map(({ options }) => options)).toEqual([{ attempts: 9 }]);
  });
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
