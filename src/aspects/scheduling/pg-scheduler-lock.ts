import { setTimeout as sleep } from 'node:timers/promises';
import { before, Deadline } from '../inheritance/deadline.js';
import type { TransactionDriver } from '../transaction/driver.js';
import type { Lease } from '../transaction/lease.js';
import { Ledger } from '../transaction/ledger.js';
import { pgDriver, type PgConnection, type PgPool } from '../transaction/pg.js';
import { Voiced } from '../voice.js';

/** Picks the one machine that runs a job. */
export interface SchedulerLock {
  /** Whether this machine is the job's runner. It stays so until `release`, or until it dies. */
  claim(job: string): Promise<boolean>;
  release(): Promise<void>;
}

// The key is a stored format: machines of different releases must agree on it.
const TRY_LOCK = 'select pg_try_advisory_lock(hashtextextended($1, 0)) as held';

/** A firewall drops an idle connection without a word. */
const LONGEST_SILENCE = 5000;

/** The waits, in milliseconds, for the server to notice that our last session has gone. */
const WAITS_FOR_OLD_SESSION = [25, 100, 400];

/** PostgreSQL's advisory locks, on one connection that is kept. A lock for each run would let every machine run in turn. */
export class PgSchedulerLock extends Voiced implements SchedulerLock {
  readonly #driver: TransactionDriver;
  /** The jobs that were ours at their last run. */
  readonly #held: Set<string> = new Set();
  #session: Promise<Lease> | undefined;

  constructor(pool: PgPool) {
    super();
    this.takesOnly(1, arguments);
    this.#driver = pgDriver(pool);
  }

  async claim(job: string): Promise<boolean> {
    const waits = this.#held.delete(job) ? [...WAITS_FOR_OLD_SESSION] : [];
    while (!(await this.#tryLock(job))) {
      if (waits.length === 0) return false;
      await sleep(waits.shift());
    }
    this.#held.add(job);
    return true;
  }

  async release(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    this.#held.clear();
    await session?.then(
      (lease) => lease.release(),
      () => {},
    );
  }

  async #tryLock(job: string): Promise<boolean> {
    // Whatever killed ours may have killed each idle connection of the pool too.
    for (let spare = Math.min(this.#driver.capacity, 100); ; spare--) {
      const session = (this.#session ??= this.#connect());
      let lease: Lease | undefined;
      try {
        lease = await session;
        const deadline = new Deadline(
          undefined,
          () => new Error(`The lock's connection gave no answer in ${LONGEST_SILENCE} ms.`),
        );
        deadline.start(LONGEST_SILENCE, () => lease!.release());
        const asking = before(
          deadline,
          lease.send((connection) => connection.query(TRY_LOCK, [job])),
        );
        return (await asking.finally(() => deadline.finish())).rows[0]!.held === true;
      } catch (error) {
        // A session that still works has the locks of the other jobs.
        if (lease?.isReleased === false && !(lease.connection as PgConnection).isInDoubt) throw error;
        if (this.#session === session) this.#session = undefined;
        lease?.release();
        if (lease === undefined || spare === 0) throw error;
      }
    }
  }

  async #connect(): Promise<Lease> {
    const ledger = Ledger.of(this.#driver);
    const lease = await ledger.borrow(this.#driver, {}, this.voice);
    // Closing the session is what lets go of its locks.
    lease.isSpoilt = true;
    (lease.connection as PgConnection).onDeath = () => lease.release();
    ledger.keep(lease);
    return lease;
  }
}
