import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { fail, ids, ignore, insert, inTx, useKit } from './contract.js';
import * as kits from './kits.js';

// Each kit hands its manager a proxy of a proxy, and keeps the ORM itself.
vi.mock('beanweave/aspects', async (original) => {
  const aspects = await original();
  const { ProxyFactory } = await import('beanweave');
  const advised = (target) => new ProxyFactory(target).addAdvice((jp) => jp.proceed()).getProxy();
  const construct = (Manager, [orm]) => new Manager(advised(advised(orm)));
  const names = ['TypeOrm', 'Sequelize', 'MikroOrm', 'Drizzle', 'Knex'].map((orm) => `${orm}TransactionManager`);
  return { ...aspects, ...Object.fromEntries(names.map((name) => [name, new Proxy(aspects[name], { construct })])) };
});

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

describe.each([
  ['TypeORM', kits.typeOrmKit],
  ['Sequelize', kits.sequelizeKit],
  ['MikroORM', kits.mikroOrmKit],
  ['Drizzle', kits.drizzleKit],
  ['Knex', kits.knexKit],
])('a manager that is given a proxy of %s', (_name, open) => {
  useKit(() => open({ dialect: 'postgres', connection: postgres.connection }));

  test('commits and rolls back what the ORM sends', async () => {
    await inTx(() => insert(1));
    await inTx(() => insert(2).then(fail)).catch(ignore);
    expect(await ids()).toEqual([1]);
  });
});
