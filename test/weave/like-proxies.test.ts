// Turning weaving on takes away no advice, changes no order, and runs nothing twice.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { lastValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  ApplicationContext,
  Aspect,
  Autowired,
  Bean,
  Before,
  Configuration,
  defineInterface,
  describeFunction,
  Order,
  PostConstruct,
  ProxyFactory,
  type JoinPoint,
} from 'beanweave';
import { Async, AsyncAspect, Cacheable, CacheAspect, RetryAspect } from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import { weaver } from 'beanweave/weave';
import { woven } from '../../src/aop/proxy/woven-members.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { load, record } from './load.js';

const SOURCE = `
  import { Retryable } from 'beanweave/aspects';
  const later = (method) => async function (...args) { await null; return method.apply(this, args); };
  export class Vault {
    open() {}
    count(n) { if (n > 0) this.count(n - 1); }
    async slow(n) { if (n > 0) await this.slow(n - 1); }
  }
  export class Client { tries = 0; @Retryable({ attempts: 3, delay: 0 }) async call() { this.tries++; throw new Error('down'); } }
  Object.defineProperty(Vault.prototype, 'slow', { value: later(Vault.prototype.slow) });
  export class Safe extends Vault {}
  export function read() {}
  export const makeRepo = (tenant) => ({ remove: () => {}, drop() {}, clear() { this.drop(); }, async find(id) { return tenant + id; } });
  export class User { static async find() { return {}; } async find() { return {}; } }`;

function aspect(seen: string[], label: string, pointcut: string, order = 0) {
  @Aspect
  @Order(order)
  class Watch {
    @Before(pointcut)
    see(_jp: JoinPoint) {
      seen.push(label);
    }
  }
  return Watch;
}

async function start(weaving: boolean, beans: Record<string, object>) {
  const context = new ApplicationContext({ aop: { weaving } });
  for (const [name, bean] of Object.entries(beans))
    context.registerBean(name, (typeof bean === 'function' ? { class: bean } : { factory: () => bean }) as never);
  await context.refresh();
  return context;
}

// oxlint-disable-next-line typescript/no-explicit-any
const beanOf = (context: ApplicationContext, name = 'vault') => context.getBean<any>(name);

describe.each([false, true])('a context whose weaving is %s', (weaving) => {
  it.each(['bean(vault)', 'target(Safe)', 'execution(* open())'])(
    'advises by %s however the method is called',
    async (pointcut) => {
      const seen: string[] = [];
      await using context = await start(weaving, { vault: load(SOURCE).Safe, a: aspect(seen, 'a', pointcut) });
      const vault = beanOf(context);
      const { open } = vault;
      vault.open();
      new Proxy(vault, {}).open();
      Object.create(vault).open();
      open();
      expect(seen).toHaveLength(4);
    },
  );

  it.each([
    ['an object', 'const Mixin = { drop() {} }; Object.assign(Users.prototype, Mixin);'],
    ['a class', 'class Mixin { drop() {} } Users.prototype.drop = Mixin.prototype.drop;'],
    ['a static method', 'class Mixin { static drop() {} } Users.prototype.drop = Mixin.drop;'],
    ['a module', 'function drop() {} Users.prototype.drop = drop;'],
    ['another name', 'Users.prototype.drop = Users.prototype.erase;'],
    [
      'a class, in place of its own',
      'class Mixin { erase() {} } Users.prototype.drop = Users.prototype.erase = Mixin.prototype.erase;',
    ],
  ])('advises a method that is taken from %s, once', async (_from, mixing) => {
    const { Users } = load(`export class Users { erase() {} } ${mixing}`);
    const seen: string[] = [];
    await using context = await start(weaving, {
      vault: Users,
      a: aspect(seen, 'a', 'execution(* Users.drop())', 1),
      b: aspect(seen, 'b', 'within(Users)', 2),
      c: aspect(seen, 'c', 'execution(* drop()) || execution(* erase())', 3),
    });
    beanOf(context).drop();
    beanOf(context).erase();
    expect(seen.join('')).toBe('abcbc');
  });

  it("advises a plain object's functions, in order", async () => {
    const { makeRepo, read } = load(SOURCE);
    const seen: string[] = [];
    await using context = await start(weaving, {
      b: aspect(seen, 'b', 'bean(repo)', 9),
      a: aspect(seen, 'a', 'execution(* read())'),
      repo: { ...makeRepo(), read },
    });
    const repo = beanOf(context, 'repo');
    const { drop } = repo;
    repo.remove();
    drop();
    repo.read();
    expect(seen.join('')).toBe('bbab');
  });

  it('counts the interface that a plain object is declared to have only with the transform', async () => {
    const { makeRepo } = load(SOURCE);
    const Gateway = defineInterface('Gateway', { methods: { drop: {}, clear: {} } });
    const seen: string[] = [];
    @Configuration
    class Config {
      @Bean({ type: Gateway })
      repo() {
        return makeRepo();
      }
    }
    await using context = await start(weaving, {
      Config,
      ...(weaving
        ? { a: aspect(seen, 'a', 'execution(* Gateway.*(..))'), b: aspect(seen, 'b', 'target(Gateway)', 1) }
        : { c: aspect(seen, 'c', 'bean(repo) && !target(Gateway)') }),
    });
    makeRepo().clear();
    beanOf(context, 'repo').clear();
    expect(seen.join('')).toBe(weaving ? 'abab' : 'c');
  });

  it("advises what an aspect's dependency calls as it starts", async () => {
    const { Vault } = load(SOURCE);
    const seen: string[] = [];
    class Roles {
      @Autowired(Vault) vault!: { open(): void };
      @PostConstruct init() {
        this.vault.open();
      }
    }
    class Security extends aspect([], '', 'execution(* count(..))') {
      @Autowired(Roles) roles!: Roles;
    }
    Aspect(Security);
    await using context = await start(weaving, {
      a: aspect(seen, 'a', 'execution(* open())'),
      Security,
      Roles,
      vault: Vault,
    });
    beanOf(context).open();
    expect(seen).toEqual(['a', 'a']);
  });

  it("runs its advice outside somebody's wrapper, and outside a proxy that the bean is", async () => {
    const { Vault } = load(SOURCE);
    const seen: string[] = [];
    const inner = new ProxyFactory(new Vault()).addAdvisor(
      'execution(* open())',
      { before: () => void seen.push('inner') },
      { order: -1 },
    );
    await using context = await start(weaving, {
      a: aspect(seen, 'a', 'execution(* slow(..)) || execution(* open())'),
      vault: Vault,
      proxied: inner.getProxy(),
    });
    const pending = beanOf(context).slow(1);
    expect(seen).toEqual(['a']);
    await pending;
    expect(seen.splice(0)).toHaveLength(weaving ? 2 : 1);
    beanOf(context, 'proxied').open();
    expect(seen).toEqual(['a', 'inner']);
  });

  it('does not find a call below itself', async () => {
    const seen: string[] = [];
    const outermost = 'bean(vault) && execution(* count(..)) && !cflowbelow(execution(* count(..)))';
    await using context = await start(weaving, { vault: load(SOURCE).Vault, a: aspect(seen, 'a', outermost) });
    beanOf(context).count(2);
    expect(seen).toEqual(['a']);
  });

  it('runs a stock aspect once, beside the weaver and a context that weaves', async () => {
    const { Client } = load(SOURCE);
    weaver.addAspect(new RetryAspect());
    await using other = await start(true, { RetryAspect });
    expect(other.containsBean(RetryAspect)).toBe(true);
    await using context = await start(weaving, { client: Client, RetryAspect });
    for (const client of [beanOf(context, 'client'), new Client()]) {
      await expect(client.call()).rejects.toThrow('down');
      expect(client.tries).toBe(3);
    }
  });

  it("puts the weaver's advice where its order says", async () => {
    const seen: string[] = [];
    weaver.addAspect(new (aspect(seen, 'b', 'execution(* open())', 2))());
    await using context = await start(weaving, {
      vault: load(SOURCE).Vault,
      a: aspect(seen, 'a', 'execution(* open())', 1),
      c: aspect(seen, 'c', 'execution(* open())', 3),
    });
    beanOf(context).open();
    expect(seen.join('')).toBe('abc');
  });

  it('keeps its advice when another context closes, or holds the same object', async () => {
    const { Vault } = load(SOURCE);
    const seen: string[] = [];
    const vault = new Vault();
    await using context = await start(weaving, { a: aspect(seen, 'a', 'execution(* open())'), vault });
    const other = await start(true, { vault, own: Vault });
    const straggler = beanOf(other, 'own');
    beanOf(context).open();
    await other.close();
    straggler.open();
    beanOf(context).open();
    expect(seen).toEqual(['a', 'a']);
  });
});

it('runs advice once that a proxy and the weaver have under different pointcuts', () => {
  const { Vault } = load(SOURCE);
  const seen: unknown[] = [];
  const advice = { before: (jp: JoinPoint) => void seen.push(jp.args.join()) };
  const vault = new ProxyFactory(new Vault())
    .addAdvisor('execution(* open(..)) && args(string, ..)', advice)
    .getProxy();
  weaver.addAdvisor('execution(* open(..)) && args(.., number)', advice);
  for (const args of [['a'], [1], ['a', 1], [true]]) vault.open(...args);
  expect(seen).toEqual(['a', '1', 'a,1']);
});

it("keeps the weaver's advice on an aliased method behind a proxy", () => {
  const { Users } = load('export class Users { erase() {} } Users.prototype.drop = Users.prototype.erase;');
  const seen = [record('execution(* Users.erase())'), record('within(Users)')];
  new ProxyFactory(new Users())
    .addAdvice((jp) => jp.proceed())
    .getProxy()
    .drop();
  expect(seen).toEqual([['Users.erase'], ['Users.erase']]);
});

it('runs advice once at a proxy that was called before the weaver was loaded', () => {
  const { Vault } = load(SOURCE);
  let runs = 0;
  const count = { before: () => void runs++ };
  const vault = new ProxyFactory(new Vault()).addAdvisor('execution(* open())', count).getProxy();
  const loom = woven.advice!;
  delete woven.advice;
  vault.open();
  woven.advice = loom;
  weaver.addAdvisor('execution(* open())', count);
  vault.open();
  expect(runs).toBe(2);
});

describe("behind somebody's wrapper", () => {
  function mailBehind(wrapper: string) {
    const { Mail } = load(`
      import { AsyncResource } from 'node:async_hooks';
      import { defer, retry } from 'rxjs';
      export class Mail { failures = 0; async send(n) { if (this.failures-- > 0) throw new Error('down'); } }
      const send = Mail.prototype.send, queue = [], outside = AsyncResource.bind((work) => queueMicrotask(work));
      Object.defineProperty(Mail.prototype, 'send', { value: ${wrapper} });`);
    const seen: unknown[] = [];
    weaver.addAdvisor('execution(* Mail.send(..))', { before: (jp) => void seen.push(jp.args[0]) });
    const mail = new Mail();
    return { seen, mail, proxy: new ProxyFactory(mail).addAdvice((jp) => jp.proceed()).getProxy() };
  }

  it.each(['push', 'unshift'])('each call in a queue has its advice once (%s)', async (add) => {
    const { seen, mail, proxy } = mailBehind(`function (n) { return new Promise((done) => {
      if (queue.${add}(() => done(send.call(this, n))) === 1) setImmediate(() => queue.splice(0).forEach((run) => run()));
    }); }`);
    if (add === 'push') await Promise.all([proxy.send(1), mail.send(2)]);
    else await Promise.all([proxy.send(1), proxy.send(2)]);
    await Promise.all([proxy.send(5), mail.send(5)]);
    expect(seen.toSorted()).toEqual([1, 2, 5, 5]);
    // Two calls with the same arguments look like one that is run twice.
    takeWarnings();
  });

  it.each([
    ['(run) => run', [1, 2, 2], 1],
    ['AsyncResource.bind', [1, 2], 0],
  ])("a queue that a direct call has started, and that keeps a proxy's with %s", async (keep, runs, warnings) => {
    const { seen, mail, proxy } = mailBehind(`function (n) { return new Promise((done) => {
      if (queue.push((${keep})(() => done(send.call(this, n)))) === 1) setImmediate(() => queue.splice(0).forEach((run) => run()));
    }); }`);
    await Promise.all([mail.send(1), proxy.send(2)]);
    expect(seen.toSorted()).toEqual(runs);
    expect(takeWarnings()).toEqual(Array(warnings).fill(expect.stringContaining('Mail.send may have run twice')));
  });

  it("a direct call has its own advice while a proxy's with the same arguments waits", async () => {
    const { seen, mail, proxy } = mailBehind(
      'async function (n) { if (queue.push(n) === 1) await new Promise(setImmediate); return send.call(this, n); }',
    );
    const first = proxy.send(1);
    await mail.send(1);
    expect(seen).toEqual([1, 1]);
    await first;
    expect(seen).toEqual([1, 1]);
  });

  it.each([
    ['n, {}', [1], 0],
    ['[n]', [1, [1]], 1],
  ])('a call that is tried again with (%s)', async (args, runs, warnings) => {
    const { seen, mail, proxy } = mailBehind(
      `async function (n) { await null; return send.call(this, ${args}).catch(() => send.call(this, ${args})); }`,
    );
    mail.failures = 1;
    await proxy.send(1);
    expect([seen, takeWarnings().length]).toEqual([runs, warnings]);
  });

  it.each(['proxy', 'mail'])(
    'the last of two debounced calls has its advice once, where it is made on the %s',
    async (on) => {
      const objects = mailBehind(
        'function (n) { if (queue.push(n) === 1) setImmediate(() => send.call(this, queue.splice(0).pop())); }',
      );
      objects.proxy.send(1);
      objects[on].send(2);
      await new Promise(setImmediate);
      expect([objects.seen, takeWarnings().length]).toEqual([[1, 2], on === 'mail' ? 1 : 0]);
    },
  );

  it.each([
    ['a generator', 'function* (n) { yield 0; yield send.call(this, n); }', (result) => [...result]],
    ['an async generator', 'async function* (n) { await null; yield send.call(this, n); }', (result) => result.next()],
    ['an Observable', 'function (n) { return defer(() => send.call(this, n)).pipe(retry(1)); }', lastValueFrom],
    ['a thenable', 'function (n) { return { then: (done) => done(send.call(this, n)) }; }', (result) => result],
  ])('a call that %s makes when it is read has its advice once', async (_kind, wrapper, read) => {
    const { seen, mail, proxy } = mailBehind(wrapper);
    await read(proxy.send(1));
    await read(mail.send(2));
    expect(seen).toEqual([1, 2]);
  });

  it.each(['proxy', 'mail'])("a call on the %s from a cache hit's callback has its own advice", (on) => {
    const objects = mailBehind('function (n, done) { if (n === 1) done(); else send.call(this, n, done); }');
    objects.proxy.send(1, () => objects[on].send(2, () => {}));
    takeWarnings();
    expect(objects.seen).toEqual([1, 2]);
  });

  it('a cache hit leaves nothing for a later call, and no warning', async () => {
    const { seen, mail, proxy } = mailBehind(
      'async function (n) { await null; if (n !== this.cached) await send.call(this, n); if (n === 3) await send.call(this, 1); }',
    );
    mail.cached = 1;
    await Promise.all([proxy.send(1), mail.send(2)]);
    expect(takeWarnings()).toEqual([]);
    await proxy.send(3);
    takeWarnings();
    expect(seen).toEqual([1, 2, 3, 1]);
  });

  // Each task starts in the context of the one before, which has not told its caller yet.
  const inTurn = (call: string) => `function (n) { return new Promise((done, fail) => {
    const task = () => ${call}.then(done, fail).then(() => (queue.shift(), queue[0]?.()));
    if (queue.push(task) === 1) task();
  }); }`;

  it("a direct call has its own advice after a proxy's has failed", async () => {
    const { seen, mail, proxy } = mailBehind(inTurn('send.call(this, n)'));
    mail.failures = 1;
    await Promise.allSettled([proxy.send(1), mail.send(2)]);
    takeWarnings();
    expect(seen).toEqual([1, 2]);
  });

  it.each([
    ['changes the arguments', inTurn('send.call(this, n, {})')],
    ['calls back', 'function (n, done) { outside(() => send.call(this, n).then(done)); }'],
    ['gives no promise', `function (n) { (${inTurn('send.call(this, n)')}).call(this, n); }`],
  ])('a queue that %s is warned of', async (_what, wrapper) => {
    const { proxy } = mailBehind(wrapper);
    await Promise.all([
      proxy.send(1, () => {}),
      proxy.send(2, () => {}),
      proxy.send(3, () => {}),
      new Promise(setImmediate),
    ]);
    expect(takeWarnings()).toEqual([expect.stringContaining('Mail.send may have run twice')]);
  });
});

describe.each([
  ['never calls it', 'other(db) { const { last } = this; db.run(last); this.db.run(); }', false],
  ['is an emitter', 'static { Object.setPrototypeOf(this.prototype, EventEmitter.prototype); }', false],
  ['calls it too', 'other() { return [...this.run()]; }', true],
  ['calls it by another name', 'other() { const me = this; me?.run(); }', true],
  ['unpacks it', 'other() { const { run, last } = this; }', true],
])('a wrapped method of a bean whose class %s', (_how, more, callsItself) => {
  async function beanBehind(wrapper: string, body = '') {
    const { Job } = load(`
      import { EventEmitter } from 'node:events';
      import { defer, retry, throwError } from 'rxjs';
      export class Job { run() { ${body} } ${more} }
      const run = Job.prototype.run;
      Object.defineProperty(Job.prototype, 'run', { value: ${wrapper} });`);
    const seen: string[] = [];
    const context = await start(true, { job: Job, a: aspect(seen, 'a', 'execution(* Job.run(..))') });
    onTestFinished(() => context.close());
    return { seen, job: beanOf(context, 'job') };
  }

  it("gives the caller the method's own promise", async () => {
    const { job } = await beanBehind(
      'function () { return run.call(this); }',
      "return Object.assign(Promise.resolve(), { child: 'process' });",
    );
    expect(job.run().child).toBe('process');
  });

  it('has its advice once where the wrapper changes the arguments beside a callback', async () => {
    const { job, seen } = await beanBehind('function (query, done) { return run.call(this, {}, { ...query }, done); }');
    job.run({}, () => {});
    expect(seen).toEqual(['a']);
  });

  it.each([
    [
      'throttles',
      'function (n) { if (this.last === undefined) run.call(this, n), queueMicrotask(() => run.call(this, this.last)); this.last = n; }',
      '',
    ],
    [
      'subscribes again',
      'function (n) { defer(() => run.call(this, n)).pipe(retry(2)).subscribe({ error() {} }); }',
      'return throwError(() => 0);',
    ],
    [
      'tries again with others',
      'function (n) { try { run.call(this, [n]); } catch { run.call(this); } }',
      'if (arguments.length) throw 0;',
    ],
  ])('has its advice once, or a warning if it may call itself, where the wrapper %s', async (_what, wrapper, body) => {
    const { job, seen } = await beanBehind(wrapper, body);
    job.run(1);
    job.run(2);
    await Promise.resolve();
    expect([seen.length === 2, takeWarnings().length]).toEqual(callsItself ? [false, 1] : [true, 0]);
  });

  it('has its advice where the bean has handed itself on', async () => {
    const { job, seen } = await beanBehind(
      'function (visit) { return run.call(this, visit); }',
      'arguments[0]?.(this);',
    );
    job.run((self) => self.run());
    expect(seen).toEqual(['a', 'a']);
  });
});

it('advises a wrapped method that the wrapper of another one calls', async () => {
  const { Job } = load(`export class Job { run() {} start() {} }
    const { run, start } = Job.prototype;
    Object.defineProperty(Job.prototype, 'run', { value() { return run.call(this); } });
    Object.defineProperty(Job.prototype, 'start', { value() { return this.run(), start.call(this); } });`);
  const seen: string[] = [];
  const beans = { job: Job, a: aspect(seen, 'a', 'execution(* run())', 1), b: aspect(seen, 'b', 'within(Job)', 2) };
  await using context = await start(true, beans);
  beanOf(context, 'job').run();
  beanOf(context, 'job').start();
  expect(seen.join('')).toBe('abbab');
});

describe('a Nest application that weaves', () => {
  function create(hooks: object, seen: string[]) {
    class AppModule {}
    const providers = [aspect(seen, 'a', 'execution(* read())'), { provide: 'hooks', useValue: hooks }];
    Module({ imports: [AopModule.forRoot({ weaving: true })], providers })(AppModule);
    return NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
  }

  it('advises its last shutdown hook', async () => {
    const { read } = load(SOURCE);
    const seen: string[] = [];
    await (await create({ onApplicationShutdown: read }, seen)).close();
    read();
    expect(seen).toEqual(['a']);
  });

  it.each(['onModuleInit', 'onApplicationBootstrap'])('takes its aspects back when %s fails', async (hook) => {
    const { read } = load(SOURCE);
    const seen: string[] = [];
    await expect(create({ [hook]: () => Promise.reject(new Error('no database')) }, seen)).rejects.toThrow(
      'no database',
    );
    read();
    expect(seen).toEqual([]);
  });
});

describe('describeFunction', () => {
  it('tells a static method from its namesake', async () => {
    const { User } = load(SOURCE);
    describeFunction(User.find, { annotations: [Cacheable] });
    weaver.addAspect(new CacheAspect());
    const user = new User();
    expect([(await User.find()) === (await User.find()), (await user.find()) === (await user.find())]).toEqual([
      true,
      false,
    ]);
  });

  it('has a generator run to its end in the background', async () => {
    const { feed, steps } = load(
      'export const steps = []; export function* feed() { steps.push(1); yield; steps.push(2); }',
    );
    const background = new AsyncAspect();
    describeFunction(feed, { annotations: [Async] });
    weaver.addAspect(background);
    expect([...feed()]).toEqual([]);
    await background.stop();
    expect(steps).toEqual([1, 2]);
  });

  it('gives each closure of a factory its own cache entries', async () => {
    const { makeRepo } = load(SOURCE);
    const [a, b] = [makeRepo('a').find, makeRepo('b').find];
    describeFunction(a, { annotations: [Cacheable] });
    weaver.addAspect(new CacheAspect());
    expect([await a(1), await b(1)]).toEqual(['a1', 'b1']);
  });
});
