import { readFileSync } from 'node:fs';
import * as core from 'beanweave';
import * as aspects from 'beanweave/aspects';
import Keyv from 'keyv';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { start } from '../container/start.js';
import { shopOf } from '../fixtures/cache/shop.mjs';
import { takeWarnings } from '../support/no-stray-warnings.js';

beforeEach(() => void vi.useFakeTimers({ now: Date.UTC(2026, 11, 2), toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

const sample = (version) =>
  new Map(
    Object.entries(
      JSON.parse(readFileSync(new URL(`../fixtures/cache/version-${version}.json`, import.meta.url), 'utf8')),
    ),
  );

function machineOn(map) {
  const aspect = new aspects.CacheAspect(new Keyv(map));
  const classes = Object.entries(shopOf(core, aspects, (method) => method));
  return Object.fromEntries(
    classes.map(([name, type]) => [name.toLowerCase(), new core.ProxyFactory(new type()).addAspect(aspect).getProxy()]),
  );
}

const TEA = ['tea', { size: 2, milk: true }];

describe.each([1, 2])('what version %i stored', (version) => {
  test('is found, unless it was evicted', async () => {
    const { users, prices, news } = machineOn(sample(version));
    const evicted = [await users.find(2), await prices.of('cake'), await news.on('old')];
    const kept = [await users.find(1), await users.find(3), await prices.of(...TEA), await news.on('new')];
    expect(evicted).toEqual(['find', 'of', 'on']);
    expect(kept).toEqual([{ recorded: 'find' }, { name: 'Ada' }, { recorded: 'of' }, { recorded: 'on' }]);
  });

  test('can be evicted, and stays so when the store drops every stamp', async () => {
    const map = sample(version);
    const { users, prices, news } = machineOn(map);
    await Promise.all([users.remove(1), prices.forget(...TEA), news.clear()]);
    for (const [key, text] of map) if (!text.includes('stamps')) map.delete(key);
    const other = machineOn(map);
    expect([await other.users.find(1), await other.prices.of(...TEA), await news.on('old')]).toEqual([
      'find',
      'of',
      'on',
    ]);
  });
});

test('version 2 keeps its values, and its classes of one name', async () => {
  const { users, books, films } = machineOn(sample(2));
  expect([await films.get(1), await books.get(1)]).toEqual([{ recorded: 'film' }, { recorded: 'book' }]);
  expect(await users.find('rich')).toStrictEqual({
    at: new Date(0),
    tags: new Set(['a']),
    sizes: new Map([[1n, undefined]]),
    bytes: Buffer.from('hi'),
    words: new Uint16Array([1, 2]),
  });
});

test('an entry of version 1 that could belong to two classes or two beans is a miss', async () => {
  const { books, films } = machineOn(sample(1));
  const { Prices } = shopOf(core, aspects, (method) => method);
  const aspect = new aspects.CacheAspect(new Keyv(sample(1)));
  const context = await start([], {
    aspect: { value: aspect },
    euro: { class: Prices },
    yen: { class: Prices, lazy: true },
  });
  expect([await films.get(1), await books.get(1), await context.getBean('euro').of(...TEA), takeWarnings()]).toEqual([
    'film',
    'book',
    'of',
    [],
  ]);
});
