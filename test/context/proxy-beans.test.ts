import { createTRPCClient } from '@trpc/client';
import {
  Advisor,
  ApplicationContext,
  Autowired,
  describeClass,
  EventListener,
  FactoryBean,
  lazy,
  SmartLifecycle,
} from 'beanweave';
import { EnableScheduling } from 'beanweave/aspects';
import { cleanEnv, port } from 'envalid';
import { describe, expect, test } from 'vitest';

/** Objects that note each read of a name that they lack. */
const KINDS = {
  'throws for unknown names': (asked, target = {}) =>
    new Proxy(target, {
      get(_, name) {
        if (name in target) return target[name];
        asked.push(name);
        throw new ReferenceError(`no ${String(name)}`);
      },
    }),
  'answers to all names': (asked, target = {}) =>
    new Proxy(target, { get: (_, name) => (name in target ? target[name] : (asked.push(name), () => {})) }),
  'claims to have all names': (asked, target = {}) =>
    new Proxy(target, {
      has: (_, name) => name !== 'then',
      get: (_, name) => (name in target ? target[name] : (asked.push(name), () => {})),
    }),
  'is callable and answers to all names': (asked, members = {}) =>
    KINDS['answers to all names'](
      asked,
      Object.assign(() => {}, members),
    ),
};

class Ping {}

/** A context with all that looks at other beans: advice, listeners and a scheduler. */
function busyContext() {
  @EnableScheduling
  class Busy {
    @EventListener(Ping) work() {}
  }
  return new ApplicationContext()
    .register(Busy)
    .registerBean('advisor', { value: new Advisor('execution(* work(..))', (jp) => jp.proceed()) });
}

describe.each(Object.entries(KINDS))('a bean that %s', (_kind, make) => {
  test.each(['value', 'factory', 'class', 'product'])('is asked for nothing that it lacks, as a %s', async (way) => {
    const asked = [];
    const bean = make(asked);
    const definitions = {
      value: { value: bean },
      factory: { factory: () => bean },
      class: {
        class: class {
          constructor() {
            return bean;
          }
        },
      },
      product: {
        class: describeClass(
          class {
            getObject = () => bean;
          },
          { implements: [FactoryBean] },
        ),
      },
    };
    class User {
      @Autowired('odd') field;
      constructor(public given) {}
    }
    const context = busyContext()
      .registerBean('user', { class: User, deps: ['odd'] })
      .registerBean('odd', definitions[way]);
    await context.refresh();
    await context.publishEvent(new Ping());
    expect(context.diagnose()).toEqual([]);
    const { field, given } = context.getBean(User);
    expect([field === bean, given === bean, context.getBean('odd') === bean]).toEqual([true, true, true]);
    await context.close();
    expect(asked).toEqual([]);
  });

  test('is asked for nothing as a prototype, once that is compiled, or in a request', async () => {
    const asked = [];
    class Odd {
      constructor() {
        return make(asked);
      }
    }
    const context = new ApplicationContext()
      .registerBean('odd', { class: Odd, scope: 'prototype', properties: { size: 1 } })
      .registerBean('scoped', { factory: () => make(asked), scope: 'request' });
    await context.refresh();
    for (let count = 0; count < 500; count++) expect(context.getBean('odd').size).toBe(1);
    context.runInRequestScope(() => context.getBean('scoped'));
    expect(asked).toEqual([]);
  });

  test('still gets the callbacks that it has', async () => {
    const [asked, calls] = [[], []];
    const names = ['setBeanName', 'afterPropertiesSet', 'afterSingletonsInstantiated', Symbol.dispose];
    const value = make(asked, Object.fromEntries(names.map((name) => [name, () => void calls.push(name)])));
    const context = new ApplicationContext().registerBean('odd', { factory: () => value });
    await context.refresh();
    await context.close();
    expect({ asked, calls }).toEqual({ asked: [], calls: names });
  });

  test('is started and stopped without the optional methods of a life cycle', async () => {
    const [asked, calls] = [[], []];
    const value = make(asked, { start: () => void calls.push('start'), stop: () => void calls.push('stop') });
    const context = new ApplicationContext().registerBean('odd', { value, type: SmartLifecycle });
    await context.refresh();
    await context.close();
    expect({ asked, calls }).toEqual({ asked: [], calls: ['start', 'stop'] });
  });

  test('is waited for beside a bean with an async start', async () => {
    const asked = [];
    const context = new ApplicationContext()
      .registerBean('odd', { factory: () => make(asked, { size: 1 }), deps: [], dependsOn: 'slow' })
      .registerBean('slow', { factory: async () => 1 })
      .registerBean('user', { factory: (odd) => ({ odd }), deps: [lazy('odd')] });
    await context.refresh();
    expect(context.getBean('user').odd.size).toBe(1);
    expect(asked).toEqual([]);
  });
});

test("envalid's settings and a tRPC client are beans like any other", async () => {
  const sent = [];
  const link = () => (call) => {
    sent.push(call.op.path);
    throw new Error('offline');
  };
  const context = busyContext()
    .registerBean('env', { value: cleanEnv({ PORT: '80' }, { PORT: port() }) })
    .registerBean('rpc', { factory: () => createTRPCClient({ links: [link] }) });
  await context.refresh();
  expect(context.diagnose()).toEqual([]);
  expect(context.getBean('env').PORT).toBe(80);
  await expect(context.getBean('rpc').users.list.query()).rejects.toThrow('offline');
  await context.close();
  expect(sent).toEqual(['users.list']);
});
