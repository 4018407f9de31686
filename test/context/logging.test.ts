import {
  Advisor,
  ApplicationContext,
  Aspect,
  Before,
  PreDestroy,
  ProxyFactory,
  Scope,
  setDefaultLogger,
} from 'beanweave';
import { Async, EnableAsync } from 'beanweave/aspects';
import { EnableWeb, Get, RestController, WebServer } from 'beanweave/web';
import pino from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { boot, bootFailure, capture } from '../support/application.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

function realPino() {
  const lines = [];
  return { lines, logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) };
}

function useAsDefault(logger) {
  const previous = setDefaultLogger(logger);
  onTestFinished(() => void setDefaultLogger(previous));
}

@Aspect
class Dead {
  @Before('execution(* Nowhere.*(..))') log() {}
}

@EnableAsync
class Mailer {
  @Async send(to) {
    throw new Error(`no route to ${to}`);
  }
}

async function started(options, ...types) {
  const context = new ApplicationContext(options).register(...types);
  await context.refresh();
  return context;
}

describe("a context's logger", () => {
  it('may be pino, which gets the code, the message and the error', async () => {
    const { lines, logger } = realPino();
    const context = await started({ logger }, Dead, Mailer);
    context.getBean(Mailer).send('100%s');
    await context.close();
    expect(lines).toMatchObject([
      { level: 40, code: 'dead-pointcut', msg: expect.stringContaining('Dead.log matches nothing') },
      {
        code: 'background-failed',
        msg: 'Mailer.send failed in the background: no route to 100%s',
        err: { type: 'Error', stack: expect.stringContaining('no route') },
      },
    ]);
  });

  it('may be the console', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    await started({ logger: console }, Dead);
    expect(warn.mock.calls).toEqual([[{ code: 'dead-pointcut' }, expect.stringContaining('matches nothing')]]);
  });

  it('gets the records of its own context alone', async () => {
    const [one, two, fallback] = [realPino(), realPino(), realPino()];
    useAsDefault(fallback.logger);
    const contexts = await Promise.all([one, two, {}].map(({ logger }) => started({ logger }, Mailer)));
    contexts.forEach((context, index) => context.getBean(Mailer).send(index));
    await Promise.all(contexts.map((context) => context.close()));
    expect([one, two, fallback].map(({ lines }) => lines.map(({ err }) => err.message))).toEqual([
      ['no route to 0'],
      ['no route to 1'],
      ['no route to 2'],
    ]);
  });

  it("is a child's too, unless the child has its own", async () => {
    const [inherited, own] = [realPino(), realPino()];
    const parent = await started({ logger: inherited.logger });
    await started({ parent }, Dead);
    await started({ parent, logger: own.logger }, Dead);
    expect([inherited.lines.length, own.lines.length]).toEqual([1, 1]);
  });

  it('hears of a request whose clean-up fails behind another error', async () => {
    @Scope('request')
    class Cart {
      @PreDestroy drop() {
        throw new Error('stuck');
      }
    }
    const { lines, logger } = realPino();
    const context = await started({ logger }, Cart);
    const work = () => context.getBean(Cart).missing();
    expect(() => context.runInRequestScope(work)).toThrow(TypeError);
    expect(lines).toMatchObject([{ code: 'destroy-failed', msg: expect.stringContaining('stuck') }]);
  });

  it('hears of a request that failed, with its secrets masked', async () => {
    @EnableWeb
    @RestController
    class Broken {
      @Get('/x') get() {
        throw new Error('no login with hunter2hunter2');
      }
    }
    const { lines, logger } = realPino();
    const context = await started(
      { logger, properties: { 'db.password': 'hunter2hunter2', 'server.port': 0 } },
      Broken,
    );
    onTestFinished(() => context.close());
    await fetch(`${context.getBean(WebServer).url}/x`);
    expect(lines).toMatchObject([{ level: 50, code: 'request-failed', msg: expect.stringContaining('GET /x failed') }]);
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['rejects', () => Promise.reject(new Error('disk full'))],
  ])('costs neither the work nor the message when it %s', async (_how, fail) => {
    const context = await started({ logger: { info: fail, warn: fail, error: fail } }, Dead);
    expect(context.isActive).toBe(true);
    expect(takeWarnings()).toEqual([expect.stringContaining('matches nothing')]);
  });

  it('is refused if it lacks a level', () => {
    expect(() => new ApplicationContext({ logger: { warn() {} } })).toThrow(/'logger'.*info\(\), warn\(\) and error/);
    expect(() => setDefaultLogger(pino)).toThrow(/default logger/);
  });
});

describe('the default logger', () => {
  it('serves code outside any context, until it is taken back', () => {
    class Greeter {
      greet(_name) {}
    }
    const proxy = () =>
      new ProxyFactory(new (class extends Greeter {})())
        .addAdvisor(new Advisor('execution(* *(String))', { before() {} }))
        .getProxy();
    const { lines, logger } = realPino();
    useAsDefault(logger);
    proxy();
    expect(lines).toMatchObject([{ code: 'missing-type' }]);
    expect(setDefaultLogger(undefined)).toBe(logger);
    proxy();
    expect(takeWarnings()).toEqual([expect.stringContaining('advises no method')]);
  });
});

describe("an application's logger", () => {
  it('gets the banner, the start and what the context says', async () => {
    const { lines, logger } = realPino();
    const { printed } = await boot(Dead, {}, { logger });
    expect(lines.map(({ level, code }) => `${level} ${code}`)).toEqual(['30 banner', '40 dead-pointcut', '30 started']);
    expect(printed).toEqual([]);
  });

  it('gets a failure from before there is a context', async () => {
    const { lines, logger } = realPino();
    const printed = capture('log');
    const { report } = await bootFailure(Dead, { 'application.json': '{' }, { logger });
    expect(lines).toMatchObject([{ level: 50, code: 'start-failed' }]);
    expect([report, ...printed]).toEqual(['']);
  });
});
