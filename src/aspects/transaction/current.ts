import { createAsyncLocal } from '../../runtime/async-local.js';
import type { Unit } from './unit.js';

/** What a stretch of code runs in, for one manager, and what it was called from. */
export interface Frame {
  readonly manager: object;
  /** Absent while a transaction is suspended. */
  readonly unit: Unit | undefined;
  /** False in a method that joined a transaction which another began. */
  readonly isOwner: boolean;
  readonly outer: Frame | undefined;
}

const frames = createAsyncLocal<Frame>();

/** The frames of a manager, or of any, from the innermost out. */
export function framesOf(manager: object | undefined): Frame[] {
  const found: Frame[] = [];
  for (let frame = frames.getStore(); frame !== undefined; frame = frame.outer) {
    if (manager === undefined || frame.manager === manager) found.push(frame);
  }
  return found;
}

export function runIn<T>(manager: object, unit: Unit | undefined, isOwner: boolean, work: () => T): T {
  return frames.run({ manager, unit, isOwner, outer: frames.getStore() }, work);
}
