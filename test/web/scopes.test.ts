import { setTimeout as sleep } from 'node:timers/promises';
import { Autowired, PreDestroy, Scope } from 'beanweave';
import { ExceptionHandler, Get, Interceptor, Post, RestController } from 'beanweave/web';
import { describe, expect, test, vi } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { gate, serve } from './serve.js';

test('1,000 concurrent requests never share a request-scoped bean, and each is destroyed', async () => {
  const COUNT = 1000;
  const allArrived = gate();
  let [made, arrived, destroyed] = [0, 0, 0];
  @Scope('request', { proxyMode: 'target-class' })
  class Caller {
    serial = ++made;
    name;
    @PreDestroy end() {
      destroyed++;
    }
  }
  @Interceptor
  class Identify {
    @Autowired(Caller) caller;
    preHandle(request) {
      this.caller.name = request.body.name;
    }
  }
  @RestController
  class Site {
    @Autowired(Caller) caller;
    @Post async who() {
      if (++arrived === COUNT) allArrived.open();
      await allArrived;
      return [this.caller.name, this.caller.serial];
    }
  }
  const { call } = await serve([Caller, Identify, Site]);
  const names = Array.from({ length: COUNT }, (_, at) => `caller ${at}`);
  const answers = await Promise.all(names.map(async (name) => (await call('/', { json: { name } })).body));
  expect(answers.map(([name]) => name)).toEqual(names);
  expect(new Set(answers.map(([, serial]) => serial)).size).toBe(COUNT);
  await vi.waitFor(() => expect(destroyed).toBe(COUNT));
});

test('a request lasts through its stream and its exception handler, and a controller may have its scope', async () => {
  @RestController
  @Scope('request')
  class Site {
    @Autowired(() => Note) note;
    async afterPropertiesSet() {
      await sleep(1);
    }
    @Get('/stream') async *stream() {
      this.note.text = 'x'.repeat(200_000);
      for (let round = 0; round < 30; round++) yield this.note.text;
    }
    @Get('/fail') fail() {
      this.own = 'the same instance';
      throw new Error();
    }
    @ExceptionHandler(Error) handle() {
      return this.own;
    }
  }
  @Scope('request', { proxyMode: 'target-class' })
  class Note {
    text = '';
  }
  const { call } = await serve([Site, Note]);
  expect((await call('/stream')).body).toHaveLength(6_000_000);
  expect((await call('/fail')).body).toBe('the same instance');
});

describe('the session scope', () => {
  async function shop(properties = {}) {
    const destroyed = [];
    @Scope('session', { proxyMode: 'target-class' })
    class Cart {
      items = [];
      @PreDestroy end() {
        destroyed.push(this.items.join());
      }
    }
    @RestController
    class Shop {
      @Autowired(Cart) cart;
      @Get('/add/:item') add({ params }) {
        this.cart.items.push(params.item);
        return this.cart.items;
      }
      @Get('/look') look() {}
      @Get('/end/:how') async end({ session, params }) {
        await session[params.how]();
      }
    }
    const served = await serve([Cart, Shop], { properties });
    const browser =
      (cookie = '') =>
      async (path) => {
        const { headers, body } = await served.call(path, { headers: { cookie } });
        cookie = headers['set-cookie']?.split(';')[0] ?? cookie;
        return body;
      };
    return { ...served, browser, destroyed };
  }

  test('gives each browser its own bean, until the context closes', async () => {
    const { browser, call, context, destroyed } = await shop();
    const [ann, bob] = [browser(), browser('sessionId=made.up')];
    expect([await ann('/add/a'), await bob('/add/b'), await ann('/add/c')]).toEqual([['a'], ['b'], ['a', 'c']]);
    expect((await call('/look')).headers['set-cookie']).toBeUndefined();
    expect((await call('/add/d')).headers['set-cookie']).toMatch(/HttpOnly; SameSite=Lax/);
    expectError(
      thrownBy(() => context.getBean('cart').items),
      'SCOPE_NOT_ACTIVE',
      'no session is active',
    );
    await context.close();
    expect(destroyed.toSorted()).toEqual(['a,c', 'b', 'd']);
  });

  test.each(['destroy', 'regenerate'])('ends with session.%s()', async (how) => {
    const { browser, destroyed } = await shop();
    const ann = browser();
    await ann('/add/a');
    await ann(`/end/${how}`);
    await vi.waitFor(() => expect(destroyed).toEqual(['a']));
    expect(await ann('/add/b')).toEqual(['b']);
  });

  test('ends when it has been idle', async () => {
    const { browser, destroyed } = await shop({ 'server.session.timeout': '50ms' });
    await browser()('/add/a');
    await vi.waitFor(() => expect(destroyed).toEqual(['a']), 10_000);
  });
});
