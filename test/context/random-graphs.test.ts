import { Advisor, ApplicationContext, BeanweaveError, CircularDependencyError, isAopProxy, ref } from 'beanweave';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const index = fc.nat({ max: 7 });
const node = fc.record({
  setters: fc.uniqueArray(index, { maxLength: 3 }),
  args: fc.oneof({ arbitrary: fc.constant([]), weight: 3 }, fc.uniqueArray(index, { maxLength: 2 })),
  lazy: fc.boolean(),
  advised: fc.boolean(),
  asyncFactory: fc.boolean(),
  initTurns: fc.nat({ max: 3 }),
});
const scenario = fc.record({
  nodes: fc.array(node, { minLength: 1, maxLength: 8 }),
  failing: fc.option(index, { freq: 2 }),
  requests: fc.array(fc.tuple(index, fc.nat({ max: 4 })), { minLength: 1, maxLength: 8 }),
});

const turns = async (count) => {
  for (let turn = 0; turn < count; turn++) await Promise.resolve();
};

/** Nothing here waits on more than microtasks, so work that is still open a macrotask later is stuck. */
const withoutHanging = (work) =>
  Promise.race([work, new Promise(setImmediate).then(() => Promise.reject(new Error('It hangs.')))]);

async function check({ nodes, failing, requests }) {
  const nameOf = (at) => `${nodes[at % nodes.length].advised ? 'advised' : 'plain'}${at % nodes.length}`;
  const instances = [];
  const context = new ApplicationContext();
  context.registerBean('advisor', { value: new Advisor('bean(advised*) || bean(anchor)', (jp) => jp.proceed()) });
  context.registerBean('anchor', { value: { work() {} } });
  nodes.forEach(({ setters, args, lazy, asyncFactory, initTurns }, at) => {
    class Node {
      name = nameOf(at);
      initialized = 0;
      destroyed = 0;
      constructor(...held) {
        this.held = held;
        instances.push(this);
      }
      afterPropertiesSet() {
        const finish = () => {
          if (at === failing) throw new Error('This bean fails.');
          this.initialized++;
        };
        return initTurns === 0 ? finish() : turns(initTurns).then(finish);
      }
      async [Symbol.asyncDispose]() {
        this.destroyed++;
      }
      work() {}
    }
    const maker = asyncFactory ? { factory: async (...held) => new Node(...held), type: Node } : { class: Node };
    const properties = { others: setters.map((other) => ref(nameOf(other))) };
    context.registerBean(nameOf(at), { ...maker, args: args.map((other) => ref(nameOf(other))), properties, lazy });
  });

  const errors = [];
  const attempt = (work) => work.catch((error) => void errors.push(error));
  await withoutHanging(attempt(context.refresh()));
  const ask = async ([at, delay]) => {
    await turns(delay);
    const bean = await context.getBeanAsync(nameOf(at));
    // Whoever is outside a cycle gets a bean only when all that it holds is ready.
    for (const reached of [bean, ...bean.held, ...bean.others]) expect(reached.initialized).toBe(1);
    return bean;
  };
  const given =
    errors.length > 0 ? [] : await withoutHanging(Promise.all(requests.map((request) => attempt(ask(request)))));

  for (const error of errors) if (!(error instanceof BeanweaveError)) throw error;
  const isExplained = (error) =>
    error instanceof CircularDependencyError || error.cause?.message === 'This bean fails.';
  expect(errors.filter((error) => !isExplained(error))).toEqual([]);
  // A cycle through setters alone can always be resolved.
  const mayCycle = nodes.some(({ args }) => args.length > 0);
  expect(errors.some((error) => error instanceof CircularDependencyError) && !mayCycle).toBe(false);
  // Only a failure leads to a second attempt at a singleton.
  expect(errors.length > 0 || new Set(instances.map(({ name }) => name)).size === instances.length).toBe(true);
  for (const bean of given.filter(Boolean)) {
    for (const held of [bean, ...bean.held, ...bean.others]) {
      expect([held === context.getBean(held.name), isAopProxy(held), held.destroyed]).toEqual([
        true,
        held.name.startsWith('advised'),
        0,
      ]);
    }
  }
  await withoutHanging(context.close());
  expect(instances.map(({ destroyed }) => destroyed)).toEqual(instances.map(({ initialized }) => initialized));
}

test('in any graph, singletons are built once, holders share one proxy, nothing hangs, and what started is destroyed once', async () => {
  await fc.assert(fc.asyncProperty(scenario, check), { seed: 4_2026, numRuns: 1000 });
});
