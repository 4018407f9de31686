import {
  Advisor,
  Around,
  Aspect,
  Autowired,
  Before,
  createAnnotation,
  describeClass,
  getAdvised,
  Order,
  Package,
  PriorityOrder,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { failureOf, start } from '../container/start.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

const Audited = createAnnotation('app.Audited');

@Package('app.service')
class Users {
  name = 'users';
  @Audited find(_id) {}
  save(_user) {}
  static create() {}
}

function aspectOn(expression, { order, annotation = Before, advice = function () {} } = {}) {
  class Watching {}
  Watching.prototype.watch = advice;
  const annotations = order === undefined ? [Aspect] : [Aspect, Order(order)];
  return describeClass(Watching, { annotations, methods: { watch: { annotations: [annotation(expression)] } } });
}

describe('explain', () => {
  @Aspect
  @Order(1)
  class Timing {
    @Before('@annotation(app.Audited) && args(Number)') audit() {}
    @Around('execution(* app.service..*(..))') time(jp) {
      return jp.proceed();
    }
  }

  test('gives the chain in running order, and marks what depends on the call', async () => {
    expect((await start([Users, Timing])).explain(Users, 'find')).toEqual({
      advice: [
        {
          aspect: 'Timing',
          method: 'time',
          kind: 'around',
          pointcut: 'execution(* app.service..*(..))',
          order: 1,
          dynamic: false,
        },
        {
          aspect: 'Timing',
          method: 'audit',
          kind: 'before',
          pointcut: '@annotation(app.Audited) && args(Number)',
          order: 1,
          dynamic: true,
        },
      ],
      rejected: [],
    });
  });

  test('says which part failed for all other advice', async () => {
    const [{ method, reason }] = (await start([Users, Timing])).explain('users', 'save').rejected;
    expect([method, reason]).toEqual(['audit', expect.stringMatching(/@annotation\(app\.Audited\)[^]*save/)]);
  });

  test("covers lazy, prototype and scoped beans without making them, and a parent's", async () => {
    class Unmade extends Users {
      constructor() {
        super();
        expect.unreachable();
      }
    }
    const parent = await start([Timing], {
      late: { class: Unmade, lazy: true },
      many: { class: Unmade, scope: 'prototype' },
      scoped: { class: Unmade, scope: 'request', proxyMode: 'target-class' },
    });
    const child = await start([], {}, { parent });
    expect(['late', 'many', 'scoped'].map((name) => child.explain(name, 'find').advice.length)).toEqual([2, 2, 2]);
  });

  test('follows changes to a live proxy, and says why a bean is never proxied', async () => {
    const context = await start([Users, Timing], { support: { class: Users, role: 'infrastructure' } });
    const advised = getAdvised(context.getBean('users')).addAdvice(function late() {});
    advised.removeAdvice(context.getBean(Timing));
    const { advice, rejected } = context.explain('users', 'save');
    expect([advice.map(({ method }) => method), rejected[0].reason]).toEqual([
      ['late'],
      expect.stringContaining('removed'),
    ]);
    expect(context.explain('support', 'save').rejected[0].reason).toContain('it is infrastructure');
  });

  test('refuses an unknown bean or method, with near names', async () => {
    const context = await start([Users]);
    expectError(
      thrownBy(() => context.explain('user', 'find')),
      'NO_SUCH_BEAN',
      "'users'",
    );
    expectError(
      thrownBy(() => context.explain('users', 'fnid')),
      'UNKNOWN_MEMBER',
      "Did you mean 'find'",
    );
  });
});

describe('diagnose', () => {
  const findings = async (...given) => {
    const found = (await start(...given)).diagnose();
    return [found, takeWarnings()];
  };
  const finding = (code, message) => ({ code, message: expect.stringMatching(message) });

  test('a healthy application has no findings', async () => {
    const advisor = { value: new Advisor('execution(* *(..))', (jp) => jp.proceed()) };
    expect(
      await findings([aspectOn('execution(* app..*(..))', { order: 1 })], {
        advisor,
        users: { class: Users, lazy: true },
      }),
    ).toEqual([[], []]);
  });

  test.each([
    ['execution(* app.servise..*(..))', /Did you mean 'app\.service/],
    ['execution(* fnid*(..))', /Did you mean 'find\*'/],
    ['within(*Uzers)', /Did you mean '\*Users'/],
    ['bean(user)', /Did you mean 'users'/],
    ['@annotation(app.Audietd)', /Did you mean 'app\.Audited'/],
    ['within(shop.orders.*)', /packages that there are: app\.service/],
    ['execution(String find(..))', /emitDecoratorMetadata/],
    ['within(Watching)', /'watching', which is never proxied/],
  ])('the dead pointcut %s is found, warned of at refresh and explained', async (expression, hint) => {
    const [found, warnings] = await findings([Users, aspectOn(expression)]);
    expect(found).toEqual([finding('dead-pointcut', hint)]);
    expect(warnings).toEqual([
      expect.stringContaining(`Watching.watch matches nothing, so that advice never runs.\n  ${expression}`),
    ]);
  });

  test('the strict mode makes a dead pointcut fail the refresh', async () => {
    expectError(
      await failureOf([Users, aspectOn('bean(user)')], {}, { aop: { strict: true } }),
      'DEAD_POINTCUT',
      'Watching.watch',
    );
  });

  test('a call on this is found in methods, arrow functions and #private methods, unless it is advised', async () => {
    class Orders {
      place() {}
      direct() {
        this.place();
      }
      nested() {
        return [1].map(() => this?.['place']());
      }
      #hidden() {
        this.place();
      }
      harmless(other) {
        this.#hidden();
        return [
          other.place(),
          'this.place()',
          function () {
            this.place();
          },
        ];
      }
    }
    const classes = [Orders, aspectOn('execution(* place())')];
    expect((await findings(classes))[0]).toEqual(
      ['direct', 'nested', '#hidden'].map((caller) =>
        finding('self-invocation', `Orders.${caller} calls this.place.*Watching.watch`),
      ),
    );
    expect((await findings(classes, {}, { aop: { selfInvocation: true } }))[0]).toEqual([]);
  });

  test('a bean that was made too early is found, with who pulled it in and what it lacks', async () => {
    @PriorityOrder(1)
    class Eager {
      @Autowired(Users) users;
      postProcessAfterInitialization() {}
    }
    const context = await start([Users, Eager, aspectOn('within(Users)')]);
    expect(takeWarnings()).toHaveLength(1);
    expect(context.diagnose()).toEqual([finding('created-too-early', /eager -> users[^]*lacks Watching\.watch/)]);
    expect(context.explain(Users, 'find')).toMatchObject({
      advice: [],
      rejected: [{ reason: expect.stringContaining('too early') }],
    });
  });

  test('two unordered aspects on one method are found once', async () => {
    const aspects = { first: { class: aspectOn('within(Users)') }, second: { class: aspectOn('within(Users)') } };
    expect((await findings([Users], aspects))[0]).toEqual([
      finding('ambiguous-order', /meet on Users\.find[^]*@Order/),
    ]);
  });

  test.each([
    ['execution(* create())', /Users\.create, but .*static/],
    ['get(Users.name)', /Users\.name, but .*plain field/],
    ['execution(* secret())', /#private/],
    ['execution(* callback(..))', /counts as data/],
    ['execution(* support())', /'processor' is never proxied/],
  ])('%s is a match that no proxy can serve', async (expression, problem) => {
    class Odd {
      callback = Math.abs;
      #secret() {}
      reveal() {
        this.#secret();
      }
    }
    class Processor {
      postProcessAfterInitialization() {}
      support() {}
    }
    const [found] = await findings([Users, Odd, Processor, aspectOn(`${expression} || execution(* save(..))`)]);
    expect(found).toEqual([finding('unadvisable', problem)]);
  });

  test('async before advice on a method that cannot wait is found before any call', async () => {
    const [found] = await findings([Users, aspectOn('execution(* save(..))', { advice: async function () {} })]);
    expect(found).toEqual([finding('unadvisable', /Users\.save, but it is async before advice/)]);
  });
});
