import type { Deadline } from '../inheritance/deadline.js';
import type { TransactionOptions } from './options.js';
import type { TransactionStatus, Unit } from './unit.js';

/** One transactional call: what its work runs in, and what it has done so far. */
export class Frame {
  readonly manager: object;
  /** The call that it was made from, of any manager. */
  readonly outer: Frame | undefined;
  /** Absent while a transaction is suspended. */
  readonly unit: Unit | undefined;
  /** False in a call that joined a transaction which another began. */
  readonly isOwner: boolean;
  /** As text, what messages call it. */
  readonly name: unknown;
  readonly options: TransactionOptions;
  /** While it is suspended: the transaction of Kysely's whose callback this is. */
  beside: Unit | undefined;
  hasSent: boolean = false;
  /** Whether a statement may have written. */
  hasWritten: boolean = false;
  /** Whether a query ahead of its first write may have locked rows. */
  hasLocked: boolean = false;
  hasThrown: boolean = false;
  /** Whether it, or a call that joined it, has registered a callback or asked for a rollback. */
  hasPlans: boolean = false;
  /** Its method has returned, and the rest of its work is up to a reader. */
  hasLazyResult: boolean = false;
  /** A reader has taken that result, and so hears of its failure. */
  isRead: boolean = false;
  /** Its caller's. */
  deadline: Deadline | undefined;
  /** For a joined call, `'COMMITTED'` means that it now shares the transaction's fate. */
  status: TransactionStatus | undefined;

  constructor(
    manager: object,
    outer: Frame | undefined,
    unit: Unit | undefined,
    isOwner: boolean = false,
    name: unknown = undefined,
    options: TransactionOptions = {},
  ) {
    this.manager = manager;
    this.outer = outer;
    this.unit = unit;
    this.isOwner = isOwner;
    this.name = name;
    this.options = options;
  }

  /** Whether it began a transaction, and not a savepoint. */
  get isRoot(): boolean {
    return this.isOwner && this.unit!.parent === undefined;
  }

  /** Whether what it has read is to stay true until it ends, by a lock or by its isolation. */
  get reliesOnReads(): boolean {
    const isolation = this.unit?.root.reads?.isolation;
    return this.hasLocked || (this.hasSent && (isolation === 'REPEATABLE_READ' || isolation === 'SERIALIZABLE'));
  }

  /** Whether it has ended so that its caller may go on with what it read or wrote, and that may be gone. */
  get mayMislead(): boolean {
    return this.status === 'UNKNOWN' || (this.isOwner && this.unit!.isDiscarded);
  }
}

/** The nearest frame of a manager, from one outwards. */
export function frameOf(manager: object, from: Frame | undefined): Frame | undefined {
  let frame = from;
  while (frame !== undefined && frame.manager !== manager) frame = frame.outer;
  return frame;
}

/** Takes note, in each call from one outwards that is a part of a transaction, of something to be done at its end. */
export function notePlan({ root }: Unit, from: Frame | undefined): void {
  for (let frame = from; frame !== undefined; frame = frame.outer) frame.hasPlans ||= frame.unit?.root === root;
}

/** The unit that each manager's statements would go to, innermost first, and any of Kysely's further out, which they may be handed. One may be over. */
export function currentUnits(from: Frame | undefined, withHidden: boolean = true): Unit[] {
  const units: Unit[] = [];
  for (let frame = from; frame !== undefined; frame = frame.outer) {
    const isNearest = frameOf(frame.manager, from) === frame;
    const unit = isNearest ? (frame.unit ?? frame.beside) : withHidden ? frame.beside : undefined;
    if (unit !== undefined) units.push(unit);
  }
  return units;
}

export function liveUnits(from: Frame | undefined, withHidden?: boolean): Unit[] {
  return currentUnits(from, withHidden).filter(({ isOver }) => !isOver);
}

/** Every transaction that cannot end before work in a frame does, suspended ones too. */
export function enclosingTransactions(from: Frame | undefined): Unit[] {
  const roots: Unit[] = [];
  for (let frame = from; frame !== undefined; frame = frame.outer) {
    if (frame.unit !== undefined && !frame.unit.root.isOver) roots.push(frame.unit.root);
  }
  return roots;
}

/** Where a new transaction begins. Work that schedules its own next run would otherwise keep a frame of every run. */
export function withoutLeftovers(manager: object, from: Frame | undefined): Frame | undefined {
  for (let frame = from; frame !== undefined; frame = frame.outer)
    if (frame.manager !== manager || frame.unit?.root.isOver === false) return from;
  return undefined;
}
