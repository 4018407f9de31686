import { PooledTargetSource, ProxyFactory } from 'beanweave';
import { Async, AsyncAspect, Timeout, TimeoutAspect } from 'beanweave/aspects';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { eventually, gate } from '../web/serve.js';

const tick = () => new Promise(setImmediate);

/** Each method says whom its target served by the time that it went on. */
class Desk {
  user;
  async method(user, until) {
    this.user = user;
    await until;
    return this.user;
  }
  arrow = async (user, until) => this.method(user, until);
  @Async async queued(user, until, seen) {
    seen.push(await this.method(user, until));
  }
  @Timeout(1) async timed(user, until, seen) {
    seen.push(await this.method(user, until));
  }
  *rows(user) {
    this.user = user;
    yield this.user;
    yield this.user;
  }
  async *stream(user) {
    yield await this.method(user, tick());
  }
  arrowStream = async function* (user) {
    yield await this.method(user, tick());
  };
  async later(user) {
    return this.rows(user);
  }
}

describe.each(PROXY_KINDS)('$kind', ({ options }) => {
  function pooled(max, configure = (factory) => factory) {
    const pool = new PooledTargetSource(Desk, undefined, { max });
    return { pool, desk: configure(ProxyFactory.fromSource(pool, options)).getProxy() };
  }

  test.each([1, 3])('@Async calls have a target each, from a pool of %s', async (max) => {
    const [aspect, seen] = [new AsyncAspect(), []];
    const { pool, desk } = pooled(max, (factory) => factory.addAspect(aspect));
    for (const user of ['ann', 'bob', 'cy']) await desk.queued(user, tick(), seen);
    await aspect.stop();
    expect([seen, pool.activeCount]).toEqual([['ann', 'bob', 'cy'], 0]);
  });

  test('a method that has timed out keeps its target until it ends', async () => {
    const [until, seen] = [gate(), []];
    const { pool, desk } = pooled(2, (factory) => factory.addAspect(new TimeoutAspect()));
    await expect(desk.timed('ann', until, seen)).rejects.toMatchObject({ code: 'TIMED_OUT' });
    expect([await desk.method('bob'), pool.activeCount]).toEqual(['bob', 1]);
    until.open();
    await eventually(() => expect([seen, pool.activeCount, pool.idleCount]).toEqual([['ann'], 0, 2]));
  });

  describe.each([
    ['a method', (desk, ...args) => desk.method(...args)],
    ['an arrow function', (desk, ...args) => desk.arrow(...args)],
    ['an arrow function that was taken off', ({ arrow }, ...args) => arrow(...args)],
  ])('advice on %s', (_name, call) => {
    test.each([1, 2])('that proceeds after its end is lent a free target, from a pool of %s', async (max) => {
      const [kept, until] = [[], gate()];
      const advice = (jp) => (jp.args[0] === 'ann' ? void kept.push(jp) : jp.proceed());
      const { pool, desk } = pooled(max, (factory) => factory.addAdvice(advice));
      await call(desk, 'ann');
      const calls = [call(desk, 'bob', until), kept[0].proceed()];
      await tick();
      until.open();
      expect([await Promise.all(calls), pool.activeCount, pool.idleCount]).toEqual([['bob', 'ann'], 0, max]);
    });

    test('that ends first leaves the target to it', async () => {
      const until = gate();
      const { pool, desk } = pooled(1, (factory) => factory.addAdvice((jp) => void jp.proceed()));
      await call(desk, 'ann', until);
      expect(pool.activeCount).toBe(1);
      until.open();
      await eventually(() => expect([pool.activeCount, pool.idleCount]).toEqual([0, 1]));
    });
  });

  test.each([
    ['is read to its end', (rows) => expect([...rows]).toEqual(['ann', 'ann'])],
    ['is left', ([first]) => expect(first).toBe('ann')],
    ['is closed unread', (rows) => [rows.return(), rows.return()]],
    ['fails', (rows) => expect(() => rows.throw(new Error('stop'))).toThrow('stop')],
  ])('a generator keeps its target until it %s', async (_name, finish) => {
    const { pool, desk } = pooled(1, (factory) => factory.addAdvice((jp) => jp.proceed()));
    for (const method of ['rows', 'later']) {
      const rows = await desk[method]('ann');
      expectError(
        thrownBy(() => desk.rows('bob')),
        'POOL_EXHAUSTED',
      );
      finish(rows);
      expect([pool.activeCount, pool.idleCount]).toEqual([0, 1]);
    }
  });

  test.each(['stream', 'arrowStream'])('the async generators of %s wait for a drained pool', async (method) => {
    const { pool, desk } = pooled(2);
    const read = async (user) => {
      for await (const row of desk[method](user)) return row;
    };
    const users = ['ann', 'bob', 'cy', 'di'];
    expect([await Promise.all(users.map(read)), pool.activeCount]).toEqual([users, 0]);
  });

  test('a generator that is dropped gives its target back when it is collected', async () => {
    const { pool, desk } = pooled(1, (factory) => factory.addAdvice((jp) => jp.proceed()));
    expect([desk.rows('ann').next().value, pool.activeCount]).toEqual(['ann', 1]);
    await eventually(() => (gc(), expect(pool.activeCount).toBe(0)));
  });
});
