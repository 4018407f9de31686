// Each ORM on a table `item`, behind the few calls that the contract makes. A server is `{ dialect, connection }`.

import { createClient } from '@libsql/client';
import { EntitySchema as MikroSchema, MikroORM } from '@mikro-orm/postgresql';
import * as aspects from 'beanweave/aspects';
import { sql } from 'drizzle-orm';
import { BetterSQLiteSession } from 'drizzle-orm/better-sqlite3/session';
import { drizzle as drizzleOnLibsql } from 'drizzle-orm/libsql';
import * as mysqlCore from 'drizzle-orm/mysql-core';
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import * as pgCore from 'drizzle-orm/pg-core';
import * as sqliteCore from 'drizzle-orm/sqlite-core';
import Knex from 'knex';
import BetterSqliteClient from 'knex/lib/dialects/better-sqlite3/index.js';
import Database from 'libsql';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { DataTypes, Sequelize } from 'sequelize';
import * as typeorm from 'typeorm';

export const POOL = 3;
export const SQLITE = { dialect: 'sqlite' };

const idsOf = (rows) => rows.map(({ id }) => id);
const isTarnIdle = (pool) => pool.numUsed() === 0;
const isPgIdle = (pool) => pool.totalCount === pool.idleCount;
const isMysqlIdle = (pool) => pool._allConnections.length === pool._freeConnections.length;
const quiet = () => {};

export async function typeOrmKit({ dialect, connection }, options = {}, { DataSource, EntitySchema } = typeorm) {
  const Item = new EntitySchema({ name: 'item', columns: { id: { type: 'int', primary: true } } });
  const where =
    dialect === 'sqlite'
      ? { type: 'better-sqlite3', driver: Database, database: ':memory:' }
      : { ...connection, type: dialect, username: connection.user, poolSize: POOL };
  const source = await new DataSource({ ...where, entities: [Item], ...options }).initialize();
  const items = source.getRepository(Item);
  const { driver } = source;
  return {
    source,
    items,
    manager: new aspects.TypeOrmTransactionManager(source),
    insert: (id, on = items) => on.insert({ id }),
    ids: async () => idsOf(await items.find({ order: { id: 'ASC' } })),
    raw: (text) => source.query(text),
    transaction: (work, level) => source.transaction(...(level ? [level] : []), (em) => work(em.getRepository(Item))),
    async open() {
      const runner = source.createQueryRunner();
      await runner.startTransaction();
      return {
        on: runner.manager.getRepository(Item),
        commit: () => runner.commitTransaction().finally(() => runner.release()),
        rollback: () => runner.rollbackTransaction().finally(() => runner.release()),
      };
    },
    isIdle: () =>
      dialect === 'sqlite'
        ? !driver.databaseConnection.inTransaction
        : dialect === 'mysql'
          ? isMysqlIdle(driver.pool)
          : isPgIdle(driver.master),
    close: () => source.destroy(),
  };
}

class LibsqlClient extends BetterSqliteClient {
  _driver() {
    return Database;
  }
}

function newKnex({ dialect, connection }, options) {
  const where =
    dialect === 'sqlite'
      ? { client: LibsqlClient, connection: { filename: ':memory:' }, useNullAsDefault: true }
      : { client: dialect === 'mysql' ? 'mysql2' : 'pg', connection, pool: { min: 0, max: POOL } };
  return Knex({ ...where, log: { warn: quiet }, ...options });
}

function knexCalls(knex, manager) {
  const { client } = manager;
  return {
    knex,
    manager,
    build: (id) => client('item').insert({ id }),
    insert: async (id, on = client) => on('item').insert({ id }),
    ids: async () => idsOf(await client('item').orderBy('id')),
    raw: async (text) => client.raw(text),
    isIdle: () => isTarnIdle(knex.client.pool),
    close: () => knex.destroy(),
  };
}

export async function knexKit(server, options = {}) {
  const knex = newKnex(server, options);
  const manager = new aspects.KnexTransactionManager(knex);
  return {
    ...knexCalls(knex, manager),
    transaction: (work, level) => manager.client.transaction(work, { isolationLevel: level?.toLowerCase() }),
    async open() {
      const trx = await manager.client.transaction();
      return { on: trx, commit: () => trx.commit().then(() => trx.executionPromise), rollback: () => trx.rollback() };
    },
  };
}

/** With `hasQuery`, savepoints are SQL. Without, they are nested callbacks. */
export async function callbackKit(server, hasQuery) {
  const knex = newKnex(server);
  const run = (work, { isolation, readOnly }) =>
    knex.transaction(work, { isolationLevel: isolation?.toLowerCase().replace('_', ' '), readOnly });
  const query = hasQuery ? (client, text, params) => client.raw(text, params) : undefined;
  const manager = new aspects.CallbackTransactionManager(knex, run, { capacity: POOL, query });
  return { ...knexCalls(knex, manager), transaction: (work) => manager.client.transaction(work) };
}

/** A client whose queries are under way as soon as they are made. */
export async function eagerCallbackKit({ connection }) {
  const { user: username, ...where } = connection;
  const source = await new typeorm.DataSource({ ...where, username, type: 'postgres', poolSize: POOL }).initialize();
  const run = (work, { isolation }) => source.transaction(...(isolation ? [isolation.replace('_', ' ')] : []), work);
  const manager = new aspects.CallbackTransactionManager(source.manager, run, { capacity: POOL });
  const { client } = manager;
  return {
    manager,
    insert: (id, on = client) => on.query('insert into item values ($1)', [id]),
    ids: async () => idsOf(await client.query('select id from item order by id')),
    raw: (text) => client.query(text),
    transaction: (work) => client.transaction(work),
    isIdle: () => isPgIdle(source.driver.master),
    close: () => source.destroy(),
  };
}

/** A client whose queries take several calls to build. */
export async function builderCallbackKit(server) {
  const { db, item, isIdle, close } = await drizzleKit(server);
  // Drizzle's own transaction() does not listen, so a connection that dies in one would end the process.
  db.$client.on('connect', (connection) => connection.on('error', quiet));
  const run = (work, { isolation, readOnly }) => {
    const isolationLevel = isolation?.toLowerCase().replace('_', ' ');
    return db.transaction(work, { isolationLevel, accessMode: readOnly ? 'read only' : 'read write' });
  };
  const manager = new aspects.CallbackTransactionManager(db, run, { capacity: POOL });
  return drizzleCalls(db, item, 'execute', { isIdle, close }, manager);
}

export async function sequelizeKit({ dialect, connection }, options = {}) {
  const { user: username, ...where } = connection;
  const sequelize = new Sequelize({ ...where, username, dialect, logging: false, pool: { max: POOL }, ...options });
  const columns = { id: { type: DataTypes.INTEGER, primaryKey: true } };
  const Item = sequelize.define('item', columns, { tableName: 'item', timestamps: false });
  return {
    sequelize,
    Item,
    manager: new aspects.SequelizeTransactionManager(sequelize),
    insert: (id, transaction) => Item.create({ id }, { transaction }),
    ids: async () => idsOf(await Item.findAll({ order: ['id'] })),
    raw: (text) => sequelize.query(text),
    transaction: (work, isolationLevel) => sequelize.transaction({ isolationLevel }, work),
    async open() {
      const on = await sequelize.transaction();
      return { on, commit: () => on.commit(), rollback: () => on.rollback() };
    },
    isIdle: () => sequelize.connectionManager.pool.using === 0,
    close: () => sequelize.close(),
  };
}

export async function mikroOrmKit({ connection }, options = {}) {
  const properties = { id: { type: 'number', primary: true }, note: { type: 'string', nullable: true } };
  const Item = new MikroSchema({ name: 'Item', properties });
  const { database: dbName, ...where } = connection;
  const pool = { min: 0, max: POOL };
  const settings = {
    entities: [Item],
    allowGlobalContext: true,
    ensureDatabase: false,
    driverOptions: { log: { warn: quiet } },
  };
  const orm = await MikroORM.init({ ...where, dbName, pool, ...settings, ...options });
  const { em } = orm;
  return {
    orm,
    Item,
    manager: new aspects.MikroOrmTransactionManager(orm),
    insert: (id, on = em) => on.insert(Item, { id }),
    ids: async () => idsOf(await em.find(Item, {}, { orderBy: { id: 'asc' }, disableIdentityMap: true })),
    raw: (text) => em.execute(text),
    transaction: (work, level) => em.transactional(work, { isolationLevel: level?.toLowerCase() }),
    async open() {
      const on = em.fork();
      await on.begin();
      return { on, commit: () => on.commit(), rollback: () => on.rollback() };
    },
    isIdle: () => isTarnIdle(em.getKnex().client.pool),
    close: () => orm.close(),
  };
}

function drizzleCalls(db, item, send, rest, manager = new aspects.DrizzleTransactionManager(db)) {
  const { client } = manager;
  return {
    db,
    item,
    manager,
    build: (id) => client.insert(item).values({ id }),
    insert: async (id, on = client) => on.insert(item).values({ id }),
    ids: async () => idsOf(await client.select().from(item).orderBy(item.id)),
    raw: async (text) => client[send](sql.raw(text)),
    transaction: (work, level) => client.transaction(work, level && { isolationLevel: level.toLowerCase() }),
    ...rest,
  };
}

const sqliteItem = sqliteCore.sqliteTable('item', { id: sqliteCore.integer().primaryKey() });

export async function drizzleKit({ dialect, connection }, options = {}) {
  if (dialect === 'sqlite') {
    const client = createClient({ url: ':memory:' });
    return drizzleCalls(drizzleOnLibsql(client), sqliteItem, 'run', {
      isIdle: () => true,
      close: () => client.close(),
    });
  }
  if (dialect === 'mysql') {
    const pool = mysql.createPool({ ...connection, connectionLimit: POOL });
    const item = mysqlCore.mysqlTable('item', { id: mysqlCore.int().primaryKey() });
    return drizzleCalls(drizzleOnMysql(pool), item, 'execute', {
      isIdle: () => isMysqlIdle(pool.pool),
      close: () => pool.end(),
    });
  }
  const pool = new pg.Pool({ ...connection, max: POOL }).on('error', quiet);
  const item = pgCore.pgTable('item', { id: pgCore.integer().primaryKey() });
  const db = drizzleOnPg(pool, { schema: { item }, ...options });
  return drizzleCalls(db, item, 'execute', { isIdle: () => isPgIdle(pool), close: () => pool.end() });
}

/** Drizzle's session for better-sqlite3, on libsql, which has that API and needs no compiler. */
export async function synchronousDrizzleKit() {
  const sqlite = new Database(':memory:');
  const dialect = new sqliteCore.SQLiteSyncDialect();
  const db = new sqliteCore.BaseSQLiteDatabase('sync', dialect, new BetterSQLiteSession(sqlite, dialect));
  const rest = { transaction: undefined, isIdle: () => !sqlite.inTransaction, close: quiet };
  return drizzleCalls(db, sqliteItem, 'run', rest);
}
