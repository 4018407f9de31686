import Keyv from 'keyv';
import { afterAll, beforeAll, describe } from 'vitest';
import { startPostgres } from '../support/postgres.mjs';
import { modelTest, onPostgres, onSqlite } from './model/suite.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

describe.each([
  ['SQLite, with caches in memory', onSqlite, () => undefined],
  ['SQLite, with a Keyv store', onSqlite, () => new Keyv()],
  ['PostgreSQL, with caches in memory', (faults) => onPostgres(postgres.connection, faults), () => undefined],
  ['PostgreSQL, with a Keyv store', (faults) => onPostgres(postgres.connection, faults), () => new Keyv()],
])('on %s', (_name, openDatabase, newStore) => {
  modelTest(openDatabase, newStore);
});
