import { ApplicationContext, BeanFactory } from 'beanweave';
import { expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';

class Box {}
const LENGTH = 30_000;

function chain(holder, linkAt, order = (list) => list) {
  const names = Array.from({ length: LENGTH }, (_, at) => at);
  for (const at of order(names))
    holder.registerBean(`b${at}`, { ...(at ? { parent: `b${at - 1}` } : { class: Box }), ...linkAt(at) });
  return holder;
}

test.each([
  ['parents first', (list) => list],
  ['children first', (list) => list.toReversed()],
])('a long chain, %s, reads each link a few times', async (_name, order) => {
  let reads = 0;
  const counted = (at) => ({
    lazy: true,
    properties: new Proxy(
      { [at ? 'level' : 'root']: `\${none:${at}}` },
      { ownKeys: (target) => (reads++, Reflect.ownKeys(target)) },
    ),
  });
  const context = chain(new ApplicationContext(), counted, order);
  await context.refresh();
  expect({ ...context.getBean(`b${LENGTH - 1}`) }).toEqual({ root: '0', level: String(LENGTH - 1) });
  expect(reads).toBeLessThan(10 * LENGTH);
});

test('abstract links may each add a property', () => {
  const factory = chain(new BeanFactory(), (at) => ({ abstract: at < LENGTH - 1, properties: { [`p${at}`]: at } }));
  expect(Object.keys(factory.getBean(`b${LENGTH - 1}`))).toHaveLength(LENGTH);
  expect(Object.keys(factory.getMergedBeanDefinition('b99').properties)).toHaveLength(100);
});

test('a fault at the top of a long chain is named at its foot, until it is mended', () => {
  const factory = chain(new BeanFactory(), (at) => (at ? {} : { parent: 'top' }));
  expect(() => factory.getBean(`b${LENGTH - 1}`)).toThrow(/the parent 'top' of 'b0' is not defined/);
  factory.registerBean('top', { abstract: true, properties: { a: 1 } });
  expect(factory.getBean(`b${LENGTH - 1}`).a).toBe(1);
});

test('a change to an ancestor reaches its descendants, through an alias too', () => {
  const factory = new BeanFactory()
    .registerBean('top', { class: Box, abstract: true, aliases: ['root'], properties: { a: 1 } })
    .registerBean('middle', { parent: 'root', abstract: true })
    .registerBean('foot', { parent: 'middle' });
  expect(factory.getMergedBeanDefinition('foot').properties).toEqual({ a: 1 });
  factory.getBeanDefinition('top').properties.a = 2;
  expect(factory.getBean('foot').a).toBe(2);
});

test('an expression inside a collection is reported', async () => {
  await new ApplicationContext().registerBean('a', { class: Box, properties: { list: [{ x: 'a #{b}' }] } }).refresh();
  expect(takeWarnings()).toEqual([expect.stringMatching(/'a' has 'a #\{b\}'.*SpEL/)]);
});
