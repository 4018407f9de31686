import { inherited, inheriting } from '../../inheritance/inherited.js';
import { announce, checkFinished, conclude } from '../boundary.js';
import type { SavepointAction } from '../driver.js';
import { UnexpectedRollbackError } from '../errors.js';
import { Frame } from '../frame.js';
import { Unit } from '../unit.js';

function checkNoFailure({ failure }: Unit): void {
  if (failure) throw new UnexpectedRollbackError('a call inside it failed and its caller went on', failure);
}

/** A `NESTED` call that cannot wait for anything. */
export function inSynchronousSavepoint<T>(caller: Frame, send: (action: SavepointAction) => void, work: () => T): T {
  const parent = caller.unit!;
  const unit = new Unit(parent);
  const context = inherited();
  const frame = new Frame(caller.manager, context.frame, unit, true, "Drizzle's transaction()");
  send('set');
  try {
    announce(frame, context);
    const result = inheriting({ frame }, work);
    if (unit.isDiscarded) return result;
    checkNoFailure(unit);
    send('release');
    unit.status = 'COMMITTED';
    return result;
  } catch (error) {
    frame.hasThrown = true;
    throw error;
  } finally {
    unit.status ??= 'ROLLED_BACK';
    unit.end();
    conclude(frame, unit.status, context);
    if (unit.status === 'COMMITTED') leaveToParent(frame, unit, parent);
    else undo(unit, parent, send);
  }
}

/** The callback could not await what it began, such as the publishing of an event, so that goes on in the parent. */
function leaveToParent(frame: Frame, unit: Unit, parent: Unit): void {
  Object.assign(frame, { unit: parent, isOwner: false });
  parent.completions.push(...unit.completions.splice(0));
  parent.beforeCommit.push(...unit.beforeCommit, () => (checkFinished(unit), checkNoFailure(unit)));
}

function undo(unit: Unit, parent: Unit, send: (action: SavepointAction) => void): void {
  // They may be asynchronous, and the end of the parent is the first chance to wait for them.
  for (const completion of unit.completions.splice(0)) parent.completions.push(() => completion('ROLLED_BACK'));
  try {
    send('rollback');
    send('release');
  } catch (cause) {
    parent.failure ??= { cause };
  }
}
