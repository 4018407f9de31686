import type { DriverConnection } from '../transaction/driver.js';
import { borrow, type PgPool } from '../transaction/pg.js';

/** Picks the one machine that runs a job. */
export interface SchedulerLock {
  /** Whether this machine is the job's runner. It stays so until `release`, or until it dies. */
  claim(job: string): Promise<boolean>;
  release(): Promise<void>;
}

/** PostgreSQL's advisory locks, on one connection that is kept. A lock for each run would let every machine run in turn. */
export class PgSchedulerLock implements SchedulerLock {
  readonly #pool: PgPool;
  #connection: Promise<DriverConnection> | undefined;

  constructor(pool: PgPool) {
    this.#pool = pool;
  }

  async claim(job: string): Promise<boolean> {
    const connection = (this.#connection ??= borrow(this.#pool));
    try {
      const { rows } = await (
        await connection
      ).query('select pg_try_advisory_lock(hashtextextended($1, 0)) as held', [job]);
      return rows[0]!.held === true;
    } catch (error) {
      if (this.#connection === connection) await this.release();
      throw error;
    }
  }

  async release(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    // Closing the session is what lets go of its locks.
    await connection?.then(
      (open) => open.release(true),
      () => {},
    );
  }
}
