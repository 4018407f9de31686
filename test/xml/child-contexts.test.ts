import { ApplicationContext, describeClass, Import } from 'beanweave';
import {
  Async,
  Cacheable,
  EnableScheduling,
  EnableTransactions,
  Scheduled,
  Scheduler,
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
  [
    '<bean id="transactionManager" name="own" class="Manager"/><tx:annotation-driven transaction-manager="own"/>',
    [false, true],
  ],
  ['<bean id="own" class="Manager"/><tx:annotation-driven/>', [true, false]],
  ['<bean id="own" class="Manager"/><bean class="Manager"/><tx:annotation-driven/>', [true, false]],
  ['<alias name="transactionManager" alias="own"/><tx:annotation-driven/>', [true, true]],
])('the manager of a child with %s', async (body, active) => {
  const [parent, child] = await family(TX, `${body}<bean class="Notes"/>`);
  const managers = [parent.getBean('transactionManager'), child.getBean('own')];
  expect(await child.getBean(Notes).run(() => managers.map((each) => each.isActive))).toEqual(active);
});

test("a child's transactionManager that is passed over is reported", async () => {
  const [parent, child] = await family(TX, `${TX}<bean class="Notes"/>`);
  expect(await child.getBean(Notes).run(() => parent.getBean(Manager).isActive)).toBe(true);
  expect(takeWarnings()).toEqual([expect.stringMatching(/does not use 'transactionManager'/)]);
});

test("elements that mean the same are no finding, and keep the parent's aspect", async () => {
  const driven =
    '<tx:annotation-driven order="5"/><tx:annotation-driven transaction-manager="alias"/><cache:annotation-driven order="3"/>';
  const [, child] = await family(`<bean id="only" name="alias" class="Manager"/>${driven}`, driven);
  expect(child.getBeanDefinitionNames().filter((name) => name.endsWith('Aspect'))).toEqual([]);
  expect(takeWarnings()).toEqual([]);
});

test("a child that names its parent's scheduler has its error handler", async () => {
  const errors: string[] = [];
  const value = new Scheduler({ onError: (error) => errors.push((error as Error).message) });
  const parent = await started('', {}, { prepare: (context) => context.registerBean('main', { value }) });
  class Failing {
    run() {
      throw new Error('failed');
    }
  }
  await started(
    '<bean id="job" class="Failing"/><task:scheduled-tasks scheduler="main"><task:scheduled ref="job" method="run" fixed-rate="60000"/></task:scheduled-tasks>',
    { Failing },
    { parent },
  );
  await vi.waitFor(() => expect(errors).toEqual(['failed']));
});

test("a child that names its parent's executor shares its limits", async () => {
  const users = '<task:annotation-driven executor="one"/><bean class="Mailer"/>';
  const [parent, child] = await family(executor('one', 1) + users, users);
  parent.getBean(Mailer).send();
  expect(thrownBy(() => child.getBean(Mailer).send()).code).toBe('QUEUE_FULL');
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
])("annotations and auto-configuration keep to the parent's beans, and say what does nothing: %#", async (start) => {
  const parent = await started(
    `${TX}<alias name="transactionManager" alias="manager"/><task:annotation-driven/>`,
    classes,
  );
  const child = await start(parent);
  const managers = [parent.getBean(Manager), child.getBean(Manager)];
  expect(await child.getBean(Notes).run(() => managers.map((each) => each.isActive))).toEqual([true, false]);
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/does not use 'manager'/),
    expect.stringMatching(/@Scheduled on Job.run never runs/),
  ]);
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
