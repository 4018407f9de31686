import { ApplicationContext, ProxyFactory } from 'beanweave';
import { Get, RestController } from 'beanweave/web';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { serve } from './serve.js';

test('the reply that a listener or an advice gives back from a setter is not waited for', async () => {
  class Visit {
    constructor(public reply) {}
  }
  const context = new ApplicationContext();
  context.addApplicationListener(Visit, ({ reply }) => reply.header('listener', 'yes'));
  await context.refresh();
  const stamp = (name) => (jp) => jp.args[0].reply.header(name, 'yes');
  const pages = new ProxyFactory({ home: async (visit) => (await context.publishEvent(visit), 'home') })
    .addAdvice({ before: stamp('before'), after: stamp('after') })
    .getProxy();
  const { body, headers } = await Fastify()
    .get('/', (_request, reply) => pages.home(new Visit(reply)))
    .inject('/');
  expect([body, headers.listener, headers.before, headers.after]).toEqual(['home', 'yes', 'yes', 'yes']);
});

test('a page of results, which is iterable and has a next page, is sent as JSON', async () => {
  class Page {
    items = [1];
    next() {
      return new Page();
    }
    *[Symbol.iterator]() {
      yield* this.items;
    }
  }
  @RestController
  class Pages {
    @Get('/')
    first() {
      return new Page();
    }
  }
  const { url } = await serve([Pages]);
  expect(await (await fetch(url)).json()).toEqual({ items: [1] });
});
