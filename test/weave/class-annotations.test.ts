// A stock annotation on a woven class protects calls from outside, and changes nothing that the class gets from itself.
import { transformSync } from 'esbuild';
import Database from 'libsql';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ApplicationContext, ProxyFactory } from 'beanweave';
import { AsyncAspect, CacheAspect, RetryAspect, SqliteTransactionManager, TransactionAspect } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import { loadXml } from 'beanweave/xml';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { wovenText } from '../support/woven-text.js';
import { load, run } from './load.js';

const IMPORTS = `import { PostConstruct } from 'beanweave'; import { Async, Transactional } from 'beanweave/aspects';`;

describe.each(['proxies', 'a context that weaves', 'the weaver alone'])('with %s', (mode) => {
  const isBean = mode !== 'the weaver alone';

  async function objectOf(type, aspect) {
    if (!isBean) return (weaver.addAspect(aspect), new type());
    const context = new ApplicationContext({ aop: { weaving: mode !== 'proxies' } }).register(type);
    context.registerBean('aspect', { type: aspect.constructor, factory: () => aspect });
    onTestFinished(() => context.close());
    await context.refresh();
    return context.getBean(type);
  }

  it('a transactional class gets values from its own methods, and others get a transaction there', async () => {
    const db = new SqliteTransactionManager(new Database(':memory:'));
    const { Orders } = load(`${IMPORTS}
      @Transactional class Base { toDto(item) { return { item }; } }
      export class Orders extends Base {
        limit = this.most();
        most() { return 5; }
        check(item) { if (!item) throw new Error('sold out'); }
        ask(db) { return db.isActive; }
        other(db) { return db.isActive; }
        async place(item, db) { await null; this.check(item); return [[item].map(this.toDto), this.limit, this.ask(db)]; }
      }`);
    const orders = await objectOf(Orders, new TransactionAspect(db));
    await expect(orders.place('', db)).rejects.toThrow('sold out');
    expect([await orders.place('tea', db), await orders.other(db)]).toEqual([[[{ item: 'tea' }], 5, true], true]);
    expect(await orders.ask(db)).toBe(isBean);
    const warned = takeWarnings().map((warning) => warning.split(' ')[0]);
    expect(warned).toEqual(
      isBean ? (mode === 'proxies' ? [] : ['Base.toDto']) : ['Orders.check', 'Base.toDto', 'Orders.ask'],
    );
  });

  it('a method that is declared to give a promise has a transaction, although its class calls it', async () => {
    const db = new SqliteTransactionManager(new Database(':memory:'));
    const { Orders } = load(`${IMPORTS} import { describeClass } from 'beanweave';
      @Transactional export class Orders { ask(db) { return Promise.resolve(db.isActive); } again(db) { return this.ask(db); } }
      describeClass(Orders, { methods: { ask: { returns: Promise } } });`);
    expect(await (await objectOf(Orders, new TransactionAspect(db))).ask(db)).toBe(true);
  });

  it('a static method is no sign that a class calls itself', async () => {
    const db = new SqliteTransactionManager(new Database(':memory:'));
    const { Orders } = load(
      `${IMPORTS} @Transactional export class Orders { static of() {} ask(db) { return db.isActive; } }`,
    );
    expect(await (await objectOf(Orders, new TransactionAspect(db))).ask(db)).toBe(true);
  });

  it.each([
    ['#check()', '#check()'],
    ['get #check()', '#check'],
  ])('a check that only %s calls gives its answer', async (member, use) => {
    const { Pages } = load(`${IMPORTS} @Transactional export class Pages {
      isAdmin() { return false; } ${member} { return this.isAdmin(); } async open() { return this.${use} ? 200 : 403; } }`);
    const aspect = new TransactionAspect(new SqliteTransactionManager(new Database(':memory:')));
    expect([await (await objectOf(Pages, aspect)).open(), takeWarnings().length]).toEqual([403, isBean ? 0 : 1]);
  });

  it('a background class gets results from its own methods, and others get none', async () => {
    const { Jobs, done } = load(`${IMPORTS} export const done = [];
      @Async export class Jobs { label() { return 'job'; } async text() { return 'text'; } async run() { done.push(await this.text(), this.label()); } }`);
    const background = new AsyncAspect();
    const jobs = await objectOf(Jobs, background);
    expect([await jobs.run(), jobs.label()]).toEqual([undefined, isBean ? undefined : 'job']);
    await background.stop();
    expect([done, takeWarnings().length]).toEqual([['text', 'job'], isBean ? 0 : 2]);
  });
});

it("an async method under somebody's plain wrapper has its transaction in its own calls, after one through the proxy", async () => {
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const { Orders } = load(`${IMPORTS}
    const Logged = (method) => function (...args) { return method.apply(this, args); };
    @Transactional export class Orders { @Logged async ask(db) { return db.isActive; } async later() { return (db) => this.ask(db); } }`);
  const context = new ApplicationContext({ aop: { weaving: true } }).register(Orders);
  onTestFinished(() => context.close());
  await context.registerBean('aspect', { type: TransactionAspect, factory: () => new TransactionAspect(db) }).refresh();
  const orders = context.getBean(Orders);
  expect([await orders.ask(db), await (await orders.later())(db), await new Orders().ask(db)]).toEqual([
    true,
    true,
    true,
  ]);
});

it('a limit on a method under an async wrapper holds for calls through the proxy and on this together', async () => {
  const { Mail, most } = load(`import { ConcurrencyLimit, EnableConcurrencyLimits } from 'beanweave/aspects';
    let [now, peak] = [0, 0];
    export const most = () => peak;
    const busy = async () => { peak = Math.max(peak, ++now); await new Promise(setImmediate); now--; };
    const Logged = (method) => async function (...args) { return method.apply(this, args); };
    @EnableConcurrencyLimits export class Mail { @ConcurrencyLimit(1) @Logged send() { return busy(); } again() { return this.send(); } }`);
  const context = new ApplicationContext({ aop: { weaving: true } }).register(Mail);
  onTestFinished(() => context.close());
  await context.refresh();
  await Promise.all([context.getBean(Mail).again(), context.getBean(Mail).send()]);
  expect(most()).toBe(1);
});

it('a check that a #private method calls gives its answer after a minifier', async () => {
  const source = `${IMPORTS} @Transactional export class Pages {
    isAdmin() { return false; } #check() { return this.isAdmin(); } async open() { return this.#check() ? 200 : 403; } }`;
  const options = { loader: 'ts', format: 'cjs', target: 'node20', minify: true, keepNames: true } as const;
  const { Pages } = run(transformSync(wovenText(source, 'src/pages.ts', 'module'), options).code);
  weaver.addAspect(new TransactionAspect(new SqliteTransactionManager(new Database(':memory:'))));
  expect([await new Pages().open(), takeWarnings().length]).toEqual([403, 1]);
});

it('finds a transaction on a field of an object that has no proxy', () => {
  const { Orders } = load(
    `${IMPORTS} export class Orders { @Transactional place = async () => {}; @Transactional async cancel() {} }`,
  );
  weaver.addAspect(new TransactionAspect(new SqliteTransactionManager(new Database(':memory:'))));
  expect(weaver.diagnose()).toEqual([
    { code: 'unadvisable', message: expect.stringMatching(/Orders.place does nothing/) },
  ]);
  new ProxyFactory(new Orders()).getProxy();
  expect(weaver.diagnose()).toEqual([]);
});

it('warns of a call on an object whose base class is a Proxy', async () => {
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const { Orders } = load(`${IMPORTS}
    @Transactional export class Orders extends new Proxy(class {}, {}) { ask() {} other() { this.ask(); } }`);
  Object.getPrototypeOf(Orders.prototype).constructor = Object.getPrototypeOf(Orders);
  weaver.addAspect(new TransactionAspect(db));
  new Orders().ask();
  expect(takeWarnings()).toEqual([expect.stringContaining('Orders.ask ran without')]);
});

it("a start waits for a background class's init method, and warns of a promise outside any transaction", async () => {
  const { Jobs, Orders, done } = load(`${IMPORTS} export const done = [];
    @Async export class Jobs { @PostConstruct async init() { await new Promise(setImmediate); done.push('ready'); } }
    @Transactional export class Orders { @PostConstruct init() { return this.seed(); } seed() { return Promise.resolve(); } }`);
  const aspect = new TransactionAspect(new SqliteTransactionManager(new Database(':memory:')));
  await using context = new ApplicationContext({ aop: { weaving: true } }).register(Jobs, Orders, AsyncAspect);
  context.registerBean('aspect', { type: TransactionAspect, factory: () => aspect });
  await context.refresh();
  expect([done, takeWarnings()]).toEqual([['ready'], [expect.stringContaining('Orders.seed ran outside any')]]);
});

it("XML's transactions and caches by pointcut leave a bean its own helpers' answers, and cover its calls from outside", async () => {
  const db = new SqliteTransactionManager(new Database(':memory:'));
  const { OrderService } = load(`export class OrderService {
    async place() { return [this.inStock(), this.#allowed(), ...this.#lines()]; }
    *#lines() { yield 'line'; }
    async findUser(id) { return (await this.findRow(id)).name; }
    async findRow(id) { return { name: 'ann' }; }
    inStock() { return false; }
    #allowed() { return false; }
    ask(db) { return db.isActive; }
  }`);
  const spaces = ['context', 'aop', 'tx', 'cache'].map(
    (name) => `xmlns:${name}="http://www.springframework.org/schema/${name}"`,
  );
  const file = join(mkdtempSync(join(tmpdir(), 'beanweave-')), 'beans.xml');
  onTestFinished(() => rmSync(dirname(file), { recursive: true }));
  writeFileSync(
    file,
    `<beans ${spaces.join(' ')}><context:load-time-weaver/><tx:advice id="tx" transaction-manager="db"/>
      <cache:advice id="cache"><cache:caching cache="users"><cache:cacheable method="find*" key="#id"/></cache:caching></cache:advice>
      <aop:config><aop:advisor advice-ref="cache" pointcut="bean(orderService)"/><aop:advisor advice-ref="tx" pointcut="execution(* *Service.*(..))"/></aop:config></beans>`,
  );
  const context = new ApplicationContext().register(OrderService).registerBean('db', { value: db });
  onTestFinished(() => context.close());
  await loadXml(context, file);
  await context.refresh();
  const orders = context.getBean(OrderService);
  expect([await orders.place(), await orders.ask(db)]).toEqual([[false, false, 'line'], true]);
  expect([await orders.findUser(1), await orders.findUser(1)]).toEqual(['ann', 'ann']);
});

it("a woven class's annotation whose aspect the weaver lacks is reported, unless a proxy may serve it", async () => {
  const { Payments, Served } = load(`import { Cacheable, Scheduled, Transactional } from 'beanweave/aspects';
    @Cacheable export class Payments { @Transactional async pay() {} @Scheduled({ fixedRate: 1 }) sweep() {} }
    export class Served { @Transactional async pay() {} }`);
  const subjectOf = (message) => message.split(' does nothing')[0];
  const idle = ['@Cacheable on Payments', '@Transactional on shop.Payments.pay'];
  new ProxyFactory(new Served()).getProxy();
  expect(weaver.diagnose().map(({ message }) => subjectOf(message))).toEqual(idle);
  weaver.addAdvisor('execution(* pay())', { before() {} });
  await Promise.all([new Payments().pay(), new Served().pay()]);
  expect(takeWarnings().map(subjectOf)).toEqual(idle);
});

it('a static method is recovered by a static one alone, and an instance method by an instance method', () => {
  const { Client, Bare } = load(`import { Recover, Retryable } from 'beanweave/aspects';
    export class Client {
      @Retryable static connect() { throw new Error('down'); }
      @Retryable list() { throw new Error('down'); }
      @Recover none() { return 'instance'; }
      @Recover static offline() { return 'static'; }
    }
    export class Bare { @Retryable static connect() { throw new Error('down'); } @Recover none() {} }`);
  weaver.addAspect(new RetryAspect());
  const { connect } = Client;
  expect([Client.connect(), connect(), new Client().list()]).toEqual(['static', 'static', 'instance']);
  expect(() => Bare.connect()).toThrow('down');
});

it("a class's annotation leaves out its @Recover methods, and a bean's static one is no finding", async () => {
  const { Client } = load(`import { Recover, Retryable } from 'beanweave/aspects';
    @Retryable export class Client {
      fallbacks = 0;
      list() { throw new Error('down'); }
      @Recover refuse(error) { this.fallbacks++; throw error; }
      @Retryable static connect() { throw new Error('down'); }
      @Recover static offline() { return 'offline'; }
    }`);
  const context = new ApplicationContext({ aop: { weaving: true } }).register(Client, RetryAspect);
  onTestFinished(() => context.close());
  await context.refresh();
  const client = context.getBean(Client);
  expect(() => client.list()).toThrow('down');
  expect([client.fallbacks, Client.connect()]).toEqual([1, 'offline']);
});

it("a factory's functions keep their own entries behind a proxy, and take no other object's @Recover", () => {
  const { repository } = load(`import { describeFunction } from 'beanweave';
    import { Cacheable, Recover, Retryable } from 'beanweave/aspects';
    export function repository(table) {
      const made = { find() { return table; }, list() { throw new Error('down'); }, none() { return table; } };
      describeFunction(made.find, { annotations: [Cacheable] });
      describeFunction(made.list, { annotations: [Retryable] });
      describeFunction(made.none, { annotations: [Recover] });
      return made;
    }`);
  weaver.addAspect(new RetryAspect()).addAspect(new CacheAspect());
  const [users, orders] = [repository('users'), repository('orders')];
  const api = new ProxyFactory({ user: users.find, order: orders.find }).addAdvice({ before() {} }).getProxy();
  expect([api.user(), api.order(), orders.list()]).toEqual(['users', 'orders', 'orders']);
  expect(orders.list).toThrow('down');
  expect(() =>
    new ProxyFactory({ list: users.list })
      .addAdvice({ before() {} })
      .getProxy()
      .list(),
  ).toThrow('down');
  expect(takeWarnings()).toEqual([expect.stringContaining('without its @Recover')]);
});

it('an annotation that is for beans alone is warned of on a function', async () => {
  load(`import { describeFunction, EventListener } from 'beanweave'; import { Scheduled } from 'beanweave/aspects';
    export function heard() {}
    describeFunction(heard, { annotations: [EventListener(Date), Scheduled({ fixedRate: 1 })] });`);
  const context = new ApplicationContext({ aop: { weaving: true } });
  onTestFinished(() => context.close());
  await context.refresh();
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/^@EventListener .* for beans alone/),
    expect.stringMatching(/^@Scheduled .* for beans alone/),
  ]);
});

it("a user's annotation that protects a function fails the start without the bean that it needs", async () => {
  load(`import { createAnnotation, describeFunction } from 'beanweave';
    class Security {}
    const Secured = createAnnotation('app.Secured', { protects: true, requires: { bean: () => Security, remedy: 'Add it.' } });
    export function erase() {}
    describeFunction(erase, { annotations: [Secured] });`);
  await expect(new ApplicationContext({ aop: { weaving: true } }).refresh()).rejects.toThrow('has no Security');
});
