import { Inject, Injectable } from '@nestjs/common';
import { Injector } from '@nestjs/core/injector/injector.js';
import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import { Advisor, Around, Aspect, Autowired, Before, isAopProxy, PostConstruct } from 'beanweave';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

const unhooked = [
  [Injector.prototype, 'instantiateClass', Injector.prototype.instantiateClass],
  [InstanceLoader.prototype, 'createInstances', InstanceLoader.prototype.createInstances],
];
const { AopInspector } = await import('beanweave/nestjs');
const { captureWarnings, moduleOf, start } = await import('./start.js');

test('runs against the version of Nest that was asked for', async () => {
  const { default: manifest } = await import('@nestjs/core/package.json');
  expect(manifest.version.split('.')[0]).toBe(process.env.NEST_MAJOR ?? '11');
});

class UserService {
  find() {
    return 'Ada';
  }
  all() {
    return [this.find()];
  }
}

function aspectOn(pointcut) {
  @Aspect
  class Shout {
    @Around(pointcut) shout(jp) {
      return `${jp.proceed()}!`;
    }
  }
  return Shout;
}

describe('an Advisor provider counts', () => {
  const make = () => new Advisor('execution(* find(..))', (jp) => `${jp.proceed()}!`);
  class Loud extends Advisor {
    constructor() {
      super('execution(* find(..))', (jp) => `${jp.proceed()}!`);
    }
  }
  test.each([
    ['a value', { provide: 'loud', useValue: make() }],
    ['a class', Loud],
    ['a factory under its class', { provide: Advisor, useFactory: async () => make() }],
    [
      'a factory under a string',
      { provide: 'loud', useFactory: async () => new Advisor('execution(* find(..))', make().advice) },
    ],
  ])('as %s', async (_title, provider) => {
    expect((await start([UserService, provider])).get(UserService).find()).toBe('Ada!');
  });

  test('or fails the start, where it shows too late', async () => {
    const late = { provide: 'loud', inject: [UserService], useFactory: () => make() };
    await expect(start([UserService, late])).rejects.toThrow(/should advise 'userService'.*provide: Advisor/);
  });
});

describe('the checks at the start', () => {
  test("warn of a dead pointcut through the application's logger, and fail when strict", async () => {
    const warn = vi.fn();
    const providers = [UserService, aspectOn('within(UserServce)')];
    await start(providers, { logger: { log() {}, error() {}, warn } });
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/matches nothing[^]*'UserService'/), 'Beanweave']]);
    await expect(start(providers, { aop: { strict: true } })).rejects.toMatchObject({ code: 'DEAD_POINTCUT' });
  });

  test("name the container's annotations, which Nest does not read", async () => {
    class Shop {
      @Autowired(UserService) users;
      @PostConstruct open() {}
    }
    const warnings = captureWarnings();
    await start([Shop], { aop: { adviseValues: ['nobody'] } });
    expect(warnings).toEqual([
      expect.stringMatching(/@Autowired on Shop.users does nothing.*@Inject/),
      expect.stringMatching(/@PostConstruct on Shop.open does nothing.*onModuleInit/),
      expect.stringContaining("names 'nobody', which no module provides"),
    ]);
  });

  test.each(unhooked.map((hook) => [hook[1], hook]))(
    'fail where %s is not hooked',
    async (_name, [holder, name, original]) => {
      const hooked = holder[name];
      holder[name] = original;
      onTestFinished(() => void (holder[name] = hooked));
      await expect(start([UserService])).rejects.toMatchObject({ code: 'UNSUPPORTED_NEST' });
    },
  );
});

test('AopInspector can be injected anywhere, and explains and diagnoses', async () => {
  @Injectable()
  class Doctor {
    constructor(@Inject(AopInspector) readonly inspector) {}
  }
  const app = await start([UserService, aspectOn('execution(* find(..))')], {
    imports: [moduleOf({ providers: [Doctor] })],
  });
  const { inspector } = app.get(Doctor);
  expect(inspector.explain(UserService, 'find').advice).toMatchObject([{ aspect: 'Shout', method: 'shout' }]);
  expect(inspector.explain('userService', 'all').rejected[0].reason).toContain('the name is all');
  expect(() => inspector.explain('userServce', 'all')).toThrow("Did you mean 'userService'?");
  expect(inspector.diagnose()).toMatchObject([{ code: 'self-invocation' }]);
});

test('an aspect may depend on what it advises, and is ready for every other provider', async () => {
  @Aspect
  class Audit {
    calls = [];
    constructor(@Inject('greeting') _greeting) {}
    @Before('within(*Service)') log(jp) {
      this.calls.push(jp.methodName);
    }
  }
  const early = (provide, method) => ({ provide, inject: [UserService], useFactory: (users) => users[method]() });
  const warnings = captureWarnings();
  const app = await start([early('everyone', 'all'), UserService, early('greeting', 'find'), Audit]);
  app.get(UserService).find();
  expect([app.get('greeting'), app.get(Audit).calls]).toEqual(['Ada', ['all', 'find']]);
  expect(warnings).toEqual([expect.stringMatching(/Audit is not made yet.*ran without its advice/)]);
});

test('a provider whose constructor hides its class behind a Proxy is advised as that class', async () => {
  class Client {
    constructor() {
      return new Proxy(this, {
        get: (target, name) => (name === 'user' ? 'model' : target[name]),
        getPrototypeOf: () => Object.prototype,
      });
    }
  }
  class DbService extends Client {
    find() {
      return this.user;
    }
  }
  const db = (await start([DbService, aspectOn('within(DbService)')])).get(DbService);
  expect([db.find(), db.user]).toEqual(['model!', 'model']);
});

test('values are advised on request, a promised one too', async () => {
  const providers = () => [
    { provide: 'users', useValue: new UserService() },
    { provide: 'later', useValue: Promise.resolve(new UserService()) },
    { provide: 'both', inject: ['users', 'later'], useFactory: (...all) => all.map(isAopProxy) },
    UserService,
    aspectOn('execution(* UserService.find(..))'),
  ];
  const advised = async (aop) => (await start(providers(), { aop })).get('both');
  expect(await advised({})).toEqual([false, false]);
  expect(await advised({ adviseValues: ['later'] })).toEqual([false, true]);
  expect(await advised({ adviseValues: true })).toEqual([true, true]);
});
