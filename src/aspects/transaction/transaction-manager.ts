import { checkOptions } from '../option-checks.js';
import { inSavepoint, inTransaction } from './boundary.js';
import { framesOf, runIn, type Frame } from './current.js';
import type { DriverConnection, QueryResult, TransactionDriver } from './driver.js';
import { alreadyOver, TransactionError } from './errors.js';
import { rollsBack, TRANSACTION_RULES, type TransactionOptions } from './options.js';
import type { Unit } from './unit.js';

type Work<T> = () => T | Promise<T>;

/** Runs transactions on one database. The current transaction follows `await`. */
export class TransactionManager {
  readonly #driver: TransactionDriver;
  /** For each wait for a connection, the transactions that cannot end until it is over. */
  readonly #waits: Set<readonly Unit[]> = new Set();

  constructor(driver: TransactionDriver) {
    this.#driver = driver;
  }

  /** Whether the caller is inside a transaction. */
  get isActive(): boolean {
    return framesOf(this)[0]?.unit?.isOver === false;
  }

  /** Runs a statement in the current transaction, or else by itself. */
  query<Row = Record<string, unknown>>(sql: string, params?: readonly unknown[]): Promise<QueryResult<Row>> {
    const unit = framesOf(this)[0]?.unit;
    return (unit ? unit.query(sql, params) : this.#queryAlone(sql, params)) as Promise<QueryResult<Row>>;
  }

  /** Runs work as `@Transactional` would. */
  async execute<T>(work: Work<T>, options: TransactionOptions = {}): Promise<T> {
    checkOptions(options, TRANSACTION_RULES);
    return this.propagate(work, options);
  }

  /** @internal Takes options that have been checked. */
  async propagate<T>(work: Work<T>, options: TransactionOptions): Promise<T> {
    const { propagation = 'REQUIRED' } = options;
    const unit = framesOf(this)[0]?.unit;
    if (propagation === 'NOT_SUPPORTED') return runIn(this, undefined, false, work);
    if (
      propagation === 'REQUIRES_NEW' ||
      (unit === undefined && (propagation === 'REQUIRED' || propagation === 'NESTED'))
    ) {
      return await inTransaction(this, await this.#connect(), options, work);
    }
    if (unit?.isOver) throw alreadyOver();
    if (propagation === (unit ? 'NEVER' : 'MANDATORY')) {
      const problem = unit
        ? 'was called inside a transaction. Call it from outside'
        : 'was called outside a transaction. Begin one in its caller';
      throw new TransactionError('ILLEGAL_TRANSACTION_STATE', `Work whose propagation is ${propagation} ${problem}.`);
    }
    if (unit === undefined) return work();
    if (propagation === 'NESTED') return inSavepoint(this, unit, options, work);
    try {
      return await runIn(this, unit, false, work);
    } catch (cause) {
      if (rollsBack(options, cause)) unit.failure ??= { cause };
      throw cause;
    }
  }

  /** Has the current transaction roll back. Unless the caller began it, the one who did gets an `UnexpectedRollbackError`. */
  setRollbackOnly(): void {
    const { unit, isOwner } = this.#current('setRollbackOnly');
    if (isOwner) unit.isDiscarded = true;
    else unit.failure ??= { cause: undefined };
  }

  /** Runs a callback, outside any transaction, once the current one has committed. */
  afterCommit(callback: () => unknown): void {
    this.#current('afterCommit').unit.completions.push((isCommitted) => isCommitted && callback());
  }

  /** Runs a callback, outside any transaction, once the current one has rolled back. */
  afterRollback(callback: () => unknown): void {
    this.#current('afterRollback').unit.completions.push((isCommitted) => isCommitted || callback());
  }

  #current(call: string): Frame & { unit: Unit } {
    if (this.isActive) return framesOf(this)[0] as Frame & { unit: Unit };
    throw new TransactionError(
      'ILLEGAL_TRANSACTION_STATE',
      `${call}() needs a transaction. Call it from a @Transactional method.`,
    );
  }

  async #queryAlone(sql: string, params: readonly unknown[] | undefined): Promise<QueryResult> {
    const connection = await this.#connect();
    return connection.query(sql, params).finally(() => connection.release(false));
  }

  #connect(): Promise<DriverConnection> {
    const held = framesOf(this).flatMap(({ unit }) => (unit && !unit.root.isOver ? unit.root : []));
    if (held.length === 0) return this.#driver.connect();
    const { capacity } = this.#driver;
    if (new Set([held, ...this.#waits].flat().filter(({ isOver }) => !isOver)).size >= capacity) {
      const remedy =
        capacity === 1
          ? 'Use NESTED, or afterCommit().'
          : 'Enlarge the pool, run fewer of these at once, or use NESTED.';
      const problem = `every connection of the pool (${capacity}) is held by a transaction that is waiting for another`;
      return Promise.reject(
        new TransactionError('POOL_DEADLOCK', `REQUIRES_NEW or NOT_SUPPORTED would deadlock: ${problem}. ${remedy}`),
      );
    }
    this.#waits.add(held);
    return this.#driver.connect().finally(() => this.#waits.delete(held));
  }
}
