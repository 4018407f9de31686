import type { Deadline } from '../inheritance/deadline.js';
import type { TransactionSettings } from './driver.js';
import { alreadyOver } from './errors.js';
import type { Lease } from './lease.js';

/** How a transaction ended. `'UNKNOWN'` means that the answer to COMMIT was lost. */
export type TransactionStatus = 'COMMITTED' | 'ROLLED_BACK' | 'UNKNOWN';

export type Completion = (status: TransactionStatus) => unknown;

/** Something of ours that must keep step with a transaction. It comes closer to the COMMIT than any user's callback. */
export interface Participant {
  /** Its failure rolls the transaction back. */
  prepare(): unknown;
  /** It must not fail. */
  complete(status: TransactionStatus): unknown;
  /** Any result so far may tell of work that is gone. */
  dropResults(): void;
}

/** Work inside a unit that can be undone without it. */
export interface Part {
  readonly isUndone: boolean;
}

/** A transaction, or a savepoint inside one: work that is kept or undone as a whole. */
export class Unit {
  readonly parent: Unit | undefined;
  /** The outermost unit, which owns the connection. */
  readonly root: Unit;
  readonly savepoint: string;
  readonly beforeCommit: (() => unknown)[] = [];
  readonly completions: Completion[] = [];
  /** Absent until there is a connection, which is before any of the unit's work runs. */
  lease!: Lease;
  /** Of the root alone, each under whoever added it. */
  participants: Map<object, Participant> | undefined;
  /** Of the root alone, from its first statement on: the database may show it nothing that was committed later. */
  reads: { readonly since: number; readonly isolation: TransactionSettings['isolation'] } | undefined;
  /** Of the root alone: is told of each callback as it is registered, and gives the part that the callback belongs to. */
  claimCallback: (() => Part | undefined) | undefined;
  /** Of the root alone: goes up whenever its results are dropped, for work under way to compare. */
  drops: number = 0;
  /** The calls that joined it, have sent statements and have not returned. */
  unfinished: Set<{ readonly name: unknown; readonly status: unknown }> | undefined;
  /** Set by a failure of work that joined it. */
  failure: { readonly cause: unknown } | undefined;
  /** Set by `setRollbackOnly()` in the method that began it, which then expects no error. */
  isDiscarded: boolean = false;
  isOver: boolean = false;
  /** For a savepoint, `'COMMITTED'` means that it now shares its parent's fate. */
  status: TransactionStatus | undefined;
  /** The savepoint that is open inside it. */
  child: Unit | undefined;
  /** Has the unit's boundary stop waiting for its work. */
  interrupt: ((error: unknown) => void) | undefined;
  /** Whether its work can make changes that send no statement until later, as in an ORM's unit of work. */
  defersWrites: boolean = false;
  /** Of the root alone: whether an ORM may answer its reads with what it read earlier, at any isolation level. */
  hasIdentityMap: boolean = false;
  /** Of the root alone: whether it was lent entities, whose age nobody knows. */
  hasOldCopies: boolean = false;
  /** Of a savepoint: runs once its outcome is settled, ahead of all work that waits for it. It must not fail. */
  closing: (() => void) | undefined;
  #waiting: (() => void)[] | undefined;
  #deadlines: WeakSet<Deadline> | undefined;

  constructor(parent?: Unit) {
    this.parent = parent;
    this.root = parent?.root ?? this;
    this.savepoint = parent === undefined ? 'beanweave' : `${parent.savepoint}_`;
    if (parent !== undefined) this.lease = parent.lease;
  }

  /** Whether its work is gone, or may be. */
  get isUndone(): boolean {
    return (this.status !== undefined && this.status !== 'COMMITTED') || this.parent?.isUndone === true;
  }

  /** The unit that has its work now: a savepoint that is released leaves it to its parent. */
  get holder(): Unit {
    return this.status === 'COMMITTED' ? (this.parent?.holder ?? this) : this;
  }

  /** Whether it is blind to what others commit. Absent where the driver cannot say. */
  async readsSnapshot(): Promise<boolean | undefined> {
    const { lease, root } = this;
    if (root.hasIdentityMap) return true;
    if (lease.native) return lease.send(() => lease.native!.readsSnapshot()).catch(() => true);
    const isolation = root.reads?.isolation;
    return isolation && (isolation === 'REPEATABLE_READ' || isolation === 'SERIALIZABLE');
  }

  /** Takes note of a write by work whose caller is told that it failed, should the deadline pass. */
  failWith(deadline: Deadline): void {
    if ((this.#deadlines ??= new WeakSet()).has(deadline)) return;
    this.#deadlines.add(deadline);
    deadline.watch((cause) => {
      if (!this.holder.isOver) this.holder.failure ??= { cause };
    });
  }

  /** For the rollback of a part, since nobody knows which results were made from its work. */
  dropResults(): void {
    this.root.drops++;
    for (const participant of this.root.participants?.values() ?? []) participant.dropResults();
  }

  isWithin(other: Unit): boolean {
    return this === other || this.parent?.isWithin(other) === true;
  }

  /** Waits until no savepoint is open, since rolling that back would undo whatever ran meanwhile. */
  whenFree<T>(work: () => Promise<T>): Promise<T> {
    if (this.isOver) return Promise.reject(alreadyOver());
    return this.child === undefined ? work() : this.childClosed().then(() => this.whenFree(work));
  }

  childClosed(): Promise<void> {
    return new Promise((wake) => (this.#waiting ??= []).push(wake));
  }

  closeChild(): void {
    this.child = undefined;
    for (const wake of this.#waiting?.splice(0) ?? []) wake();
  }

  /** Refuses all further work, here and inside. A savepoint that nobody waited for is given up. */
  end(): void {
    this.isOver = true;
    this.child?.abandon(alreadyOver());
  }

  abandon(error: unknown): void {
    this.end();
    this.interrupt?.(error);
  }
}
