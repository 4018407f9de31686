import { EntitySchema, MikroORM } from '@mikro-orm/postgresql';
import * as aspects from 'beanweave/aspects';
import { drizzle } from 'drizzle-orm/node-postgres';
import Knex from 'knex';
import pg from 'pg';
import { Sequelize } from 'sequelize';
import { DataSource } from 'typeorm';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

const managers = {
  Sequelize(connection) {
    const sequelize = new Sequelize({ ...connection, username: connection.user, dialect: 'postgres', logging: false });
    onTestFinished(() => sequelize.close());
    return new aspects.SequelizeTransactionManager(sequelize);
  },
  async TypeORM(connection) {
    const source = await new DataSource({ ...connection, username: connection.user, type: 'postgres' }).initialize();
    onTestFinished(() => source.destroy());
    return new aspects.TypeOrmTransactionManager(source);
  },
  async MikroORM({ database: dbName, ...where }) {
    const Item = new EntitySchema({ name: 'Item', properties: { id: { type: 'number', primary: true } } });
    const orm = await MikroORM.init({ ...where, dbName, entities: [Item] });
    onTestFinished(() => orm.close());
    return new aspects.MikroOrmTransactionManager(orm);
  },
  Knex(connection) {
    const knex = Knex({ client: 'pg', connection });
    onTestFinished(() => knex.destroy());
    return new aspects.KnexTransactionManager(knex);
  },
  Drizzle(connection) {
    const pool = new pg.Pool(connection);
    onTestFinished(() => pool.end());
    return new aspects.DrizzleTransactionManager(drizzle(pool));
  },
};

test.each([
  ['Sequelize', 5],
  ['TypeORM', 10],
  ['MikroORM', 10],
  ['Knex', 10],
  ['Drizzle', 10],
])('the default pool of %s has room for %i transactions', async (name, size) => {
  const manager = await managers[name](postgres.connection);
  const dive = (depth) => depth > 0 && manager.execute(() => dive(depth - 1), { propagation: 'REQUIRES_NEW' });
  await dive(size);
  await expect(dive(size + 1)).rejects.toMatchObject({ code: 'POOL_DEADLOCK' });
});
