import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';

export const title = 'A transaction of one update, on PostgreSQL';

const UPDATE = 'update counter set calls = calls + 1';

const measure =
  (makeCall) =>
  async ({ brief }) => {
    const [{ default: pg }, { startPostgres }] = await Promise.all([
      import('pg'),
      import('../../test/support/postgres.mjs'),
    ]);
    const postgres = await startPostgres();
    const pool = new pg.Pool(postgres.connection);
    await pool.query('create table counter as select 0 as calls');
    const call = await makeCall(pool);
    // A call is slow enough that the usual warm-up would end before the compiler has optimized the driver.
    let calls = brief ? 0 : 8000;
    for (let done = 0; done < calls; done++) await call();
    return {
      isAsync: true,
      run: () => (calls++, call()),
      verify: async () => assert.deepEqual((await pool.query('select calls from counter')).rows, [{ calls }]),
      close: () => pool.end().then(postgres.stop),
    };
  };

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
  const { describeClass, ProxyFactory } = await import('../../dist/index.js');
  const { PgTransactionManager, Transactional, TransactionAspect } = await import('../../dist/aspects/index.js');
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

export const cases = {
  'hand-written BEGIN and COMMIT': measure(handWritten),
  'the same in an AsyncLocalStorage': measure(inStorage),
  '@Transactional': measure(annotated),
};

export const targets = [
  {
    label: '`@Transactional`, over hand-written BEGIN and COMMIT',
    ratio: (of) => of('@Transactional') / of('hand-written BEGIN and COMMIT'),
    atMost: 1.1,
  },
];
