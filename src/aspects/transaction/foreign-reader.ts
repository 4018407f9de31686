import { inherited, type Inherited } from '../inheritance/inherited.js';
import { Voice } from '../voice.js';
import { enclosingTransactions, frameOf, type Frame } from './frame.js';

/** For a call that is still waiting for its connection, which has the manager's. */
const DEFAULT_VOICE: Voice = new Voice();

/**
 * Whether a call's work is tied to its transaction, so that a reader of its result must carry on there. `caller` is what
 * that call inherited. Advice that only the reader is under hears of the transaction, so that it repeats none of it.
 */
export function drawsReaderIn(frame: Frame, caller: Inherited): boolean {
  if (frame.hasLazyResult && !frame.hasSent && (frame.unit!.isOver || !frame.hasPlans)) return false;
  if (isCurrent(frame)) return true;
  if (!frame.unit!.isOver && hasRivalTransaction(frame, caller)) {
    // Work whose reads nothing protects loses nothing by ending here, and the rest then needs no lock of the reader's.
    const canMove = frame.hasLazyResult && !hasStake(frame);
    warnOfRival(frame, canMove);
    if (canMove) return false;
  }
  for (const witness of inherited().witnesses) if (!caller.witnesses.includes(witness)) witness.borrowed?.(frame, true);
  return true;
}

/**
 * Whether the running code holds another transaction of the same manager open, whose locks a call's work could wait for.
 * One that the call was made in does not count: REQUIRES_NEW has asked for that.
 */
function hasRivalTransaction({ manager, unit }: Frame, caller: Inherited): boolean {
  const known = [unit!.root, ...enclosingTransactions(caller.frame)];
  for (let own = frameOf(manager, inherited().frame); own !== undefined; own = frameOf(manager, own.outer))
    if (own.unit?.root.isOver === false && !known.includes(own.unit.root)) return true;
  return false;
}

/** It is no refusal, since the two transactions may well touch different rows. */
function warnOfRival({ name, manager, unit }: Frame, hasMoved: boolean): void {
  const fate = hasMoved
    ? 'What the method itself read was read in the first, and the rest of its work runs where it is read.'
    : "Its work stays in the first, and hangs if it needs a lock that the reader's holds.";
  (unit!.lease?.voice ?? DEFAULT_VOICE).warnOnce(
    typeof name === 'object' && name !== null ? name : manager,
    'result-not-covered',
    `${String(name)} began its work in one transaction, and its result is read in another. ${fate} ` +
      "Call the method inside the reader's transaction, or wrap its body in defer().",
  );
}

/** Whether the running code is in the same transaction as a call. */
export function isCurrent({ manager, unit }: Frame): boolean {
  return frameOf(manager, inherited().frame)?.unit?.root === unit!.root;
}

/** Whether the rest of a method's work depends on the transaction in which it began. */
export function hasStake({ hasWritten, hasPlans, reliesOnReads }: Frame): boolean {
  return hasWritten || hasPlans || reliesOnReads;
}
