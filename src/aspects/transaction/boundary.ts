import { messageOf } from '../../metadata/beanweave-error.js';
import { currentSignal, withDeadline } from '../resilience/deadline.js';
import type { DriverConnection } from './driver.js';
import { runIn } from './current.js';
import { alreadyOver, TransactionError, UnexpectedRollbackError } from './errors.js';
import { rollsBack, type TransactionOptions } from './options.js';
import { Unit } from './unit.js';

type Outcome<T> = { readonly result: T } | { readonly error: unknown };

function unwrap<T>(outcome: Outcome<T>): T {
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

/** Runs the work of a unit, and says whether to keep it. It rejects for work that must be undone. */
async function attempt<T>(unit: Unit, options: TransactionOptions, work: () => T | Promise<T>): Promise<Outcome<T>> {
  let outcome: Outcome<T>;
  try {
    outcome = { result: await work() };
  } catch (error) {
    if (rollsBack(options, error)) throw error;
    outcome = { error };
  }
  if (unit.isDiscarded) return outcome;
  if (unit === unit.root && unit.failure === undefined) for (const callback of unit.beforeCommit) await callback();
  if (unit.failure) throw new UnexpectedRollbackError('a call inside it failed and its caller went on', unit.failure);
  // The caller of a method whose @Timeout has passed was told that it failed.
  currentSignal()?.throwIfAborted();
  return outcome;
}

async function complete(manager: object, unit: Unit, isCommitted: boolean): Promise<void> {
  for (const completion of unit.completions.splice(0)) {
    try {
      await runIn(manager, undefined, false, () => completion(isCommitted));
    } catch (error) {
      // The outcome is settled. Throwing would tell the caller otherwise, and a retry would repeat the work.
      console.warn(
        `A callback failed after its transaction had ${isCommitted ? 'committed' : 'rolled back'}: ${messageOf(error)}`,
      );
    }
  }
}

/** Runs work in a new transaction, and gives the connection back whatever happens. */
export async function inTransaction<T>(
  manager: object,
  connection: DriverConnection,
  options: TransactionOptions,
  work: () => T | Promise<T>,
): Promise<T> {
  const unit = new Unit(connection);
  const { timeout } = options;
  let [isCommitted, isSpoilt] = [false, false];
  const late = (): Error => {
    // A rollback would queue behind the statement that is taking too long.
    isSpoilt = true;
    return new TransactionError(
      'TRANSACTION_TIMED_OUT',
      `The transaction was rolled back after ${timeout} ms. Raise its 'timeout', or do less in it.`,
    );
  };
  try {
    await connection.begin(options);
    const run = (): Promise<Outcome<T>> => runIn(manager, unit, true, () => attempt(unit, options, work));
    const outcome = await (timeout === undefined ? run() : (withDeadline(timeout, late, run) as Promise<Outcome<T>>));
    const abandoned = unit.end();
    if (abandoned !== undefined) await connection.query(`ROLLBACK TO SAVEPOINT ${abandoned.savepoint}`);
    if (unit.isDiscarded) return unwrap(outcome);
    isCommitted = await connection.commit();
    if (!isCommitted) throw new UnexpectedRollbackError('a statement failed and the method went on');
    return unwrap(outcome);
  } finally {
    unit.end();
    if (!isCommitted && !isSpoilt) await connection.query('ROLLBACK').catch(() => (isSpoilt = true));
    connection.release(isSpoilt);
    if (unit.completions.length > 0) await complete(manager, unit, isCommitted);
  }
}

/** Runs work inside a savepoint. The parent's other work waits meanwhile. */
export function inSavepoint<T>(
  manager: object,
  parent: Unit,
  options: TransactionOptions,
  work: () => T | Promise<T>,
): Promise<T> {
  return parent.whenFree(async () => {
    const unit = (parent.child = new Unit(parent.connection, parent));
    // Once the parent is over, its connection may belong to someone else.
    const send = (verb: string, { savepoint }: Unit = unit): Promise<unknown> =>
      parent.isOver
        ? Promise.reject(alreadyOver())
        : parent.connection.query(`${verb} SAVEPOINT ${savepoint}`.trimStart());
    let isKept = false;
    try {
      await send('');
      const outcome = await runIn(manager, unit, true, () => attempt(unit, options, work));
      const abandoned = unit.end();
      if (abandoned !== undefined) await send('ROLLBACK TO', abandoned);
      if (unit.isDiscarded) return unwrap(outcome);
      await send('RELEASE').catch((cause: unknown) => {
        throw parent.isOver
          ? cause
          : new UnexpectedRollbackError('a statement failed and the method went on', { cause });
      });
      isKept = true;
      parent.beforeCommit.push(...unit.beforeCommit);
      parent.completions.push(...unit.completions.splice(0));
      return unwrap(outcome);
    } finally {
      unit.end();
      if (!isKept)
        await send('ROLLBACK TO')
          .then(() => send('RELEASE'))
          .catch((cause: unknown) => (parent.failure ??= { cause }));
      if (parent.child === unit) parent.closeChild();
      await complete(manager, unit, false);
    }
  });
}
