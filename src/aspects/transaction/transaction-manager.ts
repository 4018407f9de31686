import { recogniseInCopies } from '../../metadata/index.js';
import { aOrAn, isIteration, lazyKindOf } from '../../runtime/index.js';
import { inherited, inheriting } from '../inheritance/inherited.js';
import { checkOptions } from '../option-checks.js';
import { Voiced } from '../voice.js';
import { inSavepoint, inTransaction, joining, onCompletion, type Lender, type Work } from './boundary.js';
import { Database } from './database.js';
import type { QueryResult, TransactionDriver } from './driver.js';
import { alreadyOver, lateWork, TransactionError } from './errors.js';
import { Frame, frameOf, notePlan, withoutLeftovers } from './frame.js';
import { TRANSACTION_RULES, type TransactionOptions } from './options.js';
import { Unit, type TransactionStatus } from './unit.js';

/** Runs transactions on one database. The current transaction follows `await`. */
export class TransactionManager extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TransactionManager');

  readonly #database: Database;

  constructor(driver: TransactionDriver) {
    super();
    this.takesOnly(1, arguments);
    this.#database = new Database(driver, this.voice);
  }

  /** @internal */
  get transactionalDatabase(): Database {
    return this.#database;
  }

  /** Whether the caller is inside a transaction. */
  get isActive(): boolean {
    return this.#database.frame?.unit?.isOver === false;
  }

  /** Runs a statement in the current transaction, or else by itself. */
  query<Row = Record<string, unknown>>(sql: string, params?: readonly unknown[]): Promise<QueryResult<Row>> {
    const sent = this.#database.send(sql, (lease) => lease.send((connection) => connection.query(sql, params)));
    return sent as Promise<QueryResult<Row>>;
  }

  /** Runs work as `@Transactional` would. */
  async execute<T>(work: Work<T>, options: TransactionOptions = {}): Promise<T> {
    checkOptions(options, TRANSACTION_RULES);
    const name = `execute(${work.name || '...'})`;
    const whole = (): T | Promise<T> => {
      const result = work();
      const kind = lazyKindOf(result);
      if (kind !== 'Observable' && !isIteration(kind)) return result;
      const message = `The work of ${name} gave ${aOrAn(kind)}, which would run after the commit. Read it inside the work, or use a @Transactional method.`;
      if (kind !== 'async iterable') throw new TransactionError('UNSUPPORTED_RESULT', message);
      return (this.voice.warnOnce(this, 'result-not-covered', message), result);
    };
    return this.propagate(whole, options, name);
  }

  /** @internal Takes options that have been checked. */
  propagate<T>(work: Work<T>, options: TransactionOptions, name: unknown, lender: Lender = this.#database): Promise<T> {
    const { propagation = 'REQUIRED' } = options;
    const database = this.#database;
    const outer = inherited().frame;
    const { unit, beside } = frameOf(database, outer) ?? {};
    if (beside?.isOver === false && (propagation === 'REQUIRED' || propagation === 'NESTED')) {
      const message = `${String(name)} was called in the callback of Kysely's transaction(), and is no part of it. For one transaction, begin it with @Transactional or execute().`;
      this.voice.warnOnce(database, 'transaction-apart', message);
    }
    if (propagation === 'NOT_SUPPORTED')
      return inheriting({ frame: new Frame(database, outer, undefined) }, async () => work());
    if (
      propagation === 'REQUIRES_NEW' ||
      (unit === undefined && (propagation === 'REQUIRED' || propagation === 'NESTED'))
    ) {
      return inTransaction(
        new Frame(database, withoutLeftovers(database, outer), new Unit(), true, name, options),
        lender,
        work,
      );
    }
    if (unit?.isOver) return Promise.reject(alreadyOver());
    if (propagation === (unit ? 'NEVER' : 'MANDATORY')) {
      const problem = unit
        ? 'was called inside a transaction. Call it from outside'
        : 'was called outside a transaction. Begin one in its caller';
      const message = `${String(name)}, whose propagation is ${propagation}, ${problem}.`;
      return Promise.reject(new TransactionError('ILLEGAL_TRANSACTION_STATE', message));
    }
    if (unit === undefined) return (async () => work())();
    if (propagation === 'NESTED')
      return inSavepoint(new Frame(database, outer, new Unit(unit), true, name, options), work);
    return joining(new Frame(database, outer, unit, false, name, options), work);
  }

  /** Has the current transaction roll back. Unless the caller began it, the one who did gets an `UnexpectedRollbackError`. */
  setRollbackOnly(): void {
    const { unit, isOwner } = this.#current('setRollbackOnly');
    notePlan(unit, inherited().frame);
    if (isOwner) unit.isDiscarded = true;
    else unit.failure ??= { cause: undefined };
  }

  /** Runs a callback, outside any transaction and deadline, once the current transaction has committed. */
  afterCommit(callback: () => unknown): void {
    onCompletion(this.#current('afterCommit').unit, (status) => status === 'COMMITTED' && callback());
  }

  /** Runs a callback, outside any transaction and deadline, once the current transaction has rolled back. */
  afterRollback(callback: () => unknown): void {
    onCompletion(this.#current('afterRollback').unit, (status) => status === 'ROLLED_BACK' && callback());
  }

  /** Runs a callback, outside any transaction and deadline, however the current transaction ends. */
  afterCompletion(callback: (status: TransactionStatus) => unknown): void {
    onCompletion(this.#current('afterCompletion').unit, callback);
  }

  #current(call: string): Frame & { unit: Unit } {
    if (this.isActive) return this.#database.frame as Frame & { unit: Unit };
    lateWork.listener?.();
    throw new TransactionError(
      'ILLEGAL_TRANSACTION_STATE',
      `${call}() needs a transaction. Call it from a @Transactional method.`,
    );
  }
}
