import Keyv from 'keyv';
import { afterAll, beforeAll, describe } from 'vitest';
import { startPostgres } from '../support/postgres.mjs';
import { modelTest, onPostgres, onSqlite } from './model/suite.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

describe.each([
  ['SQLite', onSqlite],
  ['PostgreSQL', (faults) => onPostgres(postgres.connection, faults)],
])('on %s', (_name, openDatabase) => {
  describe('with caches in memory', () => modelTest(openDatabase, () => undefined));
  describe('with a Keyv store', () => modelTest(openDatabase, () => new Keyv()));
});
