// What needs more of Node than jsdom leaves.
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { ApplicationContext, Around, Aspect, ProxyFactory, Scope, type ProceedingJoinPoint } from 'beanweave';
import { Cacheable, CacheAspect, Retryable, RetryAspect } from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import {
  CookieValue,
  EnableWeb,
  ExceptionHandler,
  Get,
  ModelAndView,
  Post,
  RequestPart,
  RestController,
  WebServer,
} from 'beanweave/web';
import Keyv from 'keyv';

test('a shared store keeps values that Node made, under keys that Node made', async () => {
  const value = { at: new Date(0), tags: new Map([['a', [1]]]) };
  let calls = 0;
  class Shelf {
    @Cacheable({ cache: 'shelf' }) async find(query: object): Promise<object> {
      calls++;
      return structuredClone(query);
    }
  }
  const store = new Map();
  const machine = () => new ProxyFactory(new Shelf()).addAspect(new CacheAspect(new Keyv(store))).getProxy();
  await machine().find(structuredClone(value));
  expect([await machine().find(value), calls]).toEqual([value, 1]);
});

test("retryFor matches Node's own errors, which are not the sandbox's", async () => {
  let calls = 0;
  class Files {
    @Retryable({ retryFor: Error }) read(): Promise<Buffer> {
      calls++;
      return readFile('missing');
    }
  }
  const files = new ProxyFactory(new Files()).addAspect(new RetryAspect()).getProxy();
  const error = await files.read().catch((thrown: unknown) => thrown);
  expect([error instanceof Error, calls]).toEqual([false, 3]);
});

test('Nest advises its providers', async () => {
  @Injectable()
  class Greeter {
    greet(): string {
      return 'hello';
    }
  }
  @Aspect()
  @Injectable()
  class Loud {
    @Around('within(Greeter)') shout(jp: ProceedingJoinPoint): string {
      return String(jp.proceed()).toUpperCase();
    }
  }
  const module = await Test.createTestingModule({
    imports: [AopModule.forRoot({})],
    providers: [Greeter, Loud],
  }).compile();
  await module.init();
  expect(module.get(Greeter).greet()).toBe('HELLO');
  await module.close();
});

describe('the web server', () => {
  @Scope('session', { proxyMode: 'target-class' })
  class Visits {
    count = 0;
    next(): number {
      return ++this.count;
    }
  }
  @EnableWeb({ views: 'views' })
  @RestController()
  class Pages {
    @Get('/page', { args: [CookieValue('who')] }) page(name: string): ModelAndView {
      return new ModelAndView('page', { name });
    }
    @Get('/visits') visits(): number {
      return context.getBean(Visits).next();
    }
    @Post('/upload', { args: [RequestPart('file')] }) upload(file: File): Promise<string> {
      return file.text();
    }
    @Get('/missing') missing(): Buffer {
      return readFileSync('missing');
    }
    @ExceptionHandler(Error, { status: 410 }) gone(error: NodeJS.ErrnoException): unknown {
      return error.code;
    }
  }
  const context: ApplicationContext = new ApplicationContext({ properties: { 'server.port': 0 } });
  const call = (path: string, init?: RequestInit) => fetch(`${context.getBean(WebServer).url}${path}`, init);
  beforeAll(() => context.register(Pages, Visits).refresh(), 60_000);
  afterAll(() => context.close());

  test('reads cookies and renders views', async () => {
    expect(await (await call('/page', { headers: { cookie: 'who=Ada' } })).text()).toBe('<p>Ada</p>\n');
  });

  test('keeps sessions', async () => {
    const cookie = (await call('/visits')).headers.get('set-cookie')!.split(';')[0];
    expect(await (await call('/visits', { headers: { cookie } })).text()).toBe('2');
  });

  test('takes uploads', async () => {
    const body = new FormData();
    body.set('file', new Blob(['contents']), 'note.txt');
    expect(await (await call('/upload', { method: 'POST', body })).text()).toBe('contents');
  });

  test("handles Node's own errors", async () => {
    const response = await call('/missing');
    expect([response.status, await response.text()]).toEqual([410, 'ENOENT']);
  });
});
