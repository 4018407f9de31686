import { ApplicationContext, describeClass, Import } from 'beanweave';
import {
  Async,
  Cacheable,
  EnableScheduling,
  EnableTransactions,
  Scheduled,
  SqliteTransactionManager,
  Transactional,
} from 'beanweave/aspects';
import { BootApplication } from 'beanweave/boot';
import Keyv from 'keyv';
import Database from 'libsql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { boot } from '../support/application.js';
import { thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { started } from './load.js';

class Manager extends SqliteTransactionManager {
  constructor() {
    super(new Database(':memory:'));
  }
}
class Store extends Keyv {
  constructor() {
    super({});
  }
}
class Notes {
  @Transactional async run(work) {
    return work();
  }
}
class Job {
  runs = 0;
  @Scheduled({ fixedRate: 60_000 }) run() {
    this.runs++;
  }
}
class Mailer {
  @Async send() {}
}
class Books {
  loads = 0;
  @Cacheable({ key: () => 1 }) async find() {
    return ++this.loads;
  }
}
const classes = { Manager, Store, Notes, Job, Mailer, Books };

async function family(above, below) {
  const parent = await started(above, classes);
  return [parent, await started(below, classes, { parent })];
}

const TX = '<bean id="transactionManager" class="Manager"/><tx:annotation-driven/>';

test.each([
  ['<bean id="own" class="Manager"/><tx:annotation-driven transaction-manager="own"/>', [false, true]],
  ['<bean id="transactionManager" name="own" class="Manager"/><tx:annotation-driven/>', [false, true]],
  ['<alias name="transactionManager" alias="own"/><tx:annotation-driven/>', [true, true]],
])('the manager of a child with %s', async (body, active) => {
  const [parent, child] = await family(TX, `${body}<bean class="Notes"/>`);
  const managers = [parent.getBean('transactionManager'), child.getBean('own')];
  expect(await child.getBean(Notes).run(() => managers.map((each) => each.isActive))).toEqual(active);
});

test('a second element with another manager is reported', async () => {
  await started(`${TX}<tx:annotation-driven transaction-manager="transactionManager"/>`, classes);
  await started(`${TX}<bean id="b" class="Manager"/>\n<tx:annotation-driven transaction-manager="b"/>`, classes);
  expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:3: .* is passed over/)]);
});

test('a child runs its scheduled tasks', async () => {
  const [, child] = await family(
    '<task:annotation-driven/>',
    '<bean id="job" class="Job"/><task:scheduled-tasks><task:scheduled ref="job" method="run" fixed-rate="60000"/></task:scheduled-tasks>',
  );
  await vi.waitFor(() => expect(child.getBean(Job).runs).toBe(2));
});

test.each([
  async (parent) => {
    const App = describeClass(class App {}, { annotations: [EnableScheduling, EnableTransactions] });
    const child = new ApplicationContext({ parent }).register(App, Manager, Notes, Job);
    onTestFinished(() => child.close());
    await child.refresh();
    return child;
  },
  (parent) => {
    const App = describeClass(class App {}, {
      annotations: [BootApplication({ scan: false }), Import(Manager, Notes, Job)],
    });
    return boot(App, {}, { parent });
  },
])('annotations and auto-configuration give a child its own too: %#', async (start) => {
  const parent = await started(`${TX}<task:annotation-driven/>`, classes);
  const child = await start(parent);
  const managers = [parent.getBean(Manager), child.getBean(Manager)];
  expect(await child.getBean(Notes).run(() => managers.map((each) => each.isActive))).toEqual([false, true]);
  await vi.waitFor(() => expect(child.getBean(Job).runs).toBe(1));
});

const executor = (id, size) => `<task:executor id="${id}" pool-size="${size}" queue-capacity="0"/>`;
const DRIVEN = '<task:annotation-driven/>';

test.each([
  ['', executor('only', 2) + DRIVEN, 2],
  ['', executor('a', 1) + executor('taskExecutor', 3) + DRIVEN, 3],
  ['', `${executor('a', 1)}${executor('taskExecutor', 3)}${DRIVEN}<task:annotation-driven executor="a"/>${DRIVEN}`, 1],
  [executor('a', 1) + DRIVEN, `${executor('a', 2)}<task:annotation-driven executor="a"/>`, 2],
  [executor('a', 1) + DRIVEN, executor('b', 2) + DRIVEN, 2],
  [executor('a', 1) + DRIVEN, DRIVEN, 1],
])('under %j, %s lets %d calls run', async (above, below, most) => {
  const [, child] = await family(above, `${below}<bean class="Mailer"/>`);
  const mailer = child.getBean(Mailer);
  for (let call = 0; call < most; call++) mailer.send();
  expect(thrownBy(() => mailer.send()).code).toBe('QUEUE_FULL');
});

test.each([
  ['', 1],
  ['<bean id="cacheManager" class="Store"/>', 0],
])("with %j, a child's entries go to the nearest store", async (own, inParent) => {
  const [parent, child] = await family(
    '<bean id="cacheManager" class="Store"/><cache:annotation-driven/>',
    `${own}<cache:annotation-driven/><bean class="Books"/>`,
  );
  expect([await child.getBean(Books).find(), await child.getBean(Books).find()]).toEqual([1, 1]);
  await vi.waitFor(() => expect(child.getBean('cacheManager').store.size).toBeGreaterThan(0));
  expect(Math.sign(parent.getBean('cacheManager').store.size)).toBe(inParent);
});
