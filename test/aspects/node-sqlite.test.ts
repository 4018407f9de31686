import { SqliteTransactionManager } from 'beanweave/aspects';
import { expect, test } from 'vitest';

const sqlite = process.getBuiltinModule('node:sqlite');

test.skipIf(!sqlite)('a database of node:sqlite is refused, since its transactions would be left open', () => {
  expect(() => new SqliteTransactionManager(new sqlite.DatabaseSync(':memory:'))).toThrow('cannot drive node:sqlite');
});
