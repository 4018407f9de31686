import { Advisor, ApplicationContext, defineInterface, HotSwappableTargetSource, ProxyFactory } from 'beanweave';
import knex from 'knex';
import { expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';

async function scoped(factory, type = Function) {
  const context = new ApplicationContext()
    .registerBean('db', { factory, type, scope: 'request', proxyMode: 'target-class' })
    .registerBean('advisor', { value: new Advisor('bean(user)', (jp) => jp.proceed()) })
    .registerBean('user', { factory: (db) => ({ db, use() {} }), deps: ['db'] });
  await context.refresh();
  expect(context.diagnose()).toEqual([]);
  return { db: context.getBean('user').db, inRequest: (work) => context.runInRequestScope(work) };
}

test("a scoped proxy of a function calls each request's own", async () => {
  let made = 0;
  const { db, inRequest } = await scoped(() => {
    const tenant = ++made;
    return Object.assign((table) => `${table} of ${tenant}`, { tenant, whoAmI: () => tenant });
  });
  expect([typeof db, await db, made]).toEqual(['function', db, 0]);
  const { whoAmI } = inRequest(() => ({ whoAmI: db.whoAmI }));
  expect(inRequest(() => [db('users'), db.call(null, 'orders'), db.tenant, whoAmI()])).toEqual([
    'users of 2',
    'orders of 2',
    2,
    2,
  ]);
  expect(() => db('users')).toThrow(expect.objectContaining({ code: 'SCOPE_NOT_ACTIVE' }));
});

test("a tenant's Knex builds queries through its scoped proxy", async () => {
  const { db, inRequest } = await scoped(() => knex({ client: 'pg' }));
  expect(inRequest(() => [String(db('users').where({ id: 1 })), String(db.raw('select 1'))])).toEqual([
    'select * from "users" where "id" = 1',
    'select 1',
  ]);
});

test('a class that extends Function is callable, and keeps its methods', async () => {
  class Client extends Function {
    describe() {
      return 'client';
    }
  }
  const { db, inRequest } = await scoped(() => Object.setPrototypeOf((n) => n + 1, Client.prototype), Client);
  expect(inRequest(() => [db(1), db.describe(), db instanceof Client])).toEqual([2, 'client', true]);
});

test('a scoped class can be constructed', async () => {
  const { db: Model, inRequest } = await scoped(() => Map);
  expect(inRequest(() => new Model([[1, 2]]))).toEqual(new Map([[1, 2]]));
});

test('a target that is no function is named when the proxy is called', async () => {
  const { db, inRequest } = await scoped(() => ({}));
  expect(() => inRequest(() => db())).toThrow(/proxy of 'db' was called, but its current target is an object/);
});

test('a function under a type that is not callable is reported once', async () => {
  const { db, inRequest } = await scoped(() => Object.assign(() => {}, { size: 1 }), defineInterface('app.Db'));
  expect([inRequest(() => db.size), inRequest(() => db.size)]).toEqual([1, 1]);
  expect(takeWarnings()).toEqual([expect.stringMatching(/'db' is a function.*'type' Function/)]);
});

test.each(['auto', 'subclass'])('calls of a swapped function are advised with the strategy %s', (strategy) => {
  const source = new HotSwappableTargetSource((n) => n + 1);
  const proxy = ProxyFactory.fromSource(source, { strategy })
    .addAdvice((jp) => 10 * jp.proceed())
    .getProxy();
  const before = proxy(1);
  source.swap((n) => n + 2);
  expect([before, proxy(1)]).toEqual([20, 30]);
});
