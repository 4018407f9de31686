import { PgTransactionManager, SqliteTransactionManager } from 'beanweave/aspects';
import Database from 'libsql';
import pg from 'pg';
import { expect, test } from 'vitest';
import { takeWarnings } from '../../support/no-stray-warnings.js';
import { Faults, faultyPool, faultySqlite, MANNERS, STEPS } from './faults.js';
import { programs } from './programs.js';
import { run } from './run.js';

const SEED = Number(process.env.MODEL_SEED ?? 1);
const PROGRAMS = Number(process.env.MODEL_PROGRAMS ?? 12);
/** How many takings of each step are failed, one in each run. */
const FAULTS = Number(process.env.MODEL_FAULTS ?? 1);

const TABLE = 'create table entry (id int primary key, account int)';
const ROWS = 'select * from entry order by id';

export function onSqlite(faults) {
  const db = new Database(':memory:');
  db.exec(TABLE);
  const manager = new SqliteTransactionManager(faultySqlite(db, faults));
  return { manager, rows: () => db.prepare(ROWS).all(), isIdle: () => !db.inTransaction, close() {} };
}

let schemas = 0;

export async function onPostgres(connection, faults, open = (pool) => ({ manager: new PgTransactionManager(pool) })) {
  const schema = `model${schemas++}`;
  const pool = new pg.Pool({ ...connection, max: 3, options: `-c search_path=${schema}` }).on('error', () => {});
  await pool.query(`create schema ${schema}; ${TABLE}`);
  const rows = async () => {
    const clients = await Promise.all(Array.from({ length: pool.totalCount }, () => pool.connect()));
    const states = clients.map((client) => client.getTransactionStatus());
    for (const client of clients) client.release();
    expect(states.filter((state) => state !== 'I')).toEqual([]);
    return (await pool.query(ROWS)).rows;
  };
  const isIdle = () => pool.totalCount === pool.idleCount && pool.waitingCount === 0;
  return { ...(await open(faultyPool(pool, faults))), rows, isIdle, close: () => void pool.end() };
}

/** Runs a program once as it is, and then with each step failing in turn. Gives what went wrong. */
export async function examine(program, seed, openDatabase, newStore) {
  async function check(plan) {
    const faults = new Faults(plan);
    faults.isOn = false;
    const [database, store] = [await openDatabase(faults), await newStore()];
    faults.isOn = true;
    const problems = await run(program, faults, { ...database, store }).finally(database.close);
    return {
      counts: faults.counts,
      problems: problems.map((problem) => `${JSON.stringify(plan) ?? 'no fault'}: ${problem}`),
    };
  }

  const { counts, problems } = await check(undefined);
  for (let round = 0; round < FAULTS && problems.length === 0; round++) {
    const plans = STEPS.filter((step) => counts[step] > round).map((step, place) => {
      const turn = seed + place + round;
      const nth = (turn * 7 + Math.floor((round * counts[step]) / FAULTS)) % counts[step];
      return { step, nth, manner: MANNERS[turn % MANNERS.length], lasts: turn % 5 === 0 };
    });
    for (const result of await Promise.all(plans.map(check))) problems.push(...result.problems);
  }
  const expected = /was not retried|without the cache|After a write|could not be given back: injected/;
  return [...problems, ...takeWarnings().filter((warning) => !expected.test(warning))];
}

/** `newStore` may give nothing, for caches in memory. */
export function modelTest(openDatabase, newStore) {
  test.each(programs(SEED, PROGRAMS).map((program, index) => ({ program, index })))(
    `program $index of seed ${SEED} keeps every guarantee`,
    async ({ program, index }) => {
      const problems = await examine(program, SEED + index, openDatabase, newStore);
      expect(problems.length === 0 ? problems : [...problems, JSON.stringify(program)]).toEqual([]);
    },
    60_000 * FAULTS,
  );
}
