import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { outsideFolder } from '../support/packed.js';
import { outputOf, root } from '../support/processes.js';

const { folder, remove } = outsideFolder();
afterAll(remove);

/** Installs the built package in a folder of its own, with some text replaced. */
function install(name, edits = {}) {
  const home = join(folder, name, 'node_modules/beanweave');
  for (const part of ['dist', 'package.json']) cpSync(join(root, part), join(home, part), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'), 'junction');
  for (const [file, [from, to]] of Object.entries(edits)) {
    const text = readFileSync(join(home, 'dist', file), 'utf8');
    expect(text).toContain(from);
    writeFileSync(join(home, 'dist', file), text.replace(from, to));
  }
  const entries = ['', '/aspects', '/boot', '/web'].map((entry) => `export * from 'beanweave${entry}';`);
  writeFileSync(join(folder, name, 'all.mjs'), entries.join('\n'));
}

/** Runs a function in a process that has loaded two copies, and gives its result and what was logged. */
async function run(program, { app, library, order = [app, library] }) {
  const file = join(folder, `program-${readdirSync(folder).length}.mjs`);
  writeFileSync(
    file,
    `${order.map((name) => `import * as ${name} from './${name}/all.mjs';`).join('\n')}
    const warnings = [];
    console.warn = (message) => warnings.push(message);
    console.log(JSON.stringify({ result: await (${program})(${app}, ${library}), warnings }));`,
  );
  return JSON.parse(await outputOf(process.execPath, [file], { cwd: folder }));
}

beforeAll(() => {
  install('first');
  install('second');
  install('later', { 'chunks/aop.js': ['const FORMAT = ', 'const FORMAT = 1000 + '] });
  install('earlier', {
    'chunks/aop.js': ['Symbol.for("beanweave.shared")', 'Symbol()'],
    'metadata/on-demand.cjs': ['sharesState: true,', ''],
  });
});

describe.each([
  { app: 'first', library: 'second', order: ['first', 'second'] },
  { app: 'second', library: 'first', order: ['first', 'second'] },
])('an application on the $app copy to load, and a library on the other,', (copies) => {
  test('share annotations, tokens, dependencies, events, aspects and proxies', async () => {
    const { result, warnings } = await run(async (app, library) => {
      const calls = [];
      const Store = library.defineInterface('lib.Store');
      class Disk {
        save() {
          return app.currentProxy() === library.currentProxy();
        }
        destroy() {
          calls.push('destroy');
        }
      }
      class Shop {
        constructor(stores, environment, context) {
          Object.assign(this, { stores, environment, context });
        }
        ready() {
          calls.push('refreshed');
        }
      }
      class Audit {
        note() {
          calls.push('aspect');
        }
      }
      app.describeClass(Disk, { implements: [Store, library.DisposableBean] });
      library.describeClass(Shop, {
        annotations: [
          library.Service({ deps: [library.allOf(Store), library.Environment, library.ApplicationContext] }),
        ],
        fields: { port: { annotations: [library.Value('${port}')] } },
        methods: { ready: { annotations: [library.EventListener(library.ContextRefreshedEvent)] } },
      });
      library.describeClass(Audit, {
        annotations: [library.Aspect, library.Order(1)],
        methods: { note: { annotations: [library.Before(library.pointcut`target(${Store}) && execution(* save())`)] } },
      });
      const advisor = new library.Advisor(
        library.parsePointcut('execution(* save())'),
        { before: () => void calls.push('advisor') },
        { order: 2 },
      );
      const context = new app.ApplicationContext({
        aop: { strict: true, exposeProxy: true },
        properties: { port: '80' },
      })
        .register(Disk, Shop, Audit)
        .registerBean('advisor', { value: advisor });
      await context.refresh();
      try {
        await new library.ApplicationContext({ parent: context }).refresh();
      } catch (error) {
        calls.push(/another copy/.test(error.message) && 'no child');
      }
      const shop = context.getBean(Shop);
      const [disk] = shop.stores;
      library.getAdvised(disk).addAdvice({ after: () => void calls.push('added') });
      const facts = [
        disk.save(),
        shop.port === '80',
        shop.context === context,
        shop.environment === context.environment,
        library.isAopProxy(disk),
        !app.isAopProxy(library.getTarget(disk)),
        await context
          .getBeanAsync('none')
          .catch((error) => error instanceof library.NoSuchBeanError && !(error instanceof library.ValidationError)),
      ];
      await context.close();
      return { calls, facts };
    }, copies);
    expect(result.calls).toEqual(['refreshed', 'no child', 'aspect', 'advisor', 'added', 'destroy']);
    expect(result.facts).toEqual(Array(7).fill(true));
    expect(warnings).toEqual([]);
  });

  test('share the current transaction and deadline', async () => {
    const { result, warnings } = await run(async (app, library) => {
      const sent = [];
      const note = (text) => async () => (sent.push(text), true);
      const query = async (sql) => (sent.push(sql), { rows: [] });
      const manager = new app.TransactionManager({
        capacity: 1,
        connect: async () => ({
          query,
          begin: note('begin'),
          commit: note('commit'),
          rollback: note('rollback'),
          release() {},
        }),
      });
      class Ledger {
        async post() {
          await manager.query('insert');
        }
        async hang() {
          await manager.query('update');
          const signal = library.currentSignal();
          await new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', resolve)));
          throw signal.reason;
        }
      }
      library.describeClass(Ledger, {
        annotations: [library.Transactional],
        methods: { hang: { annotations: [library.Timeout(3_600_000)] } },
      });
      // The library's own aspects, outside any context.
      const own = new library.ProxyFactory(new Ledger())
        .addAspect(new library.TransactionAspect(manager))
        .addAspect(new library.TimeoutAspect())
        .getProxy();
      class Orders {
        async place() {
          await context.getBean(Ledger).post();
          await own.post();
        }
        async wait() {
          await own.hang();
        }
      }
      app.describeClass(Orders, {
        annotations: [library.EnableTimeouts],
        methods: { place: { annotations: [app.Transactional] }, wait: { annotations: [app.Timeout(50)] } },
      });
      const context = new app.ApplicationContext({ aop: { strict: true } })
        .register(Ledger, Orders, app.TransactionAspect)
        .registerBean('manager', { value: manager });
      await context.refresh();
      await context.getBean(Orders).place();
      const placed = sent.splice(0);
      const code = await context
        .getBean(Orders)
        .wait()
        .catch((error) => error.code ?? error.message);
      return {
        placed,
        code,
        committed: sent.includes('commit'),
        found: context.getBean(library.TransactionManager) === manager,
      };
    }, copies);
    expect(result).toEqual({
      placed: ['begin', 'insert', 'insert', 'commit'],
      code: 'TIMED_OUT',
      committed: false,
      found: true,
    });
    expect(warnings).toEqual([]);
  });

  test("know each other's errors in the rules that name a class", async () => {
    const { result } = await run(async (app, library) => {
      const calls = [];
      class Taken extends library.ResponseStatusError {}
      class Seats {
        async book() {
          calls.push('book');
          throw new Taken(409);
        }
        handle() {
          return 'handled';
        }
        parse() {
          calls.push('parse');
          library.parsePointcut('(');
        }
        recover() {
          return 'recovered';
        }
      }
      app.describeClass(Seats, {
        annotations: [app.RestController, app.EnableWeb, app.EnableRetry],
        methods: {
          book: { annotations: [app.Get, app.Retryable({ retryFor: Error, noRetryFor: app.ResponseStatusError })] },
          handle: { annotations: [app.ExceptionHandler(app.ResponseStatusError)] },
          parse: { annotations: [app.Retryable({ attempts: 2, retryFor: app.PointcutSyntaxError })] },
          recover: { annotations: [app.Recover({ method: 'parse', errorType: app.BeanweaveError })] },
        },
      });
      const context = new app.ApplicationContext({ properties: { 'server.port': 0 } }).register(Seats);
      await context.refresh();
      const answers = [await (await fetch(context.getBean(app.WebServer).url)).text(), context.getBean(Seats).parse()];
      await context.close();
      return [...answers, ...calls];
    }, copies);
    expect(result).toEqual(['handled', 'recovered', 'book', 'parse', 'parse']);
  });

  test("share Boot's events, by their base class too", async () => {
    const { result } = await run(async (app, library) => {
      const heard = [];
      class App {
        hear(event) {
          heard.push(event instanceof library.BootEvent && event.constructor.name);
        }
      }
      app.describeClass(App, { methods: { hear: { annotations: [library.EventListener(library.BootEvent)] } } });
      const logger = { info() {}, warn() {}, error() {} };
      await (await app.Application.run(App, { args: [], logger })).close();
      return heard;
    }, copies);
    expect(result).toEqual(['ApplicationStartedEvent', 'ApplicationReadyEvent']);
  });

  test("serve the library's controllers", async () => {
    const { result } = await run(async (app, library) => {
      class Users {
        find(id) {
          if (id === 'none') throw new library.ResponseStatusError(404);
          return new library.ResponseEntity({ id }, { status: 202 });
        }
      }
      library.describeClass(Users, {
        annotations: [library.RestController('/users'), app.EnableWeb],
        methods: { find: { annotations: [library.Get('/:id', { args: [library.PathVariable('id')] })] } },
      });
      const logger = { info() {}, warn() {}, error() {} };
      const context = new app.ApplicationContext({ properties: { 'server.port': 0 }, logger }).register(Users);
      await context.refresh();
      const { url } = context.getBean(app.WebServer);
      const [found, missing] = [await fetch(`${url}/users/7`), await fetch(`${url}/users/none`)];
      const answers = [found.status, await found.json(), missing.status];
      await context.close();
      return answers;
    }, copies);
    expect(result).toEqual([202, { id: '7' }, 404]);
  });
});

test.each(['earlier', 'later'])('a copy of an %s version that shares nothing is reported once', async (library) => {
  const { result, warnings } = await run(
    async (app) => {
      const context = new app.ApplicationContext();
      await context.refresh();
      const strict = await new app.ApplicationContext({ aop: { strict: true } })
        .refresh()
        .catch((error) => error.code ?? error.message);
      return [context.diagnose().length, strict];
    },
    { app: 'first', library },
  );
  expect(result).toEqual([1, 'STRICT_FINDINGS']);
  expect(warnings).toEqual([expect.stringMatching(/^Another version of Beanweave is loaded[^]*npm ls beanweave/)]);
});
