import { EntitySchema, LockMode, MikroORM, RequestContext } from '@mikro-orm/postgresql';
import { ProxyFactory, describeClass } from 'beanweave';
import * as aspects from 'beanweave/aspects';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';

const id = { type: 'number', primary: true, autoincrement: false } as const;
const Account = new EntitySchema({
  name: 'Account',
  properties: {
    id,
    balance: { type: 'number' },
    extra: { type: 'json', nullable: true },
    cards: { kind: '1:m', entity: 'Card', mappedBy: 'account', orphanRemoval: true },
    tags: { kind: 'm:n', entity: 'Tag' },
  },
});
const Card = new EntitySchema({
  name: 'Card',
  properties: { id, account: { kind: 'm:1', entity: 'Account', inversedBy: 'cards', ref: true } },
});
const Tag = new EntitySchema({ name: 'Tag', properties: { id: { type: 'number', primary: true } } });

let postgres, orm, em, manager;
beforeAll(async () => {
  postgres = await startPostgres();
  const { database: dbName, ...where } = postgres.connection;
  orm = await MikroORM.init({ ...where, dbName, entities: [Account, Card, Tag] });
  await orm.schema.createSchema();
  manager = new aspects.MikroOrmTransactionManager(orm);
  em = orm.em;
});
afterAll(async () => (await orm.close(), postgres.stop()));
beforeEach(async () => {
  await manager.query(`truncate account, card, tag restart identity cascade;
    insert into account values (1, 100, '{"n":1}'); insert into card values (1, 1)`);
});

const failure = new Error('declined');
const fail = () => Promise.reject(failure);
const inTx = (work, propagation?) => manager.execute(work, { propagation });
const nested = (work) => inTx(work, 'NESTED');
const undone = (work, propagation = 'NESTED') =>
  expect(inTx(async () => (await work(), fail()), propagation)).rejects.toBe(failure);
const load = () => em.findOneOrFail(Account, 1, { populate: ['cards', 'tags'] });
const open = (key) => void em.create(Account, { id: key, balance: 0 });
const column = async (sql) => (await manager.query(sql)).rows.map((row) => Object.values(row).join(':')).join(' ');
const saved = () => column('select id, balance from account order by id');
const cards = () => column('select id from card order by id');
const inRequest = (work) => RequestContext.create(em, async () => work(await load()));
const withAccount = (work) => inTx(async () => work(await load()));
const ROLLED_BACK = { code: 'UNEXPECTED_ROLLBACK' };
const REFUSED = { code: 'ILLEGAL_TRANSACTION_STATE' };

function gate() {
  let pass!: () => void;
  return Object.assign(new Promise<void>((resolve) => (pass = resolve)), { pass });
}

/** Starts a call, and holds it after `first` until the function that it gives is called. */
async function held(propagation, first, last = () => {}) {
  const [started, released] = [gate(), gate()];
  const work = async () => (await first(), started.pass(), await released, last());
  const outcome = inTx(work, propagation).catch((error) => error);
  await started;
  return () => (released.pass(), outcome);
}

describe('a NESTED call that fails', () => {
  test.each([true, false])('leaves nothing to its parallel siblings (loaded before: %s)', async (isLoaded) => {
    const add = async (n) => {
      (await load()).balance += n;
      await em.flush();
      if (n === 2 || n === 8) throw failure;
    };
    await inTx(async () => {
      if (isLoaded) await load();
      await Promise.allSettled([1, 2, 4, 8].map((n) => nested(() => add(n))));
    });
    expect(await saved()).toBe('1:105');
  });

  test('gives back an entity that it removed', async () => {
    await withAccount(async (account) => {
      await undone(() => em.remove(account).flush());
      expect(await load()).toBe(account);
      account.balance++;
    });
    expect([await saved(), await cards()]).toEqual(['1:101', '1']);
  });

  test.each([true, false])('gives back collections and JSON (flushed: %s)', async (flushes) => {
    await withAccount(async (account) => {
      await undone(async () => {
        account.cards.removeAll();
        em.create(Card, { id: 2, account });
        account.tags.add(em.create(Tag, {}));
        account.extra.n++;
        if (flushes) await em.flush();
      });
      expect([account.cards.getIdentifiers(), account.tags.length, account.extra]).toEqual([[1], 0, { n: 1 }]);
      em.create(Card, { id: 3, account });
    });
    expect([await cards(), await column('select id from tag')]).toEqual(['1 3', '']);
  });

  test('undoes one inside it that succeeded', async () => {
    await withAccount(async (account) => {
      await undone(async () => {
        await nested(() => ((account.balance = 1), open(2)));
        await undone(() => (account.balance = 2));
        expect(account.balance).toBe(1);
        await nested(() => void em.remove(account));
      });
      account.balance++;
    });
    expect([await saved(), await cards()]).toEqual(['1:101', '1']);
  });

  test('forgets what it loaded into a reference', async () => {
    await inTx(async () => {
      const card = await em.findOneOrFail(Card, 1);
      await undone(async () => (((await card.account.load()).balance = 1), em.flush()));
      (await card.account.load()).balance++;
    });
    expect(await saved()).toBe('1:101');
  });

  test('keeps what its caller assigns and persists meanwhile', async () => {
    await withAccount(async (account) => {
      const finish = await held('NESTED', load, () => em.flush().then(fail));
      account.balance = 7;
      open(2);
      await finish();
    });
    expect(await saved()).toBe('1:7 2:0');
  });

  test("is not saved by its caller's flush", async () => {
    await withAccount(async (account) => {
      const finish = await held('NESTED', () => (account.balance = 1), fail);
      await Promise.all([em.flush(), finish()]);
    });
    expect(await saved()).toBe('1:100');
  });

  test.each([
    ['the same entity', (account) => account.balance++],
    ['a collection', (account) => account.tags.add(em.create(Tag, {}))],
  ])('fails a caller that changes %s meanwhile', async (_, change) => {
    const work = async (account) => {
      const finish = await held('NESTED', () => (account.balance = 1), fail);
      change(account);
      await finish();
    };
    await expect(withAccount(work)).rejects.toMatchObject(ROLLED_BACK);
    expect(await saved()).toBe('1:100');
  });
});

describe("a request's entity", () => {
  test.each([
    ['NOT_SUPPORTED', () => inTx(() => (open(9), em.flush()), 'NOT_SUPPORTED')],
    ['afterCommit', () => inTx(() => manager.afterCommit(() => inTx(() => open(9))), 'REQUIRES_NEW')],
  ])('is not saved by work under %s', async (_, other) => {
    await inRequest((account) => undone(() => ((account.balance = 70), other()), 'REQUIRED'));
    expect(await saved()).toBe('1:100 9:0');
  });

  test('is not saved by parallel work, which loses nothing', async () => {
    await inRequest(async (account) => {
      const finish = await held('REQUIRED', () => (account.balance = 70), fail);
      await inTx(() => open(8));
      open(9);
      await finish();
      await em.flush();
    });
    expect(await saved()).toBe('1:100 8:0 9:0');
  });

  test('is refused to a parallel transaction, also once the first has ended', async () => {
    await inRequest(async (account) => {
      const first = await held('REQUIRED', () => (account.balance = 70));
      const second = await held('REQUIRED', load, () => account.balance++);
      await expect(inTx(() => account.balance++)).rejects.toMatchObject(REFUSED);
      await first();
      expect(await second()).toMatchObject(REFUSED);
      await inTx(() => account.balance++);
    });
    expect(await saved()).toBe('1:71');
  });

  test('is not saved through a relation by REQUIRES_NEW', async () => {
    const other = (account) => inTx(() => void em.create(Card, { id: 2, account }), 'REQUIRES_NEW');
    await inRequest((account) =>
      expect(inTx(() => ((account.balance = 70), other(account)))).rejects.toMatchObject(REFUSED),
    );
    expect([await saved(), await cards()]).toEqual(['1:100', '1']);
  });

  test('is refused to a later transaction if a substitute context loaded it', async () => {
    await inRequest(async () => {
      const copy = await inTx(() => inTx(load, 'NOT_SUPPORTED'));
      await expect(inTx(() => copy.balance++)).rejects.toMatchObject(REFUSED);
    });
  });

  test("is hidden from a substitute context by the request's latest filters", async () => {
    const count = () => inTx(() => inTx(() => em.count(Account), 'NOT_SUPPORTED'));
    await inRequest(async () => {
      expect(await count()).toBe(1);
      em.addFilter('rich', { balance: { $gt: 100 } });
      expect(await count()).toBe(0);
    });
  });

  test('has its orphans removed by the transaction', async () => {
    await inRequest((account) => inTx(() => account.cards.removeAll()));
    expect(await cards()).toBe('');
  });
});

describe('a call that has changed an entity and sent nothing', () => {
  test.each(['REQUIRED', 'NESTED'])('fails the commit if it is %s and still running', async (propagation) => {
    let finish;
    const work = async (account) => void (finish = await held(propagation, () => (account.balance = 70)));
    await expect(withAccount(work)).rejects.toMatchObject(ROLLED_BACK);
    await finish();
    expect(await saved()).toBe('1:100');
  });

  test.each(['REQUIRED', 'NESTED'])('fails the commit if it is %s and times out', async (propagation) => {
    const [started, released] = [gate(), gate()];
    class Bank {
      move(account) {
        return inTx(() => ((account.balance = 70), started.pass(), released), propagation);
      }
    }
    describeClass(Bank, { annotations: [aspects.Timeout(60_000)] });
    const bank = new ProxyFactory(new Bank()).addAspect(new aspects.TimeoutAspect()).getProxy();
    const work = async (account) => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
      const moved = bank.move(account).catch(({ code }) => code);
      await started;
      vi.advanceTimersByTime(60_001);
      vi.useRealTimers();
      expect(await moved).toBe('TIMED_OUT');
    };
    await expect(withAccount(work)).rejects.toMatchObject(ROLLED_BACK);
    released.pass();
    expect(await saved()).toBe('1:100');
  });
});

describe('begin() inside a transaction', () => {
  test.each(['commit', 'rollback'])('leaves it able to lock after %s()', (end) =>
    inTx(async () => {
      await em.begin();
      await em[end]();
      expect(await em.findOne(Account, 1, { lockMode: LockMode.PESSIMISTIC_WRITE })).toMatchObject({ id: 1 });
    }),
  );

  test('has its own changes undone by rollback(), and no others', async () => {
    await withAccount(async (account) => {
      open(2);
      await em.begin();
      open(3);
      await em.flush();
      account.balance = 1;
      await em.rollback();
      account.balance++;
    });
    expect(await saved()).toBe('1:101 2:0');
  });
});

describe('what a request has yet to flush', () => {
  const pending = {
    'a persist': [() => open(2), saved, '1:100 2:0'],
    'a persist without a key': [() => void em.create(Tag, {}), () => column('select count(*) from tag'), '1'],
    'a removal': [(account) => void em.remove(account.cards[0]), cards, ''],
    'an orphan': [(account) => account.cards.removeAll(), cards, ''],
    'an assignment': [(account) => (account.balance = 7), saved, '1:7'],
    'a change in place': [(account) => account.extra.n++, () => column("select extra->>'n' from account"), '2'],
    'a link': [
      (account) => account.tags.add(em.create(Tag, {})),
      () => column('select count(*) from account_tags'),
      '1',
    ],
  } as const;

  describe.each([true, false])('outlasts a rollback (flushed in it: %s)', (flushes) => {
    test.each(Object.keys(pending))('%s', async (name) => {
      const [change, read, expected] = pending[name];
      await inRequest(async (account) => {
        change(account);
        await undone(async () => ((account.balance = 1), open(3), flushes && (await em.flush())), 'REQUIRED');
        await em.flush();
      });
      expect(await read()).toBe(expected);
      expect(await column('select id from account where id = 3 or balance = 1')).toBe('');
    });
  });

  test.each([true, false])('has a new entity that the transaction inserted (loaded: %s)', async (loads) => {
    await RequestContext.create(em, async () => {
      if (loads) await load();
      const tag = em.create(Tag, {});
      await undone(() => em.persist(tag).flush(), 'REQUIRED');
      await em.flush();
    });
    expect(await column('select count(*) from tag')).toBe('1');
  });

  test.each(Object.keys(pending))('outlasts a commit: %s', async (name) => {
    const [change, read, expected] = pending[name];
    await inRequest(async (account) => (change(account), await inTx(load), em.flush()));
    expect(await read()).toBe(expected);
  });

  test('is saved once by a second attempt, which reads the rest anew', async () => {
    await inRequest(async (account) => {
      open(2);
      await undone(() => em.flush(), 'REQUIRED');
      await inTx(async () => expect(await load()).not.toBe(account));
      await em.flush();
    });
    expect(await saved()).toBe('1:100 2:0');
  });
});

describe('an entity of a fork with useContext', () => {
  let fork, account;
  beforeEach(async () => {
    fork = em.fork({ useContext: true });
    account = await fork.findOneOrFail(Account, 1, { populate: ['cards', 'tags'] });
  });

  test.each([true, false])('is saved (flushed: %s)', async (flushes) => {
    await inTx(() => (account.balance++, flushes && fork.flush()));
    expect(await saved()).toBe('1:101');
    account.balance++;
    await fork.flush();
    expect(await saved()).toBe('1:102');
  });

  test('has a change of its collection saved', async () => {
    await inTx(() => account.cards.removeAll());
    expect(await cards()).toBe('');
  });

  test('leaves nothing of a rollback to a later flush', async () => {
    await undone(() => account.balance++, 'REQUIRED');
    await fork.flush();
    expect(await saved()).toBe('1:100');
  });

  test('is put back by the NESTED call that borrowed it', async () => {
    await inTx(async () => (await undone(() => ((account.balance = 1), fork.flush())), account.balance++));
    expect(await saved()).toBe('1:101');
  });

  test('is refused once the transaction has its own object for the row', async () => {
    await expect(withAccount(() => account.balance++)).rejects.toMatchObject(REFUSED);
  });

  test('is refused to a second transaction', async () => {
    const finish = await held('REQUIRED', () => account.balance++);
    await expect(inTx(() => account.balance++)).rejects.toMatchObject(REFUSED);
    await finish();
    expect(await saved()).toBe('1:101');
  });

  test('stays with the fork if a transaction loaded it', async () => {
    fork.clear();
    (await inTx(() => fork.findOneOrFail(Account, 1))).balance++;
    await fork.flush();
    expect(await saved()).toBe('1:101');
  });
});

describe('what an after-hook does to JSON in place', () => {
  let hooked;
  const events = ['afterCreate', 'afterUpdate'];
  const hookOf = (event) => [event, ({ entity }) => void (hooked === event && entity.extra.n++)];
  beforeAll(() => em.getEventManager().registerSubscriber(Object.fromEntries(events.map(hookOf))));
  afterAll(() => void (hooked = undefined));

  test.each([
    ['afterCreate', () => void em.create(Account, { id: 2, balance: 5, extra: { n: 1 } }), '100:1 5:1'],
    ['afterUpdate', async () => void ((await load()).balance = 5), '5:1'],
  ])('is not saved: %s', async (event, work, expected) => {
    hooked = event;
    await inTx(work);
    expect(await column("select balance, extra->>'n' from account order by id")).toBe(expected);
  });
});

describe('work that nobody awaited', () => {
  const hooks = {};
  const events = ['beforeUpdate', 'afterUpdate', 'afterFlush', 'beforeTransactionCommit', 'afterTransactionCommit'];
  beforeAll(() =>
    em.getEventManager().registerSubscriber(Object.fromEntries(events.map((name) => [name, () => hooks[name]?.()]))),
  );

  /** Has `late` run while the end of a transaction is held at an event, and gives its error. */
  async function during(event, late, around = (work) => work()) {
    const reached = gate();
    let job;
    await inTx(() =>
      around(async () => {
        const account = await load();
        account.balance = 1;
        job = reached
          .then(() => late(account))
          .then(() => {})
          .catch((error) => error);
        hooks[event] = () => (delete hooks[event], reached.pass(), job);
      }),
    );
    return job;
  }

  const changes = {
    'a persist': [() => open(2), saved, '1:1 2:0'],
    'a persist without a key': [() => em.create(Tag, {}), () => column('select count(*) from tag'), '1'],
    'a removal': [(account) => em.remove(account.cards[0]), cards, ''],
    'an orphan': [(account) => account.cards.removeAll(), cards, ''],
    'an assignment': [(account) => (account.balance = 7), saved, '1:7'],
    'a joined call': [() => inTx(() => open(2)), saved, '1:1 2:0'],
    'a persist that is taken back': [() => em.remove(em.create(Account, { id: 2, balance: 0 })), saved, '1:1'],
  } as const;

  describe.each(events.slice(0, 3))('is saved from %s of the last flush', (event) => {
    test.each(Object.keys(changes))('%s', async (name) => {
      const [change, read, expected] = changes[name];
      expect([await during(event, change), await read()]).toEqual([undefined, expected]);
    });
  });

  test("is saved from a savepoint's last flush", async () => {
    expect([await during('afterUpdate', () => open(2), nested), await saved()]).toEqual([undefined, '1:1 2:0']);
  });

  test.each(['a persist', 'a removal', 'an assignment'])('is refused after the last flush: %s', async (name) => {
    expect(await during('beforeTransactionCommit', changes[name][0])).toMatchObject({ code: 'TRANSACTION_OVER' });
    expect([await saved(), await cards()]).toEqual(['1:1', '1']);
  });

  test('fails a joined call that persists during beforeTransactionCommit', async () => {
    const outcome = await during('beforeTransactionCommit', changes['a joined call'][0]).catch((error) => error);
    expect(outcome).toMatchObject(ROLLED_BACK);
    expect(await saved()).toBe('1:100');
  });

  test('saves or refuses a joined call after the commit', async () => {
    const outcome = await during('afterTransactionCommit', changes['a joined call'][0]);
    expect(await saved()).toBe(outcome ? '1:1' : '1:1 2:0');
  });

  test.each([
    ['afterUpdate', 'TRANSACTION_OVER', '0'],
    ['afterFlush', undefined, '1'],
    ['beforeTransactionCommit', 'TRANSACTION_OVER', '0'],
  ])('has a link saved or refused in %s', async (event, code, count) => {
    await manager.query('insert into tag values (1)');
    const error = await during(event, (account) => account.tags.add(em.getReference(Tag, 1)));
    expect([error?.code, await column('select count(*) from account_tags')]).toEqual([code, count]);
  });

  test('is refused if it never stops', async () => {
    let [accepted, asked, answered] = [0, gate(), gate()];
    let job;
    hooks['afterFlush'] = () => ((answered = gate()), asked.pass(), answered);
    await inTx(() => {
      job = (async () => {
        for (; ; accepted++) {
          await asked;
          asked = gate();
          answered.pass();
          open(accepted + 2);
        }
      })().catch((error) => error);
    }).finally(() => delete hooks['afterFlush']);
    expect(await job).toMatchObject({ code: 'TRANSACTION_OVER' });
    expect(await column('select count(*) from account where id > 1')).toBe(String(accepted));
  });
});

test.each([undefined, () => fail()])('a request keeps what was set on it beside a transaction (%#)', async (last) => {
  await inRequest(async () => {
    const finish = await held('REQUIRED', () => {}, last);
    em.addFilter('owner', ({ key }) => ({ id: key }), ['Account']);
    em.setFilterParams('owner', { key: 2 });
    em.schema = 'public';
    em.setLoggerContext({ label: 'mine' });
    await finish();
    expect([await em.find(Account, {}), em.schema, em.getLoggerContext().label]).toEqual([[], 'public', 'mine']);
  });
});
