import { expect, test } from 'vitest';
import { ids, ignore, inTx, kit, useKit } from './contract.js';
import { knexKit, SQLITE } from './kits.js';

useKit(() => knexKit(SQLITE));

async function heardIn(db) {
  const heard: string[] = [];
  const listen = (name, emitter) => {
    const note = (event) => (query) => /^select \d/.test(query.sql) && heard.push(`${name} ${event} ${query.sql}`);
    emitter.on('query', note('query'));
    emitter.on('query-response', (_response, query) => note('response')(query));
    emitter.on('query-error', (_error, query) => note('error')(query));
  };
  listen('root', db);
  await db.transaction(async (outer) => {
    listen('outer', outer);
    listen('client', outer.client);
    await outer.raw('select 1');
    const inner = await outer.transaction();
    listen('inner', inner);
    await inner.raw('select 2');
    await inner.commit();
    await outer.raw('select 3 from nowhere').catch(ignore);
  });
  await db.raw('select 4');
  db.removeAllListeners();
  return heard.filter((line) => !/^client.*2$/.test(line)).sort();
}

test('the listeners of a nested trx hear what they hear in Knex alone', async () => {
  const alone = await heardIn(kit.knex);
  expect(alone).toContain('outer query select 2');
  expect(await inTx(() => heardIn(kit.manager.client))).toEqual(alone);
});

test('removing the listeners of a nested trx leaves those of the knex', async () => {
  let count = 0;
  kit.knex.on('query', () => count++);
  await inTx(() => kit.manager.client.transaction(async (trx) => void trx.removeAllListeners()));
  count = 0;
  await ids();
  expect(count).toBe(1);
});
