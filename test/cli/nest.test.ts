import { expect, test } from 'vitest';
import { application } from './applications.js';

const nest = (exported, { pointcut = 'execution(* place())', imports = 'AopModule' } = {}) =>
  application(`import { Inject, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { AopModule } from 'beanweave/nestjs';
    class Stock {}
    class Orders { place() {} onModuleDestroy() { console.log('closed'); } }
    Inject(Stock)(Orders, undefined, 0);
    class Audit { log() {} }
    describeClass(Audit, { annotations: [Aspect], methods: { log: { annotations: [Before('${pointcut}')] } } });
    class AppModule {}
    Module({ imports: [${imports}], providers: [Stock, Orders, Audit] })(AppModule);
    export ${exported};`);

test.each([
  ['its root module', '{ AppModule }'],
  ['a function that makes it', 'default () => NestFactory.create(AppModule)'],
])('explain takes a Nest application as %s, and closes it', async (_title, exported) => {
  const { stdout, stderr } = await nest(exported)('explain', 'app.js', 'Orders.place', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ bean: 'orders', advice: [{ aspect: 'Audit' }] });
  expect(stderr).toContain('closed');
});

test("graph has the providers and what they inject, and nothing of Nest's own", async () => {
  const { stdout } = await nest('default AppModule')('graph', 'app.js', '--json');
  expect(JSON.parse(stdout).beans.map(({ name, dependencies }) => [name, dependencies])).toEqual([
    ['stock', []],
    ['orders', ['stock']],
    ['audit', []],
  ]);
});

test.each(['AopModule', 'AopModule.forRoot({ strict: true })'])(
  'check finds a dead pointcut with %s',
  async (imports) => {
    const result = await nest('{ AppModule }', { pointcut: 'within(Ordres)', imports })('check', 'app.js');
    expect(result).toMatchObject({ status: 1, stdout: expect.stringContaining("Did you mean 'Orders'") });
  },
);

test('an application without AopModule is bad input', async () => {
  const result = await nest('{ AppModule }', { imports: '' })('check', 'app.js');
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('Add AopModule') });
});
