import type { DriverConnection, QueryResult } from './driver.js';
import { alreadyOver } from './errors.js';

export type Completion = (isCommitted: boolean) => unknown;

/** A transaction, or a savepoint inside one: work that is kept or undone as a whole. */
export class Unit {
  readonly connection: DriverConnection;
  /** The outermost unit, which owns the connection. */
  readonly root: Unit;
  readonly savepoint: string;
  readonly beforeCommit: (() => unknown)[] = [];
  readonly completions: Completion[] = [];
  /** Set by a failure of work that joined it. */
  failure: { readonly cause: unknown } | undefined;
  /** Set by `setRollbackOnly()` in the method that began it, which then expects no error. */
  isDiscarded: boolean = false;
  isOver: boolean = false;
  /** The savepoint that is open inside it. */
  child: Unit | undefined;
  #waiting: (() => void)[] = [];

  constructor(connection: DriverConnection, parent?: Unit) {
    this.connection = connection;
    this.root = parent?.root ?? this;
    this.savepoint = parent === undefined ? 'beanweave' : `${parent.savepoint}_`;
  }

  /** Waits until no savepoint is open, since rolling that back would undo whatever ran meanwhile. */
  whenFree<T>(work: () => Promise<T>): Promise<T> {
    if (this.isOver) return Promise.reject(alreadyOver());
    if (this.child === undefined) return work();
    return new Promise<void>((wake) => this.#waiting.push(wake)).then(() => this.whenFree(work));
  }

  query(sql: string, params?: readonly unknown[]): Promise<QueryResult> {
    return this.whenFree(() => this.connection.query(sql, params));
  }

  closeChild(): void {
    this.child = undefined;
    for (const wake of this.#waiting.splice(0)) wake();
  }

  /** Refuses all further work, here and inside. Gives the savepoint that nobody waited for, if there is one. */
  end(): Unit | undefined {
    const { child } = this;
    this.isOver = true;
    child?.end();
    this.closeChild();
    return child;
  }
}
