import { AsyncLocalStorage } from 'node:async_hooks';
import { isInstance } from '../../../runtime/index.js';
import { inherited, inheriting } from '../../inheritance/inherited.js';
import type { Lender } from '../boundary.js';
import type { Database } from '../database.js';
import { enclosingTransactions, type Frame } from '../frame.js';
import type { TransactionManager } from '../transaction-manager.js';
import { holdCallback, type HeldCallback } from './held-callback.js';

const hosts = new AsyncLocalStorage<HeldTransaction>();

/**
 * The held transaction whose hook the caller is, while that is open and the caller has not entered it. A hook does not
 * inherit its frame, so that what the hook leaves for later runs by itself.
 */
export function hostFrame(database: Database): Frame | undefined {
  const frame = hosts.getStore()?.frame;
  if (frame?.manager !== database || frame.unit!.isOver || database.frame?.unit) return undefined;
  return enclosingTransactions(inherited().frame).includes(frame.unit!) ? undefined : frame;
}

/** A transaction of the manager's that an ORM's object begins and ends by separate calls, on SQLite's one connection. */
export class HeldTransaction {
  /** Absent until it has the connection. */
  frame: Frame | undefined;
  /** Whether its owner has asked for the commit or the rollback. */
  isEnding: boolean = false;
  readonly #witnesses: unknown = inherited().witnesses;
  readonly #counted: WeakMap<object, number> = new WeakMap();
  #held: Promise<HeldCallback> | undefined;
  #setIdle: ((isIdle: boolean) => void) | undefined;
  #running: number = 0;

  /** `enter` is called ahead of BEGIN. */
  async begin(manager: TransactionManager, name: string, enter: (frame: Frame) => void): Promise<void> {
    const database = manager.transactionalDatabase;
    const lender: Lender = {
      borrow: (context) => database.borrow(context),
      setUp: (lease) => {
        this.#setIdle = database.ledger.idleness(lease);
        enter((this.frame = database.frame!));
        return database.setUp(lease);
      },
      takeBack: (unit) => {
        this.#setIdle!(false);
        this.#setIdle = undefined;
        database.takeBack(unit);
      },
    };
    this.#held = holdCallback((wait) => manager.propagate(() => wait({}), {}, name, lender));
    await this.#track(this.#held);
  }

  async end(commits: boolean): Promise<void> {
    const held = await this.#held!;
    this.#running++;
    this.#setIdle?.(false);
    const unit = this.frame!.unit!;
    // A hook may have made a transactional call without awaiting it.
    if (commits && !unit.isOver) await unit.whenFree(async () => {}).catch(() => {});
    this.isEnding = true;
    // After a timeout or a failed commit, the rollback that is asked for has been done.
    await held.end(commits).catch((error: unknown) => (commits || !unit.isUndone ? Promise.reject(error) : undefined));
  }

  /** Runs hooks, whose statements and transactional calls join it. */
  hosting<T>(hooks: () => T): T {
    const result = hosts.run(this, hooks);
    if (isInstance(result, Promise)) this.#track(result);
    return result;
  }

  /** Takes note of hooks that are still running. The list may have grown since it was last given. */
  awaiting(promises: readonly unknown[]): void {
    const fresh = promises.slice(this.#counted.get(promises));
    this.#counted.set(promises, promises.length);
    if (fresh.length > 0) this.#track(Promise.allSettled(fresh));
  }

  /** Sends a statement of its owner's. To the aspects that saw it begin, it is no transaction handed in from outside. */
  send<T>(send: (asCaller: <R>(work: () => R) => R) => Promise<T>): Promise<T> {
    const { frame, witnesses } = inherited();
    const asCaller = <R>(work: () => R): R => inheriting({ frame }, work);
    const isOwners = witnesses === this.#witnesses && frame === this.frame!.outer;
    return this.#track(isOwners ? inheriting({ frame: this.frame }, () => send(asCaller)) : send(asCaller));
  }

  /** With nothing under way it is idle, and its owner may be waiting for work that is waiting for it. */
  #track<T>(work: Promise<T>): Promise<T> {
    const done = (): void => void (--this.#running === 0 && this.#setIdle?.(true));
    this.#running++;
    this.#setIdle?.(false);
    work.then(done, done);
    return work;
  }
}
