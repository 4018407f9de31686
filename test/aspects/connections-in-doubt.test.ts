import { setTimeout as sleep } from 'node:timers/promises';
import * as aspects from 'beanweave/aspects';
import { Kysely, PostgresDialect, sql } from 'kysely';
import Cursor from 'pg-cursor';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { errorOf, ids, insert, newPool, pool, serviceOf, use } from './database.js';

const { PgTransactionManager, Timeout, Transactional, TransactionManager } = aspects;

use('PostgreSQL');

describe.each([
  ['outside', (_db, work) => work()],
  ['inside', (db, work) => db.execute(work)],
])('%s a transaction', (_where, run) => {
  test('a connection that is stuck on a parameter which pg could not send is closed', async () => {
    // As pg before 8.22, which leaves the exchange unfinished.
    const single = newPool({ max: 1 }).once('connect', ({ connection }) => (connection.sync = () => {}));
    const db = new PgTransactionManager(single);
    expect(await errorOf(run(db, () => db.query('select $1::jsonb', [{ id: 1n }])))).toBeInstanceOf(TypeError);
    expect((await db.query('select 1 as one')).rows).toEqual([{ one: 1 }]);
  });

  test('a stream whose connection dies fails, and frees its place in the pool', async () => {
    const { db, rows } = slowRows(newPool({ max: 1, application_name: 'victim' }));
    const reading = errorOf(run(db, () => rows(100).next()));
    const kill = `select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'victim' and wait_event = 'PgSleep'`;
    await expect.poll(async () => (await pool.query(kill)).rowCount, { timeout: 10_000 }).toBe(1);
    expect(await reading).toBeInstanceOf(Error);
    expect((await db.query('select 1 as one')).rows).toEqual([{ one: 1 }]);
  });
});

function slowRows(on) {
  const db = new PgTransactionManager(on);
  const dialect = aspects.transactionalDialect(db, new PostgresDialect({ pool: on, cursor: Cursor }));
  const slow = sql`(select n, pg_sleep(0.1) from generate_series(1, 3000) n)`.as('slow');
  return { db, rows: (size) => new Kysely({ dialect }).selectFrom(slow).selectAll().stream(size) };
}

test.each([
  ['TIMED_OUT', [Timeout(500), Transactional()]],
  ['TRANSACTION_TIMED_OUT', [Transactional({ timeout: 500 })]],
])('a stream that is left open does not outlast a deadline: %s', async (code, annotations) => {
  const { db, rows } = slowRows(pool);
  const work = () => db.query('insert into item values (1)').then(() => rows(1).next());
  const service = serviceOf(
    { run: [annotations, work] },
    new aspects.TimeoutAspect(),
    new aspects.TransactionAspect(db),
  );
  expectError(await errorOf(service.run()), code);
  await insert(1);
  expect(await ids()).toEqual([1]);
});

test.each([
  ['at once', async () => {}],
  ['after the method has returned', () => sleep(20)],
])('no COMMIT follows a statement that nobody awaited and whose answer is given up %s', async (_when, pause) => {
  const log = [];
  const connection = {
    begin: async () => {},
    query: (text) => (log.push(text), pause().then(() => Promise.reject(new Error('Query read timeout')))),
    commit: async () => log.push('COMMIT'),
    release: (spoilt) => log.push({ spoilt }),
  };
  const db = new TransactionManager({ capacity: 1, connect: async () => connection });
  expectError(await errorOf(db.execute(() => void errorOf(db.query('insert')))), 'UNEXPECTED_ROLLBACK', 'no answer');
  expect(log).toEqual(['insert', 'ROLLBACK', { spoilt: true }]);
});
