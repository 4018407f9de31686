import { inheriting } from '../../inheritance/inherited.js';
import type { TransactionSettings } from '../driver.js';
import { alreadyOver } from '../errors.js';
import type { TransactionOptions } from '../options.js';
import type { TransactionManager } from '../transaction-manager.js';
import { illegal } from './failures.js';
import { OpenSavepoint } from './open-savepoint.js';
import { Route } from './route.js';
import { runnerOf } from './statement-runner.js';
import { inTurn } from './step.js';

/** A savepoint has the settings of its transaction, so to ask for others must not pass for having them. */
export function checkSettings(route: Route, name: string, { isolation, readOnly }: TransactionSettings): void {
  const unit = route.target?.unit;
  if (unit === undefined) return;
  if (unit.isOver) throw alreadyOver();
  const { settings, dialect } = runnerOf(unit.lease);
  const isOtherLevel = isolation !== undefined && dialect !== 'sqlite' && isolation !== settings?.isolation;
  if (isOtherLevel || (readOnly && !settings?.readOnly)) {
    throw illegal(
      `${name} nests in the current transaction, and cannot change its isolation level or access mode. Set them on the outer one.`,
    );
  }
}

/** Runs the callback of an ORM's own `transaction()` as a NESTED call. It is given the route for its `trx`. */
export async function nest<T, Raw extends object>(
  manager: TransactionManager,
  route: Route<Raw>,
  name: string,
  options: TransactionOptions,
  work: (inner: Route<Raw>) => T | PromiseLike<T>,
): Promise<T> {
  checkSettings(route, name, options);
  const { database, target } = route;
  const inside = async (): Promise<T> =>
    work(Object.assign(new Route<Raw>(database, database.frame), { savepoint: route.savepoint }));
  const begin = (): Promise<T> =>
    route.hosting(() => manager.propagate(inside, { ...options, propagation: 'NESTED' }, name));
  return target === undefined || target === database.frame ? begin() : inheriting({ frame: target }, begin);
}

/** A savepoint, yet to be set, inside the transaction that `route` leads to. */
export function savepointOn({ database, target, savepoint }: Route, name: string): OpenSavepoint {
  return new OpenSavepoint(name, target!.unit!, savepoint, (action, id) =>
    database.send('', (lease) => inTurn(lease, () => lease.connection.savepoint!(action, id)), undefined, target),
  );
}

/** Begins an ORM's own transaction that has no callback, inside the one that `route` leads to. Gives its route. */
export async function openSavepoint<Raw extends object>(
  route: Route<Raw>,
  name: string,
  settings: TransactionSettings,
  mustEnd: boolean = true,
): Promise<Route<Raw> & { savepoint: OpenSavepoint }> {
  checkSettings(route, name, settings);
  const { database, target } = route;
  const savepoint = savepointOn(route, name);
  await savepoint.set(mustEnd);
  return Object.assign(new Route<Raw>(database, target), { savepoint });
}
