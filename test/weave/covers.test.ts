import { AsyncResource } from 'node:async_hooks';
import { expect, it } from 'vitest';
import { Covers } from '../../src/auto-proxy/weaving/cover.js';

it("lets a wrapper's retry pass from a queue's context, until the proxy's call has ended", () => {
  const [covers, fn, target, ways] = [new Covers(), { module: { id: 'shop' }, index: 0 }, {}, []];
  const queue = new AsyncResource('queue');
  const bare = () => {
    ways.push('bare');
    throw new Error('Busy.');
  };
  const attempt = () => queue.runInAsyncScope(() => covers.pass(fn, target, [1], bare, () => ways.push('advised')));
  covers.add(fn, [])(target, [1], () => {
    expect(attempt).toThrow('Busy.');
    expect(attempt).toThrow('Busy.');
  });
  attempt();
  expect(ways).toEqual(['bare', 'bare', 'advised']);
});
