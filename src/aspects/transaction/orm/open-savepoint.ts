import { AsyncLocalStorage } from 'node:async_hooks';
import type { SavepointAction } from '../driver.js';
import type { Lease } from '../lease.js';
import { mayWrite } from '../sql-text.js';
import type { TransactionStatus, Unit } from '../unit.js';
import { illegal } from './failures.js';

const openOn = new WeakMap<Lease, Set<OpenSavepoint>>();
/** The savepoint whose hook or callback the running code is. */
const owners = new AsyncLocalStorage<OpenSavepoint>();
let count = 0;

/**
 * A transaction that was begun through an ORM without a callback, inside one of the manager's. Only its hooks are known
 * to be inside it, so other work cannot be made to wait as it is for NESTED: its owner may be waiting for that work.
 */
export class OpenSavepoint {
  readonly name: string;
  readonly parent: OpenSavepoint | undefined;
  status: TransactionStatus | undefined;
  /** Whether its rollback would also undo writes or callbacks that did not come through it. */
  hasOthersWork: boolean = false;
  /** How many statements have come through it. */
  sent: number = 0;
  readonly unit: Unit;
  readonly #id: string = `beanweave_own_${++count}`;
  readonly #send: (action: SavepointAction, id: string) => Promise<unknown>;
  readonly #open: Set<OpenSavepoint>;

  constructor(
    name: string,
    unit: Unit,
    parent: OpenSavepoint | undefined,
    send: (action: SavepointAction, id: string) => Promise<unknown>,
  ) {
    this.name = name;
    this.unit = unit;
    this.parent = parent;
    this.#send = send;
    this.#open = openOn.get(unit.lease) ?? new Set();
    openOn.set(unit.lease, this.#open);
    unit.root.claimCallback ??= claimCallback.bind(undefined, unit.root);
  }

  get isUndone(): boolean {
    return this.status === 'ROLLED_BACK' || this.parent?.isUndone === true;
  }

  isWithin(other: OpenSavepoint): boolean {
    return this === other || this.parent?.isWithin(other) === true;
  }

  /** Runs code whose statements and callbacks are its own, by whatever route they come. */
  owning<T>(work: () => T): T {
    return owners.run(this, work);
  }

  /** With `mustEnd`, the transaction around it cannot commit while it is open. */
  async set(mustEnd: boolean): Promise<void> {
    this.#open.add(this);
    if (mustEnd) (this.unit.unfinished ??= new Set()).add(this);
    await this.#send('set', this.#id).catch((error: unknown) => {
      this.#open.delete(this);
      this.unit.unfinished?.delete(this);
      throw error;
    });
  }

  async end(commits: boolean): Promise<void> {
    if (this.status !== undefined) throw illegal(`${this.name} has ended already.`);
    if (!commits) return this.#rollBack();
    // A release would take the later savepoints of others with it.
    if ([...this.#open].at(-1) === this)
      await this.#send('release', this.#id).catch((error: unknown) =>
        this.#rollBack().then(() => Promise.reject(error)),
      );
    this.status = 'COMMITTED';
    this.#open.delete(this);
  }

  async #rollBack(): Promise<void> {
    this.status = 'ROLLED_BACK';
    this.unit.dropResults();
    try {
      await this.#send('rollback', this.#id);
      if (!this.hasOthersWork) return;
      const message = `The rollback of ${this.name} also undid writes, callbacks or events that may belong to the transaction around it. Give it a callback, or use NESTED.`;
      this.unit.failure ??= { cause: illegal(message) };
    } catch (cause) {
      this.unit.failure ??= { cause };
      throw cause;
    } finally {
      // A read that was ahead of the rollback on the connection may have come back meanwhile.
      this.unit.dropResults();
      this.#open.delete(this);
    }
  }
}

/** Takes note of a statement that is sent through `own`, or through no savepoint. */
export function noteStatement(lease: Lease, sql: string, own: OpenSavepoint | undefined): void {
  const open = openOn.get(lease);
  if (open === undefined || sql === '') return;
  const owner = own ?? owners.getStore();
  for (const savepoint of open) {
    if (owner?.isWithin(savepoint)) savepoint.sent++;
    else savepoint.hasOthersWork ||= mayWrite(sql);
  }
}

/** A callback of unknown origin can be neither run nor dropped after a rollback, so it counts as another's write does. */
function claimCallback(root: Unit): OpenSavepoint | undefined {
  const owner = owners.getStore();
  for (const savepoint of openOn.get(root.lease)!) savepoint.hasOthersWork ||= !owner?.isWithin(savepoint);
  return owner?.unit.root === root ? owner : undefined;
}
