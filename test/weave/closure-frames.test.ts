import { expect, it, vi } from 'vitest';
import { describeFunction } from 'beanweave';
import { Cacheable, CacheAspect, Transactional, TransactionAspect, TransactionManager } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import { load } from './load.js';

it('keeps the cache entries of two closures apart when they are transactional too', async () => {
  const { makeRepo } = load(`export const makeRepo = (name) => ({ async find(id) { return name + id; } });`);
  const [a, b] = [makeRepo('a').find, makeRepo('b').find];
  describeFunction(a, { annotations: [Cacheable, Transactional] });
  const connection = { query: vi.fn(), begin: async () => {}, commit: async () => {}, release() {} };
  weaver.addAspect(new CacheAspect());
  weaver.addAspect(new TransactionAspect(new TransactionManager({ capacity: 1, connect: async () => connection })));
  expect([await a(1), await b(1)]).toEqual(['a1', 'b1']);
});
