// Runs transactions in one of several ways. Told a number, it runs so many and answers with the nanoseconds that each took.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import pg from 'pg';

const [kind, connection] = process.argv.slice(2);
const UPDATE = `update ${kind} set calls = calls + 1`;

const handWritten = (pool) => async () => {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    await client.query(UPDATE);
    await client.query('COMMIT');
  } finally {
    client.release();
  }
};

// Following `await` needs an AsyncLocalStorage, which on Node 20 slows every promise and socket of the driver too.
function inStorage(pool) {
  const [storage, call] = [new AsyncLocalStorage(), handWritten(pool)];
  return () => storage.run({}, call);
}

async function annotated(pool) {
  const { describeClass, ProxyFactory } = await import('../dist/index.js');
  const { PgTransactionManager, Transactional, TransactionAspect } = await import('../dist/aspects/index.js');
  const manager = new PgTransactionManager(pool);
  class Counter {
    async count() {
      assert.ok(manager.isActive);
      await manager.query(UPDATE);
    }
  }
  describeClass(Counter, { annotations: [Transactional] });
  const counter = new ProxyFactory(new Counter()).addAspect(new TransactionAspect(manager)).getProxy();
  return () => counter.count();
}

const pool = new pg.Pool(JSON.parse(connection));
await pool.query(`create table ${kind} as select 0 as calls`);
const call = await { handWritten, inStorage, annotated }[kind](pool);
let calls = 0;

process.on('message', async (count) => {
  const start = performance.now();
  for (let done = 0; done < count; done++) await call();
  const each = (1e6 * (performance.now() - start)) / count;
  calls += count;
  assert.deepEqual((await pool.query(`select calls from ${kind}`)).rows, [{ calls }]);
  process.send(each);
});
process.on('disconnect', () => pool.end()).send('ready');
