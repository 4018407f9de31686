import { Controller, Get, Module, UseGuards } from '@nestjs/common';
import { LazyModuleLoader, ModuleRef, NestFactory } from '@nestjs/core';
import { PassportStrategy } from '@nestjs/passport';
import { Advisor, Aspect, Before, createAnnotation, getTarget, isAopProxy } from 'beanweave';
import { EnableCaching, EnableRetry, Retryable } from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import { Strategy } from 'passport-local';
import { expect, onTestFinished, test, vi } from 'vitest';
import { load } from '../weave/load.js';
import { captureWarnings, moduleOf, start } from './start.js';

const Audited = createAnnotation('reach.Audited', { targets: ['class'] });
const options = { logger: false, abortOnError: false };

function auditing(pointcut) {
  const calls = [];
  @Aspect
  class Audit {
    @Before(pointcut) log(jp) {
      calls.push(jp.methodName);
    }
  }
  return { Audit, calls };
}

@Audited
class Middleware {
  use(_request, _response, next) {
    next();
  }
}

async function serve(metadata) {
  @Module({ imports: [AopModule.forRoot({ strict: true })], ...metadata })
  class Root {
    configure(consumer) {
      consumer.apply(Middleware).forRoutes('/');
    }
  }
  const app = await NestFactory.create(Root, options);
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  await (await fetch(await app.getUrl())).text();
  return app;
}

test("a custom annotation on the class brings in a guard, middleware and ModuleRef.create()'s instance", async () => {
  @Audited
  class Guard {
    canActivate() {
      return true;
    }
  }
  @Audited
  class Job {
    run() {}
  }
  class NightJob extends Job {}
  @Controller()
  class Home {
    @Get() @UseGuards(Guard) index() {}
  }
  const { Audit, calls } = auditing('@within(reach.Audited)');
  const app = await serve({ providers: [Audit], controllers: [Home] });
  (await app.get(ModuleRef).create(NightJob)).run();
  expect(calls).toEqual(['use', 'canActivate', 'run']);
});

test('an @Enable... does not bring in its module class', async () => {
  @EnableCaching
  @Module({})
  class Feature {
    work() {}
  }
  captureWarnings();
  const app = await start([auditing('execution(* *(..))').Audit], { imports: [Feature] });
  expect(isAopProxy(app.get(Feature))).toBe(false);
});

test('a pointcut that matches only middleware is alive, and one that matches nothing is still dead', async () => {
  const { Audit, calls } = auditing('within(Middleware)');
  await serve({ providers: [Audit] });
  expect(calls).toEqual(['use']);
  await expect(serve({ providers: [auditing('within(Nothing)').Audit] })).rejects.toMatchObject({
    code: 'DEAD_POINTCUT',
  });
});

test('an AopModule that only a lazy module imports advises that module, and is a finding', async () => {
  class Report {
    print() {}
  }
  const { Audit, calls } = auditing('within(Report)');
  const load = async (aop) => {
    const app = await NestFactory.createApplicationContext(moduleOf({}), options);
    onTestFinished(() => app.close());
    return app.get(LazyModuleLoader).load(() => moduleOf({ imports: [aop], providers: [Report, Audit] }));
  };
  const warnings = captureWarnings();
  (await load(AopModule)).get(Report).print();
  expect([calls, warnings]).toEqual([['print'], [expect.stringContaining('imported only by a lazy module')]]);
  await expect(load(AopModule.forRoot({ strict: true }))).rejects.toMatchObject({ code: 'STRICT_FINDINGS' });
});

test('a spy on the target sees calls on this and on the proxy', async () => {
  class Service {
    work() {
      return this.helper();
    }
    helper() {
      return 'real';
    }
  }
  const advisor = new Advisor('within(Service)', (jp) => jp.proceed());
  const service = (await start([Service, { provide: 'advisor', useValue: advisor }])).get(Service);
  vi.spyOn(getTarget(service), 'helper').mockReturnValue('fake');
  expect([service.work(), service.helper()]).toEqual(['fake', 'fake']);
});

test('a call on a controller before init() leaves its routes in their order', async () => {
  @Controller()
  class Users {
    @Get('me') me() {
      return 'me';
    }
    @Get(':id') one() {
      return 'someone';
    }
  }
  const { Audit } = auditing('within(Users)');
  const root = moduleOf({ imports: [AopModule], controllers: [Users], providers: [Audit] });
  const app = await NestFactory.create(root, options);
  onTestFinished(() => app.close());
  app.get(Users).one();
  await app.listen(0, '127.0.0.1');
  expect(await (await fetch(`${await app.getUrl()}/me`)).text()).toBe('me');
});

test("a stock annotation on a Passport strategy's validate() is a finding, unless calls on this are advised", async () => {
  class Local extends PassportStrategy(Strategy) {
    @Retryable async validate() {}
  }
  const warnings = captureWarnings();
  await start([Local], { on: [EnableRetry], aop: { selfInvocation: true } });
  expect(warnings).toEqual([]);
  await start([Local], { on: [EnableRetry] });
  expect(warnings).toEqual([expect.stringContaining('@Retryable does not apply to Local.validate')]);
});

test("that finding stays in an application that weaves other files than the strategy's", async () => {
  class Local extends PassportStrategy(Strategy) {
    @Retryable async validate() {}
  }
  load('export function other() {}');
  const warnings = captureWarnings();
  await start([Local], { on: [EnableRetry], aop: { weaving: true } });
  expect(warnings).toEqual([expect.stringContaining('@Retryable does not apply to Local.validate')]);
});

test('forRoot() needs no options', async () => {
  class Job {
    run() {}
  }
  const { Audit, calls } = auditing('within(Job)');
  const root = moduleOf({ imports: [AopModule.forRoot()], providers: [Job, Audit] });
  const app = await NestFactory.createApplicationContext(root, options);
  onTestFinished(() => app.close());
  app.get(Job).run();
  expect(calls).toEqual(['run']);
});
