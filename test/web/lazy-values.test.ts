import { SqliteTransactionManager, Traced, TracingAspect, Transactional, TransactionAspect } from 'beanweave/aspects';
import { Get, Interceptor, ResponseEntity, RestController } from 'beanweave/web';
import Database from 'libsql';
import { from, of } from 'rxjs';
import { expect, test } from 'vitest';
import { capture } from '../support/application.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { serve } from './serve.js';

// oxlint-disable-next-line unicorn/no-thenable
const query = (rows) => ({ then: (resolve) => resolve(rows) });

test("an async resolver's query and an entity's are awaited, and an advised interceptor may end in a setter", async () => {
  @RestController
  class Users {
    @Get('/', { args: [{ resolve: async () => query(null) }, { resolve: () => query(1) }] }) me(user, unrun) {
      return new ResponseEntity(query({ user, unrun: 'then' in unrun }));
    }
  }
  @Interceptor()
  class Stamp {
    @Traced preHandle(_request, reply) {
      return reply.header('stamp', '1');
    }
  }
  const { call } = await serve([Users, Stamp, TracingAspect]);
  expect(await call('/')).toMatchObject({ body: { user: null, unrun: true }, headers: { stamp: '1' } });
  expect(takeWarnings()).toEqual([expect.stringContaining('Argument 2 of Users.me')]);
});

test('an Observable is refused, with the way out', async () => {
  @RestController
  class Feed {
    @Get all() {
      return of(1);
    }
  }
  const logged = capture('error');
  const { status } = await (await serve([Feed])).call('/');
  expect([status, logged]).toEqual([500, [expect.stringContaining('lastValueFrom')]]);
});

test.each(['refused', 'failed by postHandle', 'replaced by postHandle'])(
  'a transaction whose Observable is %s saves nothing',
  async (fate) => {
    const db = new SqliteTransactionManager(new Database(':memory:'));
    await db.query('create table entry (name text)');
    @RestController
    class Bank {
      @Get @Transactional debit() {
        return from(db.query("insert into entry values ('debit')"));
      }
    }
    @Interceptor()
    class Check {
      postHandle(_request, reply) {
        if (fate === 'failed by postHandle') throw new Error('no');
        if (fate === 'replaced by postHandle') reply.code(500).send();
      }
    }
    class Transactions extends TransactionAspect {
      constructor() {
        super(db);
      }
    }
    capture('error');
    const { status } = await (await serve([Bank, Check, Transactions])).call('/');
    expect([status, (await db.query('select * from entry')).rows]).toEqual([500, []]);
    expect(takeWarnings().join()).toContain('rolled back');
  },
);
