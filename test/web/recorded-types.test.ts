import { expect, test } from 'vitest';
import { BEFORE_TSX, hookedProject } from '../support/hooked-project.js';

const MAIN = `import { ApplicationContext, Component, Converter, Implements, tokenOf } from 'beanweave';
  import { EnableWeb, Get, HandlerMethodArgumentResolver, PathVariable, RestController, WebServer } from 'beanweave/web';
  class Sku { constructor(readonly code: string) {} }
  interface User { name: string }
  @Component @Implements(Converter) class Skus {
    convert(text: string): Sku { return new Sku(text); }
  }
  @Component @Implements(HandlerMethodArgumentResolver) class Users {
    supportsParameter({ type }) { return type === tokenOf<User>(); }
    resolveArgument() { return { name: 'Ann' }; }
  }
  @RestController class Shop {
    @Get('/:sku/:count', { args: [PathVariable('sku'), PathVariable('count')] })
    read(sku: Sku, count: number, user: User) { return { sku, count, user }; }
  }
  @EnableWeb class App {}
  const context = new ApplicationContext({ properties: { 'server.port': 0 } }).register(App, Skus, Users, Shop);
  await context.refresh();
  console.log((await context.getBean(WebServer).fastify.inject('/a1/2')).body);
  await context.close();`;

test("a handler's recorded parameter types choose a converter of the user's, and a resolver", async () => {
  const project = hookedProject({
    'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }',
    'src/main.ts': MAIN,
  });
  expect(JSON.parse(await project.output(...BEFORE_TSX, 'src/main.ts'))).toEqual({
    sku: { code: 'a1' },
    count: '2',
    user: { name: 'Ann' },
  });
});
