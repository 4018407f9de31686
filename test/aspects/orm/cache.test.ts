import { AsyncResource } from 'node:async_hooks';
import { RequestContext } from '@mikro-orm/postgresql';
import { describeClass, ProxyFactory } from 'beanweave';
import { Cacheable, CacheAspect, CacheEvict, CachePut } from 'beanweave/aspects';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPostgres } from '../../support/postgres.mjs';
import { fail, failure, ids, insert, inTx, kit, useKit } from './contract.js';
import * as kits from './kits.js';

let postgres, server;
beforeAll(async () => {
  postgres = await startPostgres();
  server = { dialect: 'postgres', connection: postgres.connection };
});
afterAll(() => postgres.stop());

const elsewhere = AsyncResource.bind((work) => work());

function newCache() {
  class Cached {
    async load(work) {
      return work();
    }
    async put(work) {
      return work();
    }
    async evict(work) {
      return work();
    }
  }
  const place = { cache: 'items', key: () => 'all' };
  describeClass(Cached, {
    methods: {
      load: { annotations: [Cacheable(place)] },
      put: { annotations: [CachePut(place)] },
      evict: { annotations: [CacheEvict(place)] },
    },
  });
  return new ProxyFactory(new Cached()).addAspect(new CacheAspect()).getProxy();
}

const { typeOrmKit, sequelizeKit, mikroOrmKit, knexKit, drizzleKit } = kits;
const KITS = Object.entries({ typeOrmKit, sequelizeKit, mikroOrmKit, knexKit, drizzleKit });

describe.each(KITS)('own transaction: %s', (_, newKit) => {
  useKit(() => newKit(server));

  test.each(['load', 'put'])('leaves no %s behind after a rollback', async (method) => {
    const cache = newCache();
    const undone = kit.transaction(async (on) => (await cache[method](async () => (await insert(1, on), [1])), fail()));
    await expect(Promise.resolve(undone)).rejects.toBe(failure);
    expect(await cache.load(ids)).toEqual([]);
  });

  test('counts as the write of an evicting method that then fails', async () => {
    const cache = newCache();
    await cache.load(ids);
    const write = () => kit.transaction((on) => insert(1, on));
    await expect(cache.evict(async () => (await write(), fail()))).rejects.toBe(failure);
    expect(await cache.load(ids)).toEqual([1]);
  });

  test('evicts again after the commit', async () => {
    const cache = newCache();
    await kit.transaction(async (on) => {
      await cache.evict(() => insert(1, on));
      expect(await elsewhere(() => cache.load(ids))).toEqual([]);
      expect(await cache.load(() => 'its own')).toBe('its own');
    });
    expect(await cache.load(ids)).toEqual([1]);
    expect(await cache.load(fail)).toEqual([1]);
  });
});

describe("MikroORM's identity map", () => {
  useKit(() => kits.mikroOrmKit(server));
  const request = (work) => elsewhere(() => RequestContext.create(kit.orm.em, work));
  const note = async () => (await kit.orm.em.findOne(kit.Item, 1)).note;

  describe.each(['load', 'put'])('brings no evicted value back by a %s', (method) => {
    test.each([
      ['in a transaction', (cache, age) => inTx(async () => (await age(), cache[method](note)))],
      ['in one that was lent entities', async (cache, age) => (await age(), inTx(() => cache[method](note)))],
      ['around one that was lent entities', async (cache, age) => (await age(), cache[method](() => inTx(note)))],
    ])('%s', async (_, way) => {
      const cache = newCache();
      await kit.raw("insert into item (id, note) values (1, 'old')");
      const change = () => cache.evict(() => kit.raw("update item set note = 'new'"));
      await request(() => way(cache, async () => (await note(), request(change))));
      expect(await request(() => cache.load(note))).toBe('new');
    });
  });
});

describe.each([
  ["Sequelize's findOrCreate()", sequelizeKit, () => kit.Item.findOrCreate({ where: { id: 1 } })],
  [
    "Knex's transaction without a callback",
    knexKit,
    () => kit.manager.client.transaction().then((trx) => insert(1, trx).then(() => trx.commit())),
  ],
  ["the callback manager's client", kits.callbackKit, () => insert(1)],
])('outside a transaction, %s', (_, newKit, write) => {
  useKit(() => newKit(server));

  test('counts as the write of an evicting method that then fails', async () => {
    const cache = newCache();
    await cache.load(ids);
    const evicting = async () => (await write(), expect(await cache.load(ids)).toEqual([1]), fail());
    await expect(cache.evict(evicting)).rejects.toBe(failure);
    expect(await cache.load(ids)).toEqual([1]);
  });
});

describe.each([
  ['a lazy query', () => kits.callbackKit(server)],
  ['a promise', () => kits.eagerCallbackKit(server)],
])("%s of the callback manager's client", (_, newKit) => {
  useKit(newKit);

  test('is evicted for when it lands after its method has failed', async () => {
    const cache = newCache();
    let write;
    await expect(cache.evict(() => ((write = Promise.resolve(insert(1))), fail()))).rejects.toBe(failure);
    expect(await cache.load(() => 'old')).toBe('old');
    await write;
    expect(await cache.load(ids)).toEqual([1]);
  });
});
