import { ApplicationContext, Aspect, Before, describeClass, isAopProxy, PointcutSyntaxError } from 'beanweave';
import { describe, expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { buildSpringModel, malformedExpressions, springRows } from '../support/spring-model.js';

const { beans, joinPoints } = buildSpringModel();

async function contextWith(expression, strategy, ran = []) {
  class Probe {
    before(jp) {
      ran.push(`${jp.beanName}.${jp.methodName}`);
    }
  }
  describeClass(Probe, { annotations: [Aspect], methods: { before: { annotations: [Before(expression)] } } });
  const context = new ApplicationContext({ aop: { strategy } }).register(Probe);
  for (const { beanName, type } of beans) context.registerBean(beanName, { class: type });
  await context.refresh();
  return context;
}

describe.each(['subclass', 'es-proxy'])('through a context with %s proxies', (strategy) => {
  test("every recorded expression runs its advice exactly where Spring's ran", async () => {
    const wrong = [];
    for (const { expr, matches } of springRows) {
      const ran = [];
      const context = await contextWith(expr, strategy, ran);
      for (const { beanName, method, args } of joinPoints) context.getBean(beanName)[method](...args);
      const unproxied = matches.filter((id) => !isAopProxy(context.getBean(id.split('.')[0])));
      // Only an expression that matches nothing may be warned of.
      const falseAlarms = takeWarnings().filter(() => matches.length > 0);
      if (ran.toSorted().join() !== matches.toSorted().join() || unproxied.length + falseAlarms.length > 0) {
        wrong.push({ expr, matches, ran, falseAlarms });
      }
    }
    expect([springRows.length, wrong]).toEqual([977, []]);
  }, 180_000);
});

test('for every recorded expression, explain says what really runs, and gives a reason where nothing does', async () => {
  const wrong = [];
  for (const { expr } of springRows) {
    const ran = [];
    const context = await contextWith(expr, 'auto', ran);
    for (const { id, beanName, method, args } of joinPoints) {
      context.getBean(beanName)[method](...args);
      const { advice, rejected } = context.explain(beanName, method);
      const isRight = ran.includes(id) ? advice.length === 1 : advice[0]?.dynamic || rejected[0]?.reason.length > 0;
      if (!isRight || advice.length + rejected.length !== 1) wrong.push({ expr, id, advice, rejected });
    }
    takeWarnings();
  }
  expect(wrong).toEqual([]);
}, 180_000);

test('every malformed expression fails the refresh, with its position', async () => {
  for (const expression of malformedExpressions) {
    const error = await contextWith(expression, 'auto').catch((thrown) => thrown);
    expect([expression, error]).toEqual([expression, expect.any(PointcutSyntaxError)]);
    expect(error.position).toBeGreaterThanOrEqual(0);
    expect(error.position).toBeLessThanOrEqual(expression.length);
  }
  expect(malformedExpressions).toHaveLength(85);
});
