import { setTimeout as sleep } from 'node:timers/promises';
import {
  Body,
  Controller,
  forwardRef,
  Get,
  Inject,
  Injectable,
  Module,
  Param,
  ParseIntPipe,
  Post,
  Scope,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import { NestFactory, Reflector, REQUEST } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { Around, Aspect, Before, isAopProxy, PointcutSyntaxError } from 'beanweave';
import { Cacheable, CacheAspect } from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import Keyv from 'keyv';
import { describe, expect, onTestFinished, test } from 'vitest';
import { captureWarnings } from './start.js';

@Injectable()
class Journal {
  lines = [];
}

@Aspect
@Injectable()
class Logging {
  constructor(private journal: Journal) {}
  @Around('within(*Service) || within(*Controller) || bean(CLOCK)') log(jp) {
    this.journal.lines.push(`${jp.beanName}.${jp.methodName}`);
    return jp.proceed();
  }
}

@Injectable()
class UserService {
  #names = ['Ada'];
  constructor(@Inject(forwardRef(() => OrderService)) readonly orders) {}
  onModuleInit() {
    this.#names.push('Grace');
  }
  name(id) {
    return this.#names[id];
  }
  summary(id) {
    return `${this.name(id)}: ${this.orders.describe(id)}`;
  }
}

@Injectable()
class OrderService {
  #count = 2;
  @Inject('CLOCK') clock;
  constructor(@Inject(forwardRef(() => UserService)) readonly users) {}
  describe(id) {
    return `${this.#count} orders of ${this.users.name(id)} at ${this.clock.now()}`;
  }
}

@Injectable({ scope: Scope.REQUEST })
class VisitorService {
  #request;
  constructor(@Inject(REQUEST) request) {
    this.#request = request;
  }
  async name() {
    await new Promise(setImmediate);
    return this.#request.headers['x-name'];
  }
}

@Injectable()
class RoleGuard {
  constructor(private reflector: Reflector) {}
  canActivate(context) {
    return this.reflector.get('role', context.getHandler()) === context.switchToHttp().getRequest().headers['x-role'];
  }
}

@Controller('users')
class UserController {
  #prefix = '>';
  constructor(private users: UserService) {}
  @Get(':id') find(@Param('id', ParseIntPipe) id: number) {
    return `${this.#prefix} ${this.users.summary(id)}`;
  }
  @Post() @UseGuards(RoleGuard) @SetMetadata('role', 'admin') create(@Body('name') name: string) {
    return name;
  }
}

@Controller('me')
class VisitorController {
  constructor(private visitor: VisitorService) {}
  @Get() me() {
    return this.visitor.name();
  }
}

const clock = { provide: 'CLOCK', useFactory: async () => ({ now: () => 'noon' }) };
const alias = { provide: 'USERS', useExisting: UserService };
const providers = [UserService, OrderService, VisitorService, Logging, Journal, clock, alias];

describe.each([
  ['the default strategy', AopModule],
  ['ES Proxies', AopModule.forRoot({ strategy: 'es-proxy' })],
])('over HTTP, with %s', (_strategy, aop) => {
  async function serve() {
    @Module({ imports: [aop], providers, controllers: [UserController, VisitorController] })
    class App {}
    const app = await NestFactory.create(App, { logger: false, abortOnError: false });
    await app.listen(0, '127.0.0.1');
    onTestFinished(() => app.close());
    const url = await app.getUrl();
    const request = async (path, init?) => {
      const response = await fetch(url + path, init);
      return response.ok ? response.text() : response.status;
    };
    return { app, request, lines: app.get(Journal).lines };
  }

  test('controllers, factory providers and a forwardRef cycle with #private members are advised', async () => {
    const { app, request, lines } = await serve();
    expect(await request('/users/1')).toBe('> Grace: 2 orders of Grace at noon');
    expect(lines).toEqual([
      'userController.find',
      'userService.summary',
      'orderService.describe',
      'userService.name',
      'CLOCK.now',
    ]);
    const users = app.get(UserService);
    expect([users.orders.users === users, app.get('USERS') === users, isAopProxy(app.get(Journal))]).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('pipes, guards, handler metadata and parameter decorators keep working', async () => {
    const { request, lines } = await serve();
    const post = (role) =>
      request('/users', {
        method: 'POST',
        headers: { 'x-role': role, 'content-type': 'application/json' },
        body: '{"name":"Edsger"}',
      });
    expect([await request('/users/one'), await post('guest'), await post('admin')]).toEqual([400, 403, 'Edsger']);
    expect(lines).toEqual(['userController.create']);
  });

  test('each request gets its own advised request-scoped provider', async () => {
    const { request, lines } = await serve();
    const names = Array.from({ length: 20 }, (_, index) => `visitor ${index}`);
    expect(await Promise.all(names.map((name) => request('/me', { headers: { 'x-name': name } })))).toEqual(names);
    expect(lines.toSorted()).toEqual(
      ['visitorController.me', 'visitorService.name'].flatMap((line) => Array(20).fill(line)),
    );
  });
});

describe('with @nestjs/testing', () => {
  @Injectable()
  class MailService {
    send() {
      return 'sent';
    }
  }
  const compile = (...more) =>
    Test.createTestingModule({ imports: [AopModule], providers: [MailService, ...more] }).compile();

  test("providers are advised, and an aspect's dependency can be overridden", async () => {
    const lines = [];
    const module = await Test.createTestingModule({ imports: [AopModule], providers: [MailService, Logging, Journal] })
      .overrideProvider(Journal)
      .useValue({ lines })
      .compile();
    expect([module.get(MailService).send(), lines]).toEqual(['sent', ['mailService.send']]);
  });

  test('a shared cache keeps the instances of a scoped provider apart, from the first on', async () => {
    let count = 0;
    class Inbox {
      owner = ++count;
      @Cacheable() async whose() {
        return this.owner;
      }
    }
    const store = new Keyv();
    const warnings = captureWarnings();
    const machine = async (...providers) => {
      const aspect = { provide: CacheAspect, useFactory: () => sleep(10, new CacheAspect(store)) };
      return Test.createTestingModule({ imports: [AopModule], providers: [aspect, ...providers] }).compile();
    };
    const scoped = async () =>
      (await (await machine({ provide: Inbox, useClass: Inbox, scope: Scope.REQUEST })).resolve(Inbox)).whose();
    expect([await scoped(), await scoped()]).toEqual([1, 2]);
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining("Each instance of 'inbox'")));
  });

  test('an application without AopModule is left alone', async () => {
    const module = await Test.createTestingModule({ providers: [MailService, Logging, Journal] }).compile();
    expect(isAopProxy(module.get(MailService))).toBe(false);
  });

  test('a malformed pointcut, and an aspect that is not known in time, fail the start', async () => {
    @Aspect
    class Broken {
      @Before('within(') log() {}
    }
    await expect(compile(Broken)).rejects.toThrow(PointcutSyntaxError);
    const useFactory = () => new Logging(new Journal());
    await expect(compile({ provide: 'ASPECT', useFactory })).rejects.toThrow('{ provide: Logging, useFactory }');
    const module = await compile({ provide: Logging, useFactory });
    expect([module.get(MailService).send(), module.get(Logging).journal.lines]).toEqual(['sent', ['mailService.send']]);
  });
});
