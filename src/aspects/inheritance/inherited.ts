import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { shared } from '../../runtime/index.js';
import type { Frame } from '../transaction/frame.js';
import type { Deadline } from './deadline.js';

/** A call that is further out than a transaction, and whose conduct depends on what becomes of it. */
export interface Witness {
  /** The method that it watches a call of. */
  readonly method: object;
  /** The call has ended, though what it started may go on. */
  readonly isOver: boolean;
  /** A transactional call has started, whether it joins or begins. */
  began?(frame: Frame): void;
  /** Its `status` is known. */
  ended?(frame: Frame): void;

  /** A statement that may write has run outside any transaction or, if in doubt, may still be running. It must not fail. */
  wroteAlone?(isInDoubt: boolean): unknown;
  /** A statement goes to a transaction that the work has not inherited, but was handed. */
  borrowed?(owner: Frame, mayWrite: boolean): void;
  /** An answer is a stand-in for a failure, or tells of work that is gone. */
  misled?(): void;
  /** A method has done its work, and its call is about to fail all the same. */
  failingAfter?(method: object): void;
}

/** A transaction that an ORM runs by itself. Only caches heed it, and they keep nothing that is made inside. */
export interface OwnTransaction {
  isOver: boolean;
  /** Those made inside, which came ahead of its commit. */
  readonly evictions: { hold(): unknown[]; repeat(): unknown }[];
}

/**
 * All that the stock aspects carry along a call, and across its `await`s. This file decides who gets what:
 *
 *                              transaction   deadline   witnesses   loads
 *   a call, awaited or not     yes           yes        yes         yes
 *   a completion callback      no            no         no          yes, since they wait for it
 *   @Async and @Scheduled      no            no         no          no
 *   another caller's load      is joined only where `canShare` says so
 */
export interface Inherited {
  /** The innermost transactional call, of any manager. */
  readonly frame: Frame | undefined;
  readonly deadline: Deadline | undefined;
  readonly witnesses: readonly Witness[];
  /** The cache loads that the work is a part of. */
  readonly loads: readonly object[];
  /** They are inherited as loads are. Some may be over. */
  readonly ownTransactions: readonly OwnTransaction[];
}

const NOTHING: Inherited = { frame: undefined, deadline: undefined, witnesses: [], loads: [], ownTransactions: [] };
const storage = shared('inherited', () => new AsyncLocalStorage<Inherited>());

export function inherited(): Inherited {
  return storage.getStore() ?? NOTHING;
}

/** Runs work with what its caller has, but for some changes. */
export function inheriting<T>(changes: Partial<Inherited>, work: () => T): T {
  const current = inherited();
  // Field by field, which takes a fraction of the time of a spread.
  const frame = 'frame' in changes ? changes.frame : current.frame;
  const deadline = 'deadline' in changes ? changes.deadline : current.deadline;
  const { witnesses = current.witnesses, loads = current.loads, ownTransactions = current.ownTransactions } = changes;
  return storage.run({ frame, deadline, witnesses, loads, ownTransactions }, work);
}

/** A method that schedules its own next call would otherwise hand on a witness for each call that there ever was. */
export function witnessedBy<T>(witness: Witness, work: () => T, changes?: Partial<Inherited>): T {
  const others = inherited().witnesses.filter(({ isOver, method }) => !isOver || method !== witness.method);
  return inheriting({ ...changes, witnesses: [...others, witness] }, work);
}

/** Runs what follows a transaction. `frame` is the one that shows its manager to have none. */
export function afterCompletion<T>(frame: Frame, work: () => T): T {
  return inheriting({ frame, deadline: undefined, witnesses: [] }, work);
}

// Made as the module loads, so it belongs to no request either.
const outside = new AsyncResource('beanweave');

/** Runs work that nobody awaits. */
export function detached<T>(work: () => T): T {
  return outside.runInAsyncScope(work);
}

/** To be called well ahead of `bequeathLater`: until then Node 20 follows no promise, and a bequest would reach them all. */
export function followPromises(): void {
  storage.run(inherited(), () => {});
}

/**
 * For a library that goes on to call the user's code by itself. What follows in the calling function inherits
 * whatever the returned function is given, which may be later.
 */
export function bequeathLater(): (bequest: Inherited) => void {
  const current = { ...inherited() };
  storage.enterWith(current);
  return (bequest) => void Object.assign(current, bequest);
}

/** Whether a caller may take the outcome of a load for its own: nothing that binds the load is foreign to the caller. */
export function canShare(load: Pick<Inherited, 'frame' | 'deadline'>, caller: Inherited): boolean {
  // Even a suspended transaction holds a connection, which a load from outside may be waiting for.
  return load.frame === caller.frame && (load.deadline === undefined || load.deadline === caller.deadline);
}

/** The signal that is aborted when the nearest `@Timeout` or transaction timeout passes, or one further out. */
export function currentSignal(): AbortSignal | undefined {
  return inherited().deadline?.signal;
}
