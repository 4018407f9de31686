import { setTimeout as sleep } from 'node:timers/promises';
import { ProxyFactory } from 'beanweave';
import {
  EnableTransactions,
  PgSchedulerLock,
  Scheduled,
  Scheduler,
  Retryable,
  RetryAspect,
  Timeout,
  TimeoutAspect,
  Transactional,
  TransactionalEventListener,
  TransactionAspect,
  UnexpectedRollbackError,
} from 'beanweave/aspects';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, start } from '../container/start.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { errorOf, fail, failure, ids, insert, inTx, manager, NESTED, pool, use } from './database.js';

describe.each(['PostgreSQL', 'SQLite'])('on %s', (database) => {
  use(database);

  test("a class's annotation covers its methods and its subclasses', and a method's overrides it", async () => {
    @Transactional()
    class Base {
      @Transactional({ noRollbackFor: Error, rollbackFor: RangeError }) async lenient(id, error) {
        await insert(id);
        throw error;
      }
    }
    class Items extends Base {
      strict(id) {
        return insert(id).then(fail);
      }
    }
    const items = new ProxyFactory(new Items()).addAspect(new TransactionAspect(manager)).getProxy();
    expect([await errorOf(items.strict(1)), await errorOf(items.lenient(2, failure))]).toEqual([failure, failure]);
    await errorOf(items.lenient(3, new RangeError()));
    expect(await ids()).toEqual([2]);
  });

  test('a swallowed inner failure fails the outer commit, and setRollbackOnly by the owner does not', async () => {
    const error = await errorOf(inTx(() => insert(1).then(() => errorOf(inTx(fail)))));
    expect([error instanceof UnexpectedRollbackError, error.cause]).toEqual([true, failure]);
    expect([await inTx(() => insert(2).then(() => (manager.setRollbackOnly(), 'result'))), await ids()]).toEqual([
      'result',
      [],
    ]);
  });

  test("sibling NESTED calls do not undo each other's work, nor their parent's", async () => {
    const nested = (id, fails) =>
      inTx(
        () =>
          insert(id)
            .then(() => sleep(5))
            .then(() => fails && fail()),
        NESTED,
      );
    await inTx(() =>
      Promise.allSettled([
        nested(1, true),
        nested(2, false),
        insert(3),
        nested(4, true),
        inTx(() => nested(5, false).then(fail), NESTED),
      ]),
    );
    expect(await ids()).toEqual([2, 3]);
  });

  test('work that outlives its transaction gets an error, and half of a NESTED call is not kept', async () => {
    const late = [];
    await inTx(async () => {
      await insert(1);
      late.push(errorOf(sleep(200).then(() => insert(2))), errorOf(sleep(200).then(() => inTx(() => insert(3)))));
      await new Promise((halfway) =>
        late.push(
          errorOf(
            inTx(
              () =>
                insert(4)
                  .then(halfway)
                  .then(() => sleep(200)),
              NESTED,
            ),
          ),
        ),
      );
    });
    expect([(await Promise.all(late)).map(({ code }) => code), await ids()]).toEqual([
      Array(3).fill('TRANSACTION_OVER'),
      [1],
    ]);
  });

  test('concurrent transactions keep apart', async () => {
    await Promise.allSettled(
      [1, 2, 3, 4].map((id) =>
        inTx(() =>
          insert(id)
            .then(() => sleep(2))
            .then(() => id % 2 && fail()),
        ),
      ),
    );
    expect(await ids()).toEqual([2, 4]);
  });

  test('readOnly refuses a write, and a timeout rolls back', async () => {
    expect((await errorOf(inTx(() => insert(1), { readOnly: true }))).message).toMatch(/read-?only/);
    expectError(await errorOf(inTx(() => insert(2).then(() => sleep(300)), { timeout: 50 })), 'TRANSACTION_TIMED_OUT');
    await insert(3);
    expect(await ids()).toEqual([3]);
  });

  test('a commit that fails reaches the caller', async () => {
    await manager.query('drop table if exists tag');
    await manager.query(
      'create table tag (id int primary key, parent int references tag deferrable initially deferred)',
    );
    const error = await errorOf(inTx(() => insert(1).then(() => manager.query('insert into tag values (1, 2)'))));
    expect([error.message, await ids()]).toEqual([expect.stringMatching(/foreign key/i), []]);
  });

  test('callbacks run outside the transaction, by its outcome, and their failure does not change it', async () => {
    const log = [];
    const watch = (name) => {
      manager.afterCommit(async () => log.push(`${name} committed ${await ids()}`));
      manager.afterRollback(() => log.push(`${name} rolled back`));
    };
    await inTx(async () => {
      manager.afterCommit(fail);
      await inTx(() => (watch('kept'), insert(1)), NESTED);
      await errorOf(inTx(() => (watch('undone'), fail()), NESTED));
    });
    expect([log, takeWarnings()]).toEqual([
      ['undone rolled back', 'kept committed 1'],
      [expect.stringContaining('had committed')],
    ]);
  });

  test('each retry gets a fresh transaction, and one whose @Timeout has passed does not commit', async () => {
    let attempts = 0;
    class Items {
      @Transactional @Retryable({ attempts: 3 }) async add() {
        await insert(1);
        if (++attempts < 3) throw failure;
      }
      @Transactional @Timeout(10) async slow(finished) {
        manager.afterRollback(finished);
        await insert(2);
        await sleep(100);
      }
    }
    const items = new ProxyFactory(new Items())
      .addAspect(new TransactionAspect(manager))
      .addAspect(new RetryAspect())
      .addAspect(new TimeoutAspect())
      .getProxy();
    await items.add();
    await new Promise((finished) => items.slow(finished).catch(() => {}));
    expect(await ids()).toEqual([1]);
  });
});

describe('on PostgreSQL alone', () => {
  use('PostgreSQL');

  // What is left of the inner work: alone when it fails, and inside a transaction that fails after it.
  test.each([
    ['REQUIRED', [], []],
    ['REQUIRES_NEW', [], [2]],
    ['NESTED', [], []],
    ['SUPPORTS', [1], []],
    ['NOT_SUPPORTED', [1], [2]],
    ['MANDATORY', 'ILLEGAL_TRANSACTION_STATE', []],
    ['NEVER', [1], 'ILLEGAL_TRANSACTION_STATE'],
  ])('%s, outside and inside a transaction', async (propagation, outside, inside) => {
    const left = async (work) => (await errorOf(work)).code ?? ids();
    expect(await left(inTx(() => insert(1).then(fail), { propagation }))).toEqual(outside);
    await manager.query('delete from item');
    expect(await left(inTx(() => inTx(() => insert(2), { propagation }).then(fail)))).toEqual(inside);
  });

  test('a locked job runs on one machine, and moves when that one stops', async () => {
    const ran = [];
    const machines = ['first', 'second'].map((name) => {
      class Jobs {
        @Scheduled({ fixedDelay: 5, lock: true }) run() {
          ran.push(name);
        }
      }
      return new Scheduler({ lock: new PgSchedulerLock(pool) }).add(new Jobs());
    });
    machines[0].start();
    await vi.waitUntil(() => ran.length > 0, { timeout: 20_000 });
    machines[1].start();
    await vi.waitUntil(() => ran.length > 20, { timeout: 20_000 });
    expect(ran).not.toContain('second');
    await machines[0].stop();
    await vi.waitUntil(() => ran.includes('second'), { timeout: 20_000 });
    await machines[1].stop();
  });

  test('the isolation level is set', async () => {
    expect((await inTx(() => manager.query('show transaction_isolation'), { isolation: 'SERIALIZABLE' })).rows).toEqual(
      [{ transaction_isolation: 'serializable' }],
    );
  });

  test('a swallowed SQL error reaches the caller at the commit, unless a savepoint took it', async () => {
    const swallow = () => errorOf(manager.query('select 1 / 0'));
    expect(await errorOf(inTx(() => insert(1).then(swallow)))).toBeInstanceOf(UnexpectedRollbackError);
    expect([await inTx(() => insert(2).then(() => errorOf(inTx(swallow, NESTED)))), await ids()]).toEqual([
      expect.any(UnexpectedRollbackError),
      [2],
    ]);
  });

  test('a pool that REQUIRES_NEW has drained ends in a clear error', async () => {
    let begun = 0;
    const outer = () =>
      inTx(async () => {
        begun++;
        await vi.waitUntil(() => begun === 10, { timeout: 20_000 });
        await inTx(() => {}, { propagation: 'REQUIRES_NEW' });
      });
    const errors = (await Promise.all(Array.from({ length: 10 }, () => errorOf(outer())))).filter(Boolean);
    expect(errors).toHaveLength(1);
    expectError(errors[0], 'POOL_DEADLOCK', 'REQUIRES_NEW', 'pool');
  });

  test('2,000 concurrent transfers, with failures and killed connections, keep the total', async () => {
    await manager.query('create table account as select id, 1000 as balance from generate_series(0, 49) id');
    class Bank {
      @Transactional async transfer(turn) {
        const from = turn % 49;
        await manager.query('update account set balance = balance - 7 where id = $1', [from]);
        if (turn % 10 === 3) throw failure;
        if (turn % 100 === 5) await manager.query('select pg_terminate_backend(pg_backend_pid())');
        await manager.query('update account set balance = balance + 7 where id = $1', [from + 1]);
      }
    }
    const bank = new ProxyFactory(new Bank()).addAspect(new TransactionAspect(manager)).getProxy();
    const errors = await Promise.all(Array.from({ length: 2000 }, (_, turn) => errorOf(bank.transfer(turn))));
    const { rows } = await manager.query('select sum(balance)::int as total, min(balance) as least from account');
    expect([errors.filter(Boolean).length, rows[0].total, rows[0].least < 1000]).toEqual([220, 50_000, true]);
  });
});

describe('on SQLite alone', () => {
  use('SQLite');

  test('a REQUIRES_NEW that could only deadlock fails at once', async () => {
    expectError(await errorOf(inTx(() => inTx(() => {}, { propagation: 'REQUIRES_NEW' }))), 'POOL_DEADLOCK', 'NESTED');
  });

  test('nothing is committed after SQLite has rolled back by itself', async () => {
    const error = await errorOf(
      inTx(() =>
        insert(1)
          .then(() => errorOf(manager.query('insert or rollback into item values (1)')))
          .then(() => insert(2)),
      ),
    );
    expect([error, await ids()]).toEqual([expect.any(UnexpectedRollbackError), []]);
  });

  @EnableTransactions
  class App {}
  const serviceWith = (options) => {
    class Orders {
      @Transactional(options) async place(work) {
        return work();
      }
    }
    return Orders;
  };

  test('in a context, listeners wait for their phase, and enabling does not add a second aspect', async () => {
    class Placed {}
    const log = [];
    class Mailer {
      @TransactionalEventListener(Placed) sent() {
        log.push('committed');
      }
      @TransactionalEventListener(Placed, { phase: 'AFTER_ROLLBACK' }) undone() {
        log.push('rolled back');
      }
      @TransactionalEventListener(Placed, { phase: 'BEFORE_COMMIT', fallbackExecution: true }) last() {
        log.push(`before ${manager.isActive}`);
      }
    }
    const context = await start([App, Mailer, serviceWith({ manager: 'db' })], {
      db: { value: manager },
      own: { value: new TransactionAspect(manager) },
    });
    const publish = () => context.publishEvent(new Placed());
    await context.getBean('orders').place(() => publish().then(() => log.push('work')));
    await errorOf(context.getBean('orders').place(() => publish().then(fail)));
    await publish();
    expect(log).toEqual(['work', 'before true', 'committed', 'rolled back', 'before false']);
    expect([context.explain('orders', 'place').advice.length, context.diagnose()]).toEqual([1, []]);
  });

  test.each([
    [[App], { propagation: 'REQUIRE_NEW' }, /'propagation' must be one of/],
    [[App], {}, /no transaction manager/],
    [[App], { manager: 'absent' }, /no transaction manager[^]*'absent'/],
    [[], {}, /would do nothing[^]*@EnableTransactions/],
  ])('a refresh that cannot honour @Transactional fails, naming the method (%#)', async (classes, options, message) => {
    const { message: text } = await failureOf([...classes, serviceWith(options)]);
    expect([text, text]).toEqual([expect.stringContaining('Orders.place'), expect.stringMatching(message)]);
  });
});
