// What a client's own ways to begin and end a transaction do inside one of the manager's.

import type { TransactionSettings } from '../driver.js';
import type { TransactionManager } from '../transaction-manager.js';
import { deferred, whenMade } from './callback-deferred.js';
import { hasMethod, isObject } from './callback-senders.js';
import { illegal, notYoursToEnd } from './failures.js';
import { isolationOf } from './link.js';
import { nest } from './nesting.js';
import type { Route } from './route.js';

/** Drizzle's `rollback()` has no `commit()` beside it, and only throws. */
const endsByHand = (owner: unknown): boolean => hasMethod(owner, 'commit') && hasMethod(owner, 'rollback');

export const beginsTransaction = (name: string): boolean => /^(?:\$?transaction|savepoint)$/.test(name);

/** Throws for a method that would begin or end a transaction unseen by the manager. */
export function checkMethod(owner: unknown, name: string): void {
  if (/^(?:startTransaction|transactionProvider)$/.test(name)) throw needsCallback(name);
  const ends =
    (/^(?:commit|rollback)$/.test(name) && endsByHand(owner)) ||
    (/^(?:commitTransaction|rollbackTransaction|release)$/.test(name) && hasMethod(owner, 'commitTransaction'));
  if (ends) throw notYoursToEnd();
}

/** Runs a callback, or a list of queries, as a NESTED call. */
export function ownTransaction(
  manager: TransactionManager,
  route: Route,
  name: string,
  args: readonly unknown[],
  clientOf: (inner: Route) => object,
): unknown {
  const work = args.find((arg) => typeof arg === 'function' || Array.isArray(arg));
  // Some clients give a builder here and others a promise, and this is both.
  if (work === undefined)
    return deferred(
      () => Promise.reject(needsCallback(name)),
      () => {},
    );
  const begin = (): Promise<unknown> =>
    nest(manager, route, `The client's ${name}()`, settingsOf(args.filter((arg) => arg !== work)), (inner) =>
      Array.isArray(work) ? inOrder(work) : runCallback(work as (tx: object) => unknown, clientOf(inner), name),
    );
  return whenMade([work])?.then(begin) ?? begin();
}

function runCallback(work: (tx: object) => unknown, tx: object, name: string): unknown {
  const result = work(tx);
  if (hasMethod(result, 'then') || !endsByHand(tx)) return result;
  throw illegal(`The callback of the client's ${name}() must return a promise, since it cannot call commit() here.`);
}

async function inOrder(queries: readonly unknown[]): Promise<unknown[]> {
  const results: unknown[] = [];
  for (const query of queries) results.push(await query);
  return results;
}

function settingsOf(args: readonly unknown[]): TransactionSettings {
  const options = args.find(isObject) as
    { isolationLevel?: string; readOnly?: boolean; accessMode?: string } | undefined;
  return {
    isolation: isolationOf(args.find((arg) => typeof arg === 'string') ?? options?.isolationLevel),
    readOnly: options?.readOnly ?? options?.accessMode === 'read only',
  };
}

function needsCallback(name: string): Error {
  return illegal(
    `The client's ${name}() has no callback, so it cannot nest in the current transaction. Use transaction(callback), or NESTED.`,
  );
}
