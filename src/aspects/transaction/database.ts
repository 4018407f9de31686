import { inherited, type Inherited } from '../inheritance/inherited.js';
import type { Voice } from '../voice.js';
import type { Lender } from './boundary.js';
import type { TransactionDriver } from './driver.js';
import { TransactionError } from './errors.js';
import { frameOf, type Frame } from './frame.js';
import type { Lease } from './lease.js';
import { Ledger } from './ledger.js';
import { endsTransaction, mayLock, mayUndoPart, mayWrite } from './sql-text.js';
import type { Unit } from './unit.js';

/** Sends a statement on a connection. `unit` is absent outside a transaction. */
export type Statement<T> = (lease: Lease, unit: Unit | undefined) => Promise<T>;

/** A connection that one user keeps from statement to statement, outside any transaction. */
export interface Pin {
  lease: Lease | undefined;
}

/** What is behind a manager: it finds each statement and each transaction its connection. */
export class Database implements Lender {
  readonly ledger: Ledger;
  readonly voice: Voice;
  /** What libraries want done to a connection ahead of BEGIN. None of them fails. */
  readonly setUps: Set<(lease: Lease) => Promise<unknown>> = new Set();
  readonly #driver: TransactionDriver;

  constructor(driver: TransactionDriver, voice: Voice) {
    this.voice = voice;
    this.#driver = driver;
    this.ledger = Ledger.of(driver);
  }

  get frame(): Frame | undefined {
    return frameOf(this, inherited().frame);
  }

  borrow(context: Partial<Inherited>): Promise<Lease> {
    return this.ledger.borrow(this.#driver, context, this.voice);
  }

  setUp(lease: Lease): Promise<unknown> | undefined {
    return this.setUps.size === 0 ? undefined : Promise.all([...this.setUps].map((setUp) => setUp(lease)));
  }

  takeBack({ lease }: Unit): void {
    lease.release();
  }

  /** Runs a statement in the current transaction, or else by itself. `handed` is a call whose transaction it is to join instead. */
  send<T>(sql: string, statement: Statement<T>, pin?: Pin, handed?: Frame): Promise<T> {
    const context = inherited();
    const current = frameOf(this, context.frame);
    // A NESTED call that was handed its parent's transaction has the connection to itself.
    const frame = handed === undefined || current?.unit?.isWithin(handed.unit!) ? current : handed;
    if (frame?.unit === undefined) return this.#sendAlone(sql, statement, context, pin);
    const { unit } = frame;
    return unit.whenFree(() => {
      const refusal = this.#admit(sql, frame, context, handed);
      if (refusal !== undefined) return Promise.reject(refusal);
      const sent = statement(unit.lease, unit);
      // Again, since a read that was ahead of it on the connection may come back meanwhile.
      return mayUndoPart(sql) ? sent.finally(() => unit.dropResults()) : sent;
    });
  }

  /** Counts a statement that cannot wait for its turn towards the call that is in `frame`, or throws the reason for refusing it. */
  admitNow(sql: string, frame: Frame): void {
    const refusal = this.#admit(sql, frame, inherited(), undefined);
    if (refusal !== undefined) throw refusal;
  }

  /** Gives a pinned connection back. */
  unpin(pin: Pin): void {
    const { lease } = pin;
    pin.lease = undefined;
    if (lease === undefined || lease.isReleased) return;
    const isLeftOpen = lease.connection.isLeftOpen === true;
    lease.release();
    if (!isLeftOpen) return;
    throw new TransactionError(
      'ILLEGAL_TRANSACTION_STATE',
      'A statement began a transaction and left it open, so it was rolled back: the next statement may get another connection. ' +
        'Use @Transactional, or execute() on the manager.',
    );
  }

  /** Counts a statement towards every call that it is a part of, or gives the reason for refusing it. */
  #admit(
    sql: string,
    innermost: Frame,
    { frame: caller, witnesses, deadline }: Inherited,
    handed: Frame | undefined,
  ): Error | undefined {
    const unit = innermost.unit!;
    const { root, lease } = unit;
    if (deadline?.isDue) return deadline.check();
    if (endsTransaction(sql, lease.native?.dialect)) {
      return new TransactionError(
        'ILLEGAL_TRANSACTION_STATE',
        `A statement in ${String(innermost.name)} would end the transaction early, and was not sent. ` +
          'Leave COMMIT and ROLLBACK to the manager: return, throw, or call setRollbackOnly().',
      );
    }
    if (mayUndoPart(sql)) unit.dropResults();
    const frames: Frame[] = [innermost];
    for (let frame = frameOf(this, innermost.outer); frame?.unit?.root === root; frame = frameOf(this, frame.outer)) {
      frames.push(frame);
    }
    const outermost = frames[frames.length - 1]!;
    root.reads ??= { since: Date.now(), isolation: outermost.options.isolation };
    const writes = (witnesses.length > 0 || deadline !== undefined || !innermost.hasWritten) && mayWrite(sql);
    if (writes && deadline !== undefined && deadline !== outermost.deadline) unit.failWith(deadline);
    const locks = !writes && !innermost.hasWritten && mayLock(sql);
    if (handed !== undefined) frames.push(handed);
    for (const frame of frames) {
      frame.hasSent = true;
      frame.hasWritten ||= writes;
      frame.hasLocked ||= locks;
      if (!frame.isOwner && frame.status === undefined) (frame.unit!.unfinished ??= new Set()).add(frame);
    }
    const current = frameOf(this, caller);
    if (handed !== undefined && current?.unit?.root !== root) {
      for (const witness of witnesses) witness.borrowed?.(handed, writes);
      // Its work is in the transaction that it was handed, whichever it began itself.
      if (current?.unit !== undefined && current !== handed.outer) (unit.unfinished ??= new Set()).add(current);
    }
    return undefined;
  }

  async #sendAlone<T>(sql: string, statement: Statement<T>, { frame, witnesses }: Inherited, kept?: Pin): Promise<T> {
    const pin = kept ?? { lease: undefined };
    if (pin.lease?.isReleased !== false) pin.lease = await this.borrow({ frame });
    const { lease } = pin;
    let isInDoubt = false;
    try {
      const result = await statement(lease, undefined);
      if (kept === undefined) this.unpin(pin);
      return result;
    } catch (error) {
      isInDoubt = lease.native?.isInDoubt ?? !lease.isRefusal(error);
      lease.isSpoilt ||= isInDoubt;
      throw error;
    } finally {
      if (kept === undefined) lease.release();
      // Even one that failed may have written, if it was only its answer that was lost.
      if (witnesses.length > 0 && mayWrite(sql)) for (const witness of witnesses) await witness.wroteAlone?.(isInDoubt);
    }
  }
}
