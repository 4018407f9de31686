import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const values = fc.array(fc.constantFrom(1, 'a', undefined, null), { maxLength: 6 });
const adviceSpec = fc.record({
  kind: fc.constantFrom('around', 'around', 'before', 'after', 'afterReturning', 'afterThrowing'),
  does: fc.constantFrom('nothing', 'nothing', 'throw', 'wait', 'skip', 'twice', 'replace', 'blind'),
  replacement: values,
  order: fc.option(fc.integer({ min: 0, max: 2 }), { nil: undefined }),
  pointcut: fc.constantFrom('within(*)', 'within(*)', 'args(Number, ..)', 'execution(async * *(..))'),
});
const scenario = fc.record({
  advice: fc.array(adviceSpec, { maxLength: 6 }),
  method: fc.constantFrom('returns', 'throws', 'resolves', 'rejects', 'promises', 'itself'),
  args: values,
});

function makeTarget(log) {
  const call = (args) => (log.push(['call', args]), args.length);
  return new (class Target {
    returns(...args) {
      return call(args);
    }
    throws(...args) {
      throw call(args);
    }
    async resolves(...args) {
      return call(args);
    }
    async rejects(...args) {
      throw call(args);
    }
    promises(...args) {
      return Promise.resolve(args).then(call);
    }
    itself() {
      return this;
    }
  })();
}

function makeAdvice({ kind, does, replacement }, id, log, loose) {
  if (does === 'blind') return { [kind]: () => void log.push([id]) };
  const run = (jp, ...value) => {
    log.push([id, jp.args, value.map((each) => (each === jp.proxy ? 'proxy' : (each?.code ?? each)))]);
    if (does === 'throw') throw `advice ${id}`;
    if (kind !== 'around') return does === 'wait' ? Promise.resolve() : undefined;
    if (does === 'wait') return Promise.resolve().then(() => jp.proceed());
    if (does === 'twice') loose.push(Promise.resolve(jp.proceed()).catch(() => {}));
    return does === 'skip' ? id : jp.proceed(does === 'replace' ? replacement : undefined);
  };
  return { [kind]: run };
}

async function observe({ factory }, { advice, method, args }) {
  const [log, loose] = [[], []];
  const made = factory(makeTarget(log));
  advice.forEach((spec, id) => made.addAdvisor(spec.pointcut, makeAdvice(spec, id, log, loose), { order: spec.order }));
  const proxy = made.getProxy();
  try {
    const result = proxy[method](...args);
    log.push(result instanceof Promise ? 'a promise' : 'a value');
    const value = await result;
    log.push(['returned', value === proxy ? 'proxy' : value]);
  } catch (error) {
    log.push(['threw', error?.code ?? error]);
  }
  await Promise.all(loose);
  return log;
}

test('generated and closure chains behave alike, through both kinds of proxy', async () => {
  const property = fc.asyncProperty(scenario, async (drawn) => {
    const [first, ...others] = await Promise.all(PROXY_KINDS.map((kind) => observe(kind, drawn)));
    for (const other of others) expect(other).toStrictEqual(first);
    expect(first.includes('a promise') || !['resolves', 'rejects'].includes(drawn.method)).toBe(true);
  });
  await fc.assert(property, { seed: 20_261, numRuns: 600 });
});
