import { once } from 'node:events';
import { SetMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway, WebSocketServer } from '@nestjs/websockets';
import { Advisor, defineInterface, Implements } from 'beanweave';
import { AopModule } from 'beanweave/nestjs';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { captureWarnings, moduleOf, start } from './start.js';

const Speaker = defineInterface('gateways.Speaker', { methods: { say: {} } });
const loud = { provide: 'loud', useValue: new Advisor('execution(* say(..))', (jp) => `${jp.proceed()}!`) };

async function ask(gateway, aop = {}) {
  const root = moduleOf({ imports: [AopModule.forRoot(aop)], providers: [gateway, loud] });
  const app = await NestFactory.create(root, { logger: false, abortOnError: false });
  onTestFinished(() => app.close());
  await app.useWebSocketAdapter(new WsAdapter(app)).listen(0, '127.0.0.1');
  const socket = new WebSocket((await app.getUrl()).replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(JSON.stringify({ event: 'say' }));
  const [answer] = await once(socket, 'message');
  socket.close();
  return JSON.parse(answer);
}

@WebSocketGateway()
@Implements(Speaker)
class Chat {
  @SubscribeMessage('say') say() {
    return 'hi';
  }
}

test('an advised gateway gets its server where no field is emitted', async () => {
  @WebSocketGateway()
  class Fieldless {
    @SubscribeMessage('say') say() {
      return this.server === null ? 'none' : 'served';
    }
  }
  WebSocketServer()(Fieldless.prototype, 'server');
  expect(await ask(Fieldless)).toBe('served!');
});

test('the handlers of a gateway that declares an interface are advised', async () => {
  expect(await ask(Chat)).toBe('hi!');
});

test('a handler behind an ES Proxy is a finding', async () => {
  const warnings = captureWarnings();
  expect(await ask(Chat, { strategy: 'es-proxy' })).toBe('hi');
  expect(warnings).toEqual([expect.stringContaining('Nest calls Chat.say without advice')]);
});

test('a resolver has its advice on its prototype, and another class with an interface keeps its ES Proxy', async () => {
  @Implements(Speaker)
  class Resolver {
    @SetMetadata('graphql:resolver_type', 'Query') say() {
      return 'hi';
    }
  }
  @Implements(Speaker)
  class Service {
    say() {}
  }
  const app = await start([Resolver, Service, loud]);
  expect(Object.getPrototypeOf(app.get(Resolver)).say.call(app.get(Resolver))).toBe('hi!');
  expect(Object.getPrototypeOf(app.get(Service))).toBe(Service.prototype);
});
