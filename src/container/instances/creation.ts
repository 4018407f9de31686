import type { BeanRecord, Requester } from '../registry/bean-record.js';
import type { Disposal } from './disposal.js';

/**
 * Work for the scheduler. It yields a creation to have that run first, or a promise or a waiter to wait, so that the
 * depth of the bean graph never reaches the JavaScript stack and the same code serves sync and async requests.
 */
export type Work<Result = unknown> = Generator<Creation | Waiter | Promise<unknown>, Result, unknown>;

/** A request that is held up by a creation that another request runs. */
export class Waiter {
  readonly from: Creation | undefined;
  /** What it is after. It waits on another member of that bean's cycle when the bean itself is done. */
  readonly awaited: Creation;
  readonly woken: Promise<void>;
  readonly #blocker: Creation;
  #resolve!: () => void;

  constructor(blocker: Creation, awaited: Creation, from: Creation | undefined) {
    this.from = from;
    this.awaited = awaited;
    this.woken = new Promise((resolve) => (this.#resolve = resolve));
    this.#blocker = blocker;
    (blocker.waiters ??= new Set()).add(this);
  }

  wake(): void {
    this.#blocker.waiters!.delete(this);
    this.#resolve();
  }
}

/** Creations that hold early references to each other. None is ready for outsiders until all are over. */
export interface Cycle {
  readonly members: Creation[];
  readonly open: Set<Creation>;
}

/** The making of one instance. */
export class Creation implements Requester {
  readonly record: BeanRecord;
  /** The creation that needs this one, whether it declared so or called the factory. */
  readonly requester: Creation | undefined;
  readonly depth: number;
  /** Whether it, or one that waits for it, is of a bean that other requests may be after too. */
  readonly isContended: boolean;
  /** Whether its factory lets a singleton be injected before it is finished. */
  readonly allowsCycles: boolean;
  /** Given to `getObject(...)` or a lookup method, in place of the definition's. */
  args: readonly unknown[] | undefined;
  /** The request whose stack it is on. */
  task: object | undefined;
  /** The user's code that is running, for messages. */
  callback: string | undefined;

  raw: unknown;
  bean: unknown;
  isOver: boolean = false;
  /** May be set before it is over, when a bean that it holds has failed. */
  failure: { readonly error: unknown } | undefined;
  disposal: Disposal | undefined;

  /** Makes the early reference. Present once a singleton has been instantiated. */
  expose: (() => Work) | undefined;
  early: { readonly bean: unknown } | undefined;
  /** Those that were given this bean before it was ready. */
  holders: Creation[] | undefined;
  cycle: Cycle | undefined;
  waiters: Set<Waiter> | undefined;

  constructor(record: BeanRecord, requester: Creation | undefined, allowsCycles: boolean) {
    this.record = record;
    this.allowsCycles = allowsCycles;
    this.requester = requester;
    this.depth = requester === undefined ? 0 : requester.depth + 1;
    this.isContended = record.merged.scope !== 'prototype' || requester?.isContended === true;
  }
}

/** The nearest creation, from this one outwards, that is still under way. */
export function underWay(creation: Creation | undefined): Creation | undefined {
  let found = creation;
  while (found?.isOver) found = found.requester;
  return found;
}
