import { setTimeout as sleep } from 'node:timers/promises';
import { ProxyFactory } from 'beanweave';
import { Cacheable, CacheEvict, CachePut, Timeout, TimeoutAspect } from 'beanweave/aspects';
import { beforeEach, expect, test, vi } from 'vitest';

class Users {
  constructor(load) {
    this.load = load;
  }
  @Cacheable({ cache: 'users', key: (id) => id, condition: (id) => id > 0, unless: (user) => user === 'secret' })
  async find(id) {
    return this.load(id);
  }
  @Cacheable({ ttl: 20 }) async brief() {
    return this.load();
  }
  @CachePut({ cache: 'users', key: (id) => id }) async save(_id, name) {
    return name;
  }
  @CacheEvict({ cache: 'users', allEntries: true })
  @CachePut({ cache: 'users', key: (id) => id })
  async keepOnly(_id, name) {
    return name;
  }
  @CacheEvict({ cache: 'users' }) async remove(_id) {}
  @CacheEvict({ cache: 'users', allEntries: true, beforeInvocation: true }) async reset() {
    throw new Error('failed');
  }
}

/** What holds for every store. `twoAspects` gives the aspects of two machines that share one. */
export function cacheContract(twoAspects) {
  let here, there, load;
  beforeEach(async () => {
    load = vi.fn(() => `load ${load.mock.calls.length}`);
    [here, there] = (await twoAspects()).map((aspect) =>
      new ProxyFactory(new Users(load)).addAspect(aspect).getProxy(),
    );
  });

  test('concurrent misses share one call, whose result the other machine finds', async () => {
    expect([...(await Promise.all([here.find(1), here.find(1)])), await there.find(1)]).toEqual(
      Array(3).fill('load 1'),
    );
  });

  test.each([0, '', false, null, undefined])('%j is cached', async (value) => {
    load.mockReturnValueOnce(value);
    expect([await here.find(1), await there.find(1)]).toEqual([value, value]);
  });

  test('failures are not cached, nor what condition, unless or ttl rule out', async () => {
    load.mockRejectedValueOnce(new Error('failed')).mockReturnValueOnce('secret');
    await expect(here.find(1)).rejects.toThrow('failed');
    expect([await here.find(1), await here.find(1), await here.find(0), await here.find(0)]).toEqual([
      'secret',
      'load 3',
      'load 4',
      'load 5',
    ]);
    expect([await here.brief(), await sleep(40).then(() => here.brief())]).toEqual(['load 6', 'load 7']);
  });

  test('puts and evictions reach the other machine', async () => {
    await here.save(1, 'Ada');
    expect(await there.find(1)).toBe('Ada');
    await here.remove(1);
    expect(await there.find(1)).toBe('load 1');
    await here.reset().catch(() => {});
    expect(await there.find(1)).toBe('load 2');
  });

  test.each(['remove', 'reset'])('%s during a load is not overwritten by the stale result', async (evict) => {
    let finish;
    load.mockReturnValueOnce(new Promise((resolve) => (finish = resolve)));
    const stale = here.find(1);
    await vi.waitUntil(() => load.mock.calls.length === 1, { timeout: 20_000 });
    await there[evict](1).catch(() => {});
    finish('stale');
    expect([await stale, await here.find(1)]).toEqual(['stale', 'load 2']);
  });

  test('a caller that comes after an eviction does not join the load from before it', async () => {
    let finish;
    load.mockReturnValueOnce(new Promise((resolve) => (finish = resolve)));
    const stale = here.find(1);
    await vi.waitUntil(() => load.mock.calls.length === 1, { timeout: 20_000 });
    await there.remove(1);
    expect([await here.find(1), (finish('stale'), await stale)]).toEqual(['load 2', 'stale']);
  });

  test("a put outlasts its own method's eviction", async () => {
    await here.find(2);
    await here.keepOnly(1, 'Ada');
    expect([await there.find(1), await there.find(2)]).toEqual(['Ada', 'load 2']);
  });

  test('a load does not wait for itself, nor for one that is waiting for it', async () => {
    load.mockImplementationOnce(() => sleep(1).then(() => here.find(1)));
    expect(await here.find(1)).toBe('load 2');
    const other = (id) => vi.waitUntil(() => load.mock.calls.length >= 4).then(() => here.find(5 - id));
    load.mockImplementationOnce(other).mockImplementationOnce(other);
    expect(await Promise.all([here.find(2), here.find(3)])).toEqual(['load 5', 'load 5']);
  });

  test("nobody shares a load that is under another's deadline", async () => {
    class Hasty {
      @Timeout(20_000) async find(id) {
        return here.find(id);
      }
    }
    let giveUp;
    load.mockReturnValueOnce(new Promise((_resolve, reject) => (giveUp = reject)));
    const hasty = new ProxyFactory(new Hasty()).addAspect(new TimeoutAspect()).getProxy().find(1);
    await vi.waitUntil(() => load.mock.calls.length === 1, { timeout: 20_000 });
    expect(await here.find(1)).toBe('load 2');
    giveUp(new Error('aborted'));
    await expect(hasty).rejects.toThrow('aborted');
  });

  test('many first loads at once are all kept', async () => {
    const findAll = (users) => Promise.all(Array.from({ length: 50 }, (_, id) => users.find(id + 1)));
    expect(await findAll(here)).toEqual(await findAll(there));
  });
}
