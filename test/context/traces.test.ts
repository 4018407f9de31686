import { ApplicationContext, CircularDependencyError, isAopProxy } from 'beanweave';
import { describe, expect, test } from 'vitest';
import { springTraces } from '../support/spring-model.js';
import { traceBeans, userError } from './trace-beans.js';

const scenarios = springTraces.scenarios ?? springTraces;

/** Spring's name for a failure, and the bean that it blames. */
function failureOf(error) {
  if (error === userError || error.cause === userError) return 'userError';
  if (!(error instanceof CircularDependencyError) || error.path[0] !== error.path.at(-1)) throw error;
  if (error.code === 'WRAPPED_AFTER_INJECTION') return `wrappedAfterRawInjection ${error.path[0]}`;
  return /dependsOn/.test(error.message)
    ? `dependsOnCycle ${error.path.at(-2)}`
    : `currentlyInCreation ${error.path[0]}`;
}

async function replay({ beans, events }, isAsync) {
  const log = [];
  const context = new ApplicationContext();
  const definitionOf = traceBeans((event) => log.push(event), isAsync);
  for (const bean of beans) context.registerBean(bean.name, definitionOf(bean));
  // The auto-proxy creator runs ahead of this, so a proxy that arrives here has just been made.
  const proxies = new Set();
  const notice = (bean, name) => {
    if (!isAopProxy(bean) || proxies.has(bean)) return;
    proxies.add(bean);
    log.push(`createProxy(${name})`);
  };
  if (beans.some(({ kind }) => kind === 'aspect')) {
    context.registerBean('spy', { value: { getEarlyBeanReference: notice, postProcessAfterInitialization: notice } });
  }
  const steps = {
    refresh: () => context.refresh(),
    close: () => context.close(),
    getBean: (name) => (isAsync ? context.getBeanAsync(name) : context.getBean(name)),
    call(path) {
      const [name, ...members] = path.split('.');
      return members
        .slice(0, -1)
        .reduce((bean, member) => bean[member], context.getBean(name))
        [members.at(-1)]();
    },
  };
  for (const step of events.filter((event) => event.startsWith('> '))) {
    log.push(step);
    const [, verb, argument] = step.split(' ');
    try {
      await steps[verb](argument);
    } catch (error) {
      log.push(`! ${failureOf(error)}`);
    }
  }
  return { log, context };
}

function factsOf(context, log) {
  const [a, b] = [context.getBean('a'), context.getBean('b')];
  const made = (name) => log.filter((event) => event === `createProxy(${name})`).length;
  return {
    aIsProxy: isAopProxy(a),
    bIsProxy: isAopProxy(b),
    depOfAIsBeanB: a.dep === b,
    depOfBIsBeanA: b.dep === a,
    proxiesCreatedForA: made('a'),
    proxiesCreatedForB: made('b'),
  };
}

test('there are 23 recorded scenarios', () => expect(scenarios).toHaveLength(23));

describe.each([
  ['as recorded', false],
  ['with every init and destroy callback async', true],
])('%s', (_mode, isAsync) => {
  test.each(scenarios)('$id runs as in Spring', async (scenario) => {
    const { log, context } = await replay(scenario, isAsync);
    expect(log).toEqual(scenario.events);
    expect(scenario.facts ? factsOf(context, log) : {}).toMatchObject(scenario.facts ?? {});
  });
});
