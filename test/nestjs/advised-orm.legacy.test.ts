import { Inject } from '@nestjs/common';
import { Aspect, Before, getTarget, isAopProxy } from 'beanweave';
import { EnableTransactions, Transactional, TransactionManager, TypeOrmTransactionManager } from 'beanweave/aspects';
import Database from 'libsql';
import { DataSource, EntitySchema } from 'typeorm';
import { expect, onTestFinished, test } from 'vitest';
import { start } from './start.js';

const Row = new EntitySchema({ name: 'Row', columns: { v: { type: String, primary: true } } });

test.each(['subclass', 'es-proxy'])('repositories join when the DataSource is advised by %s', async (strategy) => {
  const source = new DataSource({
    type: 'better-sqlite3',
    driver: Database,
    database: ':memory:',
    entities: [Row],
    synchronize: true,
  });
  await source.initialize();
  onTestFinished(() => source.destroy());
  let inserted, release;
  const hasInserted = new Promise((resolve) => (inserted = resolve));
  const isReleased = new Promise((resolve) => (release = resolve));
  class Orders {
    constructor(@Inject('rows') readonly rows) {}
    @Transactional async fail() {
      await this.rows.insert({ v: 'undone' });
      inserted();
      await isReleased;
      throw new Error('no');
    }
  }
  @Aspect
  class Audit {
    @Before('within(DataSource)') log() {}
  }
  const providers = [
    { provide: DataSource, useFactory: () => source },
    { provide: 'rows', inject: [DataSource], useFactory: (db) => db.getRepository(Row) },
    { provide: TransactionManager, inject: [DataSource], useFactory: (db) => new TypeOrmTransactionManager(db) },
  ];
  const app = await start([...providers, Orders, Audit], { aop: { strategy }, on: [EnableTransactions] });
  expect(isAopProxy(app.get(DataSource))).toBe(true);
  const failing = app.get(Orders).fail();
  await hasInserted;
  const outside = app.get('rows').insert({ v: 'kept' });
  await new Promise(setImmediate);
  release();
  await expect(failing).rejects.toThrow('no');
  await outside;
  expect(await app.get('rows').find()).toEqual([{ v: 'kept' }]);
  expect(new TypeOrmTransactionManager(source)).toBe(getTarget(app.get(TransactionManager)));
});
