/* oxlint-disable vitest/no-conditional-tests -- A case that a database or an ORM cannot have is no skipped test. */
import { setTimeout as sleep } from 'node:timers/promises';
import { ProxyFactory } from 'beanweave';
import { Transactional, TransactionAspect, TransactionManager } from 'beanweave/aspects';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { POOL } from './kits.js';

export const failure = new Error('failed');
export const fail = () => Promise.reject(failure);
export const ignore = () => {};
export const NESTED = { propagation: 'NESTED' };
const REQUIRES_NEW = { propagation: 'REQUIRES_NEW' };

/** The codes of a failure and of its causes, since some ORMs wrap what they are thrown. */
export const codesOf = (promise) =>
  promise.then(
    () => [],
    (error) => [error.code, error.cause?.code],
  );

export let kit;
export const inTx = (work, options?) => kit.manager.execute(work, options);
export const insert = (id, on?) => kit.insert(id, on);
export const ids = () => kit.ids();

/** Gives each test a `kit` with an empty table, and fails one that keeps a connection. */
export function useKit(open) {
  beforeEach(async () => {
    kit = await open();
    await kit.raw('drop table if exists item');
    await kit.raw('create table item (id int primary key, note text)');
  });
  afterEach(async () => {
    await vi.waitUntil(kit.isIdle, { timeout: 5000, interval: 5 });
    await kit.close();
  });
}

/** What holds of every manager of an ORM. `lacks` names what its ORM does not have. */
export function ormContract(dialect, open, { relay = undefined, lacks = [] } = {}) {
  const has = (feature) => !lacks.includes(feature);
  useKit(open);

  test('commits what returns, and rolls back what throws', async () => {
    expect(kit.manager).toBeInstanceOf(TransactionManager);
    const heard = [];
    const work = (id, end) => async () => {
      kit.manager.afterCompletion(async (status) => heard.push([status, await ids()]));
      await insert(id);
      expect(await ids()).toContain(id);
      return end();
    };
    expect(await inTx(work(1, () => 'done'))).toBe('done');
    await expect(inTx(work(2, fail))).rejects.toBe(failure);
    await expect(inTx(work(3, fail), { noRollbackFor: Error })).rejects.toBe(failure);
    expect(heard).toEqual([
      ['COMMITTED', [1]],
      ['ROLLED_BACK', [1]],
      ['COMMITTED', [1, 3]],
    ]);
  });

  test('covers a query that a @Transactional method returns without awaiting it', async () => {
    class Service {
      @Transactional add(id, isKept) {
        if (!isKept) kit.manager.setRollbackOnly();
        return (kit.build ?? insert)(id);
      }
    }
    const service = new ProxyFactory(new Service()).addAspect(new TransactionAspect(kit.manager)).getProxy();
    await service.add(1, true);
    await service.add(2, false);
    expect(await ids()).toEqual([1]);
  });

  test('covers a generator to its end', async () => {
    class Service {
      @Transactional async *add(...each) {
        for (const id of each) yield insert(id).then(() => id);
      }
    }
    const service = new ProxyFactory(new Service()).addAspect(new TransactionAspect(kit.manager)).getProxy();
    const read = async (generator) => {
      for await (const id of generator) expect(id).toBeGreaterThan(0);
    };
    await read(service.add(1, 2));
    await expect(read(service.add(3, 1))).rejects.toThrow(Error);
    expect(await ids()).toEqual([1, 2]);
  });

  test('gives a result the shape that it has outside a transaction', async () => {
    await insert(1);
    const read = () => kit.raw('select id from item');
    // Not the timing, nor the driver's buffers.
    const textOf = (result) =>
      JSON.stringify(result, (key, value) => (key === 'duration' || key.startsWith('_') ? 0 : value));
    expect(textOf(await inTx(read))).toBe(textOf(await read()));
  });

  if (has('query'))
    test("has the manager's own query() in the same transaction", async () => {
      await inTx(async () => {
        expect((await kit.manager.query('insert into item (id) values (1)')).rowCount).toBe(1);
        await insert(2);
        expect(await kit.manager.query('select id from item order by id')).toEqual({
          rows: [{ id: 1 }, { id: 2 }],
          rowCount: 2,
        });
        kit.manager.setRollbackOnly();
      });
      expect(await ids()).toEqual([]);
    });

  test('keeps concurrent transactions and plain work apart', async () => {
    const work = (id) => async () => {
      await insert(id);
      await sleep(5);
      await insert(id + 10);
      if (id % 2 === 0) throw failure;
    };
    const plain = [21, 22, 23].map((id) => sleep(id - 19).then(() => insert(id)));
    const seen = sleep(8).then(ids);
    await Promise.all([...[2, 1, 4, 3].map((id) => inTx(work(id)).catch(ignore)), ...plain]);
    expect(await ids()).toEqual([1, 3, 11, 13, 21, 22, 23]);
    expect((await seen).filter((id) => id < 20 && id % 2 === 0)).toEqual([]);
  });

  test('undoes a NESTED call alone, even after an SQL error and beside others', async () => {
    await inTx(async () => {
      await insert(1);
      await Promise.allSettled([
        inTx(
          () =>
            insert(2)
              .then(() => sleep(5))
              .then(() => insert(1)),
          NESTED,
        ),
        inTx(() => insert(3), NESTED),
        sleep(3).then(() => insert(4)),
      ]);
    });
    expect(await ids()).toEqual([1, 3, 4]);
  });

  test('rolls back when a joined call fails and its caller goes on', async () => {
    const outcome = inTx(() => inTx(() => insert(1).then(fail)).catch(ignore));
    expect(await codesOf(outcome)).toContain('UNEXPECTED_ROLLBACK');
    expect(await ids()).toEqual([]);
  });

  test('holds MANDATORY, NEVER and SUPPORTS to their word', async () => {
    expect(await codesOf(inTx(ignore, { propagation: 'MANDATORY' }))).toContain('ILLEGAL_TRANSACTION_STATE');
    expect(await codesOf(inTx(() => inTx(ignore, { propagation: 'NEVER' })))).toContain('ILLEGAL_TRANSACTION_STATE');
    await inTx(() => insert(1).then(fail), { propagation: 'SUPPORTS' }).catch(ignore);
    expect(await ids()).toEqual([1]);
  });

  test('tells the truth after a swallowed SQL error', async () => {
    const codes = await codesOf(inTx(() => insert(1).then(() => insert(1).catch(ignore))));
    const expected = dialect === 'postgres' ? ['UNEXPECTED_ROLLBACK', []] : [undefined, [1]];
    expect([codes[0], await ids()]).toEqual(expected);
  });

  test('refuses late work, which never reaches the database', async () => {
    let late;
    await inTx(() => void (late = codesOf(sleep(20).then(() => insert(1)))));
    expect(await late).toContain('TRANSACTION_OVER');
    expect(await ids()).toEqual([]);
  });

  test('refuses writes where it is read-only, and takes them again afterwards', async () => {
    await expect(inTx(() => insert(1), { readOnly: true })).rejects.toThrow(Error);
    await inTx(ids, { readOnly: true });
    await insert(2);
    expect(await ids()).toEqual([2]);
  });

  test('rolls back at its timeout', async () => {
    let work;
    const outcome = inTx(
      () =>
        (work = insert(1)
          .then(() => sleep(120))
          .then(() => insert(2))),
      { timeout: 60 },
    );
    expect(await codesOf(outcome)).toContain('TRANSACTION_TIMED_OUT');
    await work?.catch(ignore);
    expect(await ids()).toEqual([]);
  });

  test.each(['REQUIRES_NEW', 'NOT_SUPPORTED'])('refuses %s where no connection could come', async (propagation) => {
    const deeper = (left) =>
      left === 0 ? inTx(() => insert(1), { propagation }) : inTx(() => deeper(left - 1), REQUIRES_NEW);
    expect(await codesOf(deeper(dialect === 'sqlite' ? 1 : POOL))).toContain('POOL_DEADLOCK');
  });

  if (has('sql text'))
    test('does not send a COMMIT that was written by hand', async () => {
      expect(await codesOf(inTx(() => insert(1).then(() => kit.raw('commit'))))).toContain('ILLEGAL_TRANSACTION_STATE');
      expect(await ids()).toEqual([]);
    });

  if (has('async transaction'))
    describe("the ORM's own transaction, with a callback", () => {
      test('commits and rolls back by itself outside', async () => {
        expect(await kit.transaction((on) => insert(1, on).then(() => 'done'))).toBe('done');
        await expect(kit.transaction((on) => insert(2, on).then(fail))).rejects.toBe(failure);
        expect(await ids()).toEqual([1]);
      });

      test('commits nothing early', async () => {
        await expect(inTx(() => kit.transaction((on) => insert(1, on)).then(fail))).rejects.toBe(failure);
        expect(await ids()).toEqual([]);
      });

      test('is undone alone, with all that its callback did', async () => {
        const failing = (on) =>
          insert(2, on)
            .then(() => insert(3))
            .then(() => inTx(() => insert(4)))
            .then(fail);
        await inTx(async () => {
          await insert(1);
          const outcomes = await Promise.allSettled([kit.transaction(failing), kit.transaction((on) => insert(5, on))]);
          expect(outcomes.map(({ reason }) => reason)).toEqual([failure, undefined]);
        });
        expect(await ids()).toEqual([1, 5]);
      });

      if (dialect !== 'sqlite' && has('sql text'))
        test('cannot have an isolation level of its own', async () => {
          const nested = () => kit.transaction((on) => insert(1, on), 'SERIALIZABLE');
          expect(await codesOf(inTx(nested))).toContain('ILLEGAL_TRANSACTION_STATE');
          await inTx(nested, { isolation: 'SERIALIZABLE' });
          expect(await ids()).toEqual([1]);
        });
    });

  if (has('open transaction'))
    describe("the ORM's own transaction, without a callback", () => {
      const write = async (id, end) => {
        const own = await kit.open();
        await insert(id, own.on);
        await own[end]?.();
      };

      test('commits and rolls back by itself outside, beside transactions of the manager', async () => {
        await Promise.all([
          write(1, 'commit'),
          inTx(() => insert(2)),
          write(3, 'rollback'),
          inTx(() => insert(4).then(fail)).catch(ignore),
        ]);
        expect(await ids()).toEqual([1, 2]);
      });

      test('nests, and commits nothing early', async () => {
        await inTx(() => write(1, 'commit').then(() => write(2, 'rollback')));
        await expect(inTx(() => write(3, 'commit').then(fail))).rejects.toBe(failure);
        expect(await ids()).toEqual([1]);
      });

      test('fails the transaction around it if it is left open', async () => {
        expect(await codesOf(inTx(() => write(1, 'nothing')))).toContain('UNEXPECTED_ROLLBACK');
        expect(await ids()).toEqual([]);
      });

      test("fails the transaction around it if its rollback undoes others' work", async () => {
        const outcome = inTx(async () => {
          const own = await kit.open();
          await insert(1);
          await own.rollback();
        });
        expect(await codesOf(outcome)).toContain('UNEXPECTED_ROLLBACK');
      });
    });

  if (dialect !== 'sqlite')
    describe('on a server', () => {
      test.each(['REQUIRES_NEW', 'NOT_SUPPORTED'])(
        'keeps the work of %s when its caller fails',
        async (propagation) => {
          const outcome = inTx(() =>
            insert(1)
              .then(() => inTx(() => insert(2), { propagation }))
              .then(fail),
          );
          await expect(outcome).rejects.toBe(failure);
          expect(await ids()).toEqual([2]);
        },
      );

      test.each([
        ['READ_COMMITTED', [1]],
        ['REPEATABLE_READ', []],
      ])('begins at the level %s', async (isolation, expected) => {
        const work = () =>
          ids()
            .then(() => inTx(() => insert(1), REQUIRES_NEW))
            .then(ids);
        expect(await inTx(work, { isolation })).toEqual(expected);
      });

      test('says that it does not know when the answer to COMMIT is lost', async () => {
        const heard = [];
        const outcome = inTx(async () => {
          kit.manager.afterCompletion((status) => heard.push(status));
          await insert(1);
          relay().loseAnswerTo(/COMMIT\b/i);
        });
        await expect(outcome).rejects.toThrow(Error);
        expect([heard, await ids()]).toEqual([['UNKNOWN'], [1]]);
      });

      test('does not commit after a statement whose answer was lost', async () => {
        const heard = [];
        const outcome = inTx(async () => {
          kit.manager.afterCompletion((status) => heard.push(status));
          relay().loseAnswerTo(/insert/i);
          await insert(1).catch(ignore);
        });
        expect(await codesOf(outcome)).toContain('UNEXPECTED_ROLLBACK');
        await inTx(() => insert(2));
        expect([heard, await ids()]).toEqual([['ROLLED_BACK'], [2]]);
      });

      if (has('sql text'))
        test('does not lend again a connection whose statement outlasts the timeout', async () => {
          const slow = dialect === 'postgres' ? 'select pg_sleep(20)' : 'select sleep(20)';
          await ids();
          const started = performance.now();
          expect(await codesOf(inTx(() => insert(1).then(() => kit.raw(slow)), { timeout: 150 }))).toContain(
            'TRANSACTION_TIMED_OUT',
          );
          await Promise.all([2, 3, 4].map((id) => inTx(() => insert(id))));
          expect(await ids()).toEqual([2, 3, 4]);
          expect(performance.now() - started).toBeLessThan(10_000);
        });
    });

  if (dialect === 'postgres')
    test('reports a COMMIT that the database refuses as a rollback', async () => {
      await kit.raw('alter table item add unique (note) deferrable initially deferred');
      const heard = [];
      const outcome = inTx(async () => {
        kit.manager.afterCompletion((status) => heard.push(status));
        await kit.raw("insert into item values (1, 'a'), (2, 'a')");
      });
      await expect(outcome).rejects.toThrow(/duplicate key|Validation error|Failed query: commit/);
      expect([heard, await ids()]).toEqual([['ROLLED_BACK'], []]);
    });

  if (dialect === 'sqlite')
    test('sends nothing more once SQLite has rolled back by itself', async () => {
      const outcome = inTx(async () => {
        await insert(1);
        await kit.raw('insert or rollback into item (id) values (1)').catch(ignore);
        await insert(2).catch(ignore);
      });
      expect(await codesOf(outcome)).toContain('UNEXPECTED_ROLLBACK');
      expect(await ids()).toEqual([]);
    });
}
