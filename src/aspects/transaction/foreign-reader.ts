import { inherited, type Inherited } from '../inheritance/inherited.js';
import { frameOf, type Frame } from './frame.js';

/**
 * Whether a call's work is tied to its transaction, so that a reader of its result must carry on there. `caller` is what
 * that call inherited. Advice that only the reader is under hears of the transaction, so that it repeats none of it.
 */
export function drawsReaderIn(frame: Frame, caller: Inherited): boolean {
  if (frame.hasLazyResult && !frame.hasSent && (frame.unit!.isOver || !frame.hasPlans)) return false;
  if (isCurrent(frame)) return true;
  for (const witness of inherited().witnesses) if (!caller.witnesses.includes(witness)) witness.borrowed?.(frame, true);
  return true;
}

/** Whether the running code is in the same transaction as a call. */
export function isCurrent({ manager, unit }: Frame): boolean {
  return frameOf(manager, inherited().frame)?.unit?.root === unit!.root;
}
