import { messageOf } from '../../../metadata/index.js';
import type { Work } from '../boundary.js';
import type { Database } from '../database.js';
import type { Frame } from '../frame.js';
import { rollsBack } from '../options.js';
import type { TransactionStatus, Unit } from '../unit.js';

/** What an ORM does around a transaction or a savepoint of its own, and so must do around one of the manager's. */
export interface UnitHooks {
  began(): unknown;
  /** Comes after all of the user's work. Its failure rolls back. */
  committing(): unknown;
  rollingBack(): unknown;
  /** Its failure is warned of, since the outcome is settled. */
  ended(status: TransactionStatus): unknown;
}

/** Has `propagate` run work, with an ORM's hooks around it if it begins a transaction or a savepoint. */
export async function withHooks<T>(
  database: Database,
  hooksOf: (frame: Frame) => UnitHooks,
  work: Work<T>,
  propagate: (work: Work<T>) => Promise<T>,
): Promise<T> {
  const outer = database.frame;
  let endSavepoint: (() => Promise<void>) | undefined;
  const warn = (error: unknown): void =>
    database.voice.warn('callback-failed', `A hook failed at the end of a transaction: ${messageOf(error)}`, error);

  async function around(frame: Frame, unit: Unit): Promise<T> {
    const hooks = hooksOf(frame);
    let rollingBack: Promise<unknown> | undefined;
    const announceRollback = (): Promise<unknown> => (rollingBack ??= (async () => hooks.rollingBack())().catch(warn));
    const end = async (status: TransactionStatus): Promise<void> => {
      if (status === 'ROLLED_BACK') await announceRollback();
      await hooks.ended(status);
    };
    if (frame.isRoot) unit.completions.push(end);
    else endSavepoint = () => end(unit.status!).catch(warn);
    let isKept = false;
    try {
      await hooks.began();
      const result = await work();
      isKept = true;
      return result;
    } catch (error) {
      isKept = !rollsBack(frame.options, error);
      throw error;
    } finally {
      if (!isKept || unit.isDiscarded || unit.failure) await announceRollback();
      else if (frame.isRoot) pushLast(unit.beforeCommit, () => hooks.committing());
      else if (!unit.isOver) await commitSavepoint(unit, hooks);
    }
  }

  try {
    return await propagate(() => {
      const { frame } = database;
      return frame !== outer && frame?.isOwner ? around(frame, frame.unit!) : work();
    });
  } finally {
    await endSavepoint?.();
  }
}

/** `noRollbackFor` is about the method's errors, and must not keep a savepoint whose hook failed. */
async function commitSavepoint(unit: Unit, hooks: UnitHooks): Promise<void> {
  try {
    await hooks.committing();
  } catch (cause) {
    unit.failure ??= { cause };
    throw cause;
  }
}

/** A callback may add others while the list is being run. */
function pushLast(callbacks: (() => unknown)[], last: () => unknown): void {
  const place = callbacks.push(() => (callbacks.length > place ? pushLast(callbacks, last) : last()));
}
