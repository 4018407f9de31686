// What only Jest's CommonJS mode has.
import { findAnnotation, Service } from 'beanweave';
import manifest from 'beanweave/package.json';
import { Till } from './shop/till.js';

// The transform's entries are for Node, a bundler and Jest itself, outside the sandbox.
const entries = Object.keys(manifest.exports).filter((entry) => !/register|unplugin|jest/.test(entry));

test.each(entries)('the entry %s loads', (entry) => {
  expect(Object.keys(require(`beanweave${entry.slice(1)}`))).not.toEqual([]);
});

test('the copy that resetModules makes sees what the first recorded', async () => {
  jest.resetModules();
  const fresh: typeof import('beanweave') = require('beanweave');
  expect(fresh.findAnnotation).not.toBe(findAnnotation);
  expect(fresh.findAnnotation(Service, Till)).toBeDefined();
  const context = new fresh.ApplicationContext({ aop: { strict: true } }).register(Till);
  await context.refresh();
  expect(context.getBean(Till).add(1, 2)).toBe(3);
  await context.close();
});
