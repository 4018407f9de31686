import {
  Advisor,
  allOf,
  Autowired,
  CircularDependencyError,
  Component,
  defineInterface,
  Implements,
  lazy,
  Lazy,
  Lookup,
  mapOf,
  optional,
  Order,
  Primary,
  providerOf,
  Qualifier,
  ref,
  Scope,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { failureOf, start } from './start.js';

const Channel = defineInterface('test.Channel');

class Sender {
  #sent = 0;
  send() {
    return ++this.#sent;
  }
}
@Implements(Channel)
@Order(2)
class Mail extends Sender {}
@Implements(Channel)
@Order(1)
@Qualifier('fast')
class Sms extends Sender {}

test('every route hands out the advised proxy', async () => {
  class Base {
    @Autowired(Mail) inherited;
  }
  @Component({ deps: [Mail, Sender, Channel, 'mail', () => Mail, optional(Mail)] })
  class Holder extends Base {
    @Autowired(() => Mail) field;
    @Autowired({ name: 'mail' }) named;
    @Autowired(Mail) accessor viaAccessor;
    @Autowired(allOf(Channel)) all;
    @Autowired(mapOf(Channel)) byName;
    @Autowired(providerOf(Mail)) provider;
    @Autowired(Mail) @Lazy later;
    constructor(...args) {
      super();
      this.args = args;
    }
    @Autowired(Mail) setMail(mail) {
      this.viaSetter = mail;
    }
    @Lookup(Mail) lookUp() {}
  }
  const context = await start([Holder, Mail], {
    advisor: { value: new Advisor('execution(* send())', (jp) => `advised ${jp.proceed()}`) },
  });
  const holder = context.getBean(Holder);
  const held = [
    ...holder.args,
    holder.inherited,
    holder.field,
    holder.named,
    holder.viaAccessor,
    holder.viaSetter,
    ...holder.all,
    holder.byName.get('mail'),
    holder.provider.getObject(),
    holder.lookUp(),
  ];
  expect(held.map((bean) => bean === context.getBean(Mail))).toEqual(Array(15).fill(true));
  expect([holder.later.send(), holder.later instanceof Mail]).toEqual(['advised 1', true]);
});

test('among several beans, a qualifier wins, then the primary one, then the name of the field', async () => {
  @Implements(Channel)
  @Primary
  class Push {}
  class Holder {
    @Autowired(Channel) @Qualifier('fast') qualified;
    @Autowired(Channel) mail;
  }
  const names = ({ qualified, mail }) => [qualified.constructor, mail.constructor];
  expect(names((await start([Holder, Mail, Sms, Push])).getBean(Holder))).toEqual([Sms, Push]);
  expect(names((await start([Holder, Mail, Sms])).getBean(Holder))).toEqual([Sms, Mail]);
});

test('all beans of a type come in @Order, and a bean is not injected into itself', async () => {
  @Implements(Channel)
  @Component({ deps: [allOf(Channel), mapOf(Channel), allOf(Map)] })
  class Broadcast {
    constructor(...args) {
      this.args = args;
    }
  }
  const [all, byName, none] = (await start([Broadcast, Mail, Sms])).getBean(Broadcast).args;
  expect([all.map((bean) => bean.constructor), [...byName.keys()], none]).toEqual([[Sms, Mail], ['sms', 'mail'], []]);
});

test('an optional dependency leaves the default in place, and a provider asks each time', async () => {
  @Scope('prototype')
  class Ticket {
    constructor(id = 0) {
      this.id = id;
    }
  }
  class Holder {
    @Autowired({ type: Mail, required: false }) mail = 'default';
    @Autowired(providerOf(Ticket)) tickets;
    @Autowired(providerOf(Channel)) channels;
  }
  const { mail, tickets, channels } = (await start([Holder, Ticket])).getBean(Holder);
  expect([mail, tickets.getObject() === tickets.getObject(), tickets.getObject(7).id]).toEqual(['default', false, 7]);
  expect([channels.getIfAvailable(), [...channels]]).toEqual([undefined, []]);
});

test('lazy injection breaks a cycle of constructors', async () => {
  class Holder extends Sender {
    constructor(other) {
      super();
      this.other = other;
    }
  }
  const context = await start([], { a: { class: Holder, args: [lazy('b')] }, b: { class: Holder, args: [ref('a')] } });
  expect([context.getBean('a').other.send(), context.getBean('b').send()]).toEqual([1, 2]);
});

test('lookup and replaced methods work inside a class with #private members, and behind a proxy', async () => {
  class Desk {
    #served = 0;
    next() {}
    greet(_name) {}
    serve() {
      return [++this.#served, this.next().send(), this.greet('you')];
    }
  }
  const context = await start([], {
    desk: { class: Desk, lookupMethods: { next: 'sender' }, replacedMethods: { greet: 'replacer' } },
    sender: { class: Sender, scope: 'prototype' },
    replacer: { value: { reimplement: (_target, method, args) => `${method} ${args}` } },
    advisor: { value: new Advisor('within(Desk)', (jp) => jp.proceed()) },
  });
  const desk = context.getBean(Desk);
  expect([desk.serve(), desk.serve(), desk.greet('me')]).toEqual([
    [1, 1, 'greet you'],
    [2, 1, 'greet you'],
    'greet me',
  ]);
});

test('a subclass without a constructor inherits deps, and autowire fills setters by name', async () => {
  @Component({ deps: [Mail] })
  class Base {
    constructor(mail) {
      this.mail = mail;
    }
    setSms(sms) {
      this.sms = sms;
    }
  }
  const context = await start([Mail, Sms], { child: { class: class extends Base {}, autowire: 'byName' } });
  expect({ ...context.getBean('child') }).toEqual({ mail: expect.any(Mail), sms: expect.any(Sms) });
});

describe('errors', () => {
  const needing = (...deps) => ({ class: class Needing {}, deps });

  test('a missing bean shows the path and what is similar', async () => {
    const error = await failureOf([class PaymentsGateway {}], {
      checkout: needing('orderService'),
      orderService: needing(class PaymentGateway {}),
    });
    expect(error.message).toBe(
      "Cannot create 'checkout': no bean of type PaymentGateway.\n" +
        '  checkout -> orderService -> PaymentGateway (constructor argument 1)\n' +
        "Register one, or mark the dependency optional. Similar: 'paymentsGateway' (PaymentsGateway).",
    );
  });

  test('an ambiguous bean lists the candidates', async () => {
    expectError(
      await failureOf([Mail, Sms], { holder: needing(Channel) }),
      'NO_UNIQUE_BEAN',
      "'mail', 'sms'",
      '@Primary',
    );
  });

  test('a cycle of constructors has a path that ends where it began', async () => {
    const error = await failureOf([], { entry: needing('a'), a: needing('b'), b: needing('c'), c: needing('a') });
    expect([error instanceof CircularDependencyError, error.path]).toEqual([true, ['a', 'b', 'c', 'a']]);
    expect(error.message).toContain('entry -> a -> b -> c -> a');
  });

  test('a failing constructor is the cause', async () => {
    const cause = new Error('no connection');
    const error = await failureOf([], {
      holder: needing('db'),
      db: {
        class: class {
          constructor() {
            throw cause;
          }
        },
      },
    });
    expectError(error, 'BEAN_CREATION_FAILED', 'holder -> db', 'no connection');
    expect(error.cause).toBe(cause);
  });

  test('a type that only design metadata would give names the class, the member and the remedy', async () => {
    class Untyped {
      @Autowired mailer;
    }
    class Unlisted {
      constructor(mail) {
        this.mail = mail;
      }
    }
    expectError(await failureOf([Untyped]), 'UNKNOWN_DEPENDENCY', 'Untyped.mailer', 'emitDecoratorMetadata');
    expectError(
      await failureOf([], { later: { class: Unlisted, lazy: true } }),
      'UNKNOWN_DEPENDENCY',
      'Unlisted',
      'deps',
    );
  });

  test('a class that a circular import left undefined is said to be so', async () => {
    for (const dep of [undefined, () => undefined])
      expectError(await failureOf([], { holder: needing(dep) }), 'INVALID_TYPE', 'circular import');
  });
});
