import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Inject, Injectable, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Injector } from '@nestjs/core/injector/injector.js';
import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import { Advisor, Around, Aspect, Autowired, Before, createAnnotation, isAopProxy, PostConstruct } from 'beanweave';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

const unhooked = [
  [Injector.prototype, 'instantiateClass', Injector.prototype.instantiateClass],
  [InstanceLoader.prototype, 'createInstances', InstanceLoader.prototype.createInstances],
];
const { AopInspector, AopModule } = await import('beanweave/nestjs');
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

const Shout = aspectOn('execution(* find(..))');
const shouting = () => new Advisor('execution(* find(..))', (jp) => `${jp.proceed()}!`);

describe('an Advisor provider counts', () => {
  class Loud extends Advisor {
    constructor() {
      super('execution(* find(..))', (jp) => `${jp.proceed()}!`);
    }
  }
  test.each([
    ['a value', { provide: 'loud', useValue: shouting() }],
    ['a class', Loud],
    ['a factory under its class', { provide: Advisor, useFactory: async () => shouting() }],
    [
      'a factory under a string',
      { provide: 'loud', useFactory: async () => new Advisor('execution(* find(..))', shouting().advice) },
    ],
  ])('as %s', async (_title, provider) => {
    expect((await start([UserService, provider])).get(UserService).find()).toBe('Ada!');
  });

  test('or fails the start, where it shows too late', async () => {
    const late = { provide: 'loud', inject: [UserService], useFactory: () => shouting() };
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

describe('a call during the start', () => {
  const early = (provide) => ({ provide, inject: [UserService], useFactory: (users) => users.find() });
  const auditWith = (dependency) => {
    @Aspect
    class Audit {
      calls = [];
      constructor(@Inject(dependency) _dependency) {}
      @Before('within(*Service)') log(jp) {
        this.calls.push(jp.methodName);
      }
    }
    return Audit;
  };

  test('runs without an aspect that depends on what it advises, and says so', async () => {
    const Audit = auditWith('greeting');
    const warnings = captureWarnings();
    const app = await start([UserService, early('greeting'), Audit]);
    app.get(UserService).all();
    expect([app.get('greeting'), app.get(Audit).calls]).toEqual(['Ada', ['all']]);
    expect(warnings).toEqual([expect.stringMatching(/Audit depends on a provider that is advised/)]);
  });

  test('gets the advice of an aspect without dependencies, and fails where another is not made yet', async () => {
    expect((await start([early('greeting'), UserService, aspectOn('within(*Service)')])).get('greeting')).toBe('Ada!');
    const slow = { provide: 'slow', useFactory: () => sleep(20, {}) };
    await expect(start([early('greeting'), UserService, slow, auditWith('slow')])).rejects.toThrow('onModuleInit');
  });
});

test.each([
  ['an aspect', (dependency) => ({ provide: Shout, inject: [dependency], useFactory: () => new Shout() })],
  ['an advisor', (dependency) => ({ provide: Advisor, inject: [dependency], useFactory: () => shouting() })],
])('what %s depends on is made in the order that it has without us', async (_title, provide) => {
  const settings = {};
  let loaded;
  const isLoaded = new Promise((resolve) => (loaded = resolve));
  const app = await start([
    { provide: 'loader', useFactory: () => loaded(Object.assign(settings, { file: 'app.db' })) ?? true },
    { provide: 'settings', useFactory: () => settings },
    { provide: 'file', inject: ['settings'], useFactory: ({ file = 'default.db' }) => isLoaded.then(() => file) },
    provide('file'),
    UserService,
  ]);
  expect([app.get('file'), app.get(UserService).find()]).toEqual(['app.db', 'Ada!']);
});

test('a guard that is a provider, and middleware or a module with an annotation, are advised', async () => {
  const calls = [];
  const Noted = createAnnotation('test.Noted');
  @Aspect
  class Notes {
    @Before('@annotation(test.Noted) || within(*Guard)') note(jp) {
      calls.push(jp.beanName);
    }
  }
  class KeyGuard {
    canActivate() {
      return true;
    }
  }
  class OtherGuard extends KeyGuard {}
  class Tenant {
    @Noted use(_request, _response, next) {
      next();
    }
  }
  @Controller()
  class Home {
    @Get() @UseGuards(KeyGuard, OtherGuard) home() {}
  }
  @Module({ imports: [AopModule], controllers: [Home], providers: [Notes, KeyGuard] })
  class App {
    @Noted configure(consumer) {
      consumer.apply(Tenant).forRoutes(Home);
    }
  }
  const app = await NestFactory.create(App, { logger: false, abortOnError: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  await fetch(await app.getUrl());
  expect(calls).toEqual(['app', 'tenant', 'keyGuard']);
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
