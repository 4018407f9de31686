import { bequeathLater, inherited, inheriting } from '../../inheritance/inherited.js';
import { checkOptions } from '../../option-checks.js';
import type { Lender } from '../boundary.js';
import type { Database, Pin } from '../database.js';
import { TransactionError } from '../errors.js';
import { Frame } from '../frame.js';
import type { Lease } from '../lease.js';
import { TRANSACTION_RULES, type TransactionOptions } from '../options.js';
import { RowStream } from '../row-stream.js';
import type { TransactionManager } from '../transaction-manager.js';
import type { CompiledQuery, KyselyConnection, KyselySettings } from './contracts.js';
import type { DialectConnections } from './dialect-connections.js';

interface OwnTransaction {
  readonly frame: Frame;
  /** Lets its boundary go on, and gives the outcome. */
  end(commits: boolean): Promise<void>;
}

/** What Kysely acquires. Its statements go to the current transaction, or else to one connection that it keeps. */
export class ManagedConnection {
  readonly #manager: TransactionManager;
  readonly #database: Database;
  readonly #connections: DialectConnections;
  readonly #pin: Pin = { lease: undefined };
  #transaction: OwnTransaction | undefined;
  #running: KyselyConnection | undefined;
  /** What to do in place of the next statement. */
  #control: (() => Promise<void>) | undefined;
  #mayBeAborted: boolean = false;
  #isReleased: boolean = false;

  constructor(manager: TransactionManager, connections: DialectConnections) {
    this.#manager = manager;
    this.#database = manager.transactionalDatabase;
    this.#connections = connections;
  }

  executeQuery(query: CompiledQuery, options?: { signal?: AbortSignal }): Promise<unknown> {
    const control = this.#control;
    this.#control = undefined;
    if (control !== undefined) return control().then(() => ({ rows: [] }));
    return this.#send(query, async (own) => {
      if (this.#mayBeAborted) await own.collectSessionInfo?.();
      options?.signal?.throwIfAborted();
      this.#running = own;
      return own.executeQuery(query, options).finally(() => (this.#running = undefined));
    }).finally(() => this.#unpinUnlessNeeded());
  }

  async *streamQuery(query: CompiledQuery, ...rest: unknown[]): AsyncGenerator<unknown> {
    const hasSession = this.#pin.lease !== undefined;
    const stream = await this.#send(query, async (own, lease) => {
      const chunks = own.streamQuery(query, ...rest);
      return new RowStream(
        lease,
        () => chunks.next(),
        () => chunks.return?.(),
      );
    });
    const lease = hasSession ? undefined : this.#pin.lease;
    const giveWay = (): void =>
      void lease!
        .send(() => {})
        .then(
          () => lease!.release(),
          () => {},
        );
    const forget = lease && this.#database.ledger.addStream(giveWay);
    try {
      yield* stream.chunks();
    } finally {
      forget?.();
    }
  }

  async collectSessionInfo(): Promise<void> {
    this.#mayBeAborted = true;
  }

  async cancelQuery(...args: unknown[]): Promise<void> {
    await this.#running?.cancelQuery?.(...args);
  }

  async killSession(...args: unknown[]): Promise<void> {
    await this.#running?.killSession?.(...args);
  }

  /** Begins a transaction of the manager's, or joins the current one. `announce` has the dialect send its own BEGIN. */
  async begin(settings: KyselySettings, announce: () => unknown): Promise<void> {
    const outer = inherited();
    // What Kysely's callback does beside `trx` is outside the transaction, which holds its connection meanwhile.
    const bequeath = this.#manager.isActive ? undefined : bequeathLater();
    await this.#inPlaceOf(announce, () => inheriting(outer, () => this.#begin(settings)));
    const { frame } = this.#transaction!;
    bequeath?.({ ...outer, frame: Object.assign(new Frame(this.#database, frame, undefined), { beside: frame.unit }) });
  }

  async end(commits: boolean, announce?: () => unknown): Promise<void> {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    await this.#inPlaceOf(announce, async () => transaction?.end(commits));
  }

  async release(): Promise<void> {
    this.#isReleased = true;
    if (this.#transaction !== undefined) await this.end(false);
    if (this.#pin.lease?.isBusy) await this.#pin.lease.send(() => {}).catch(() => {});
    this.#database.unpin(this.#pin);
  }

  /** Does the manager's work where the dialect would send a statement, so that Kysely logs it and its failure. */
  async #inPlaceOf(announce: (() => unknown) | undefined, work: () => Promise<void>): Promise<void> {
    let working: Promise<void> | undefined;
    this.#control = () => (working = work());
    // A dialect of another kind may fail on our connection, and then has no statement to log.
    await (async () => announce?.())().catch(() => {});
    this.#control = undefined;
    await (working ?? work());
  }

  #begin({ isolationLevel, accessMode }: KyselySettings): Promise<void> {
    const isolation = isolationLevel?.toUpperCase().replace(' ', '_') as TransactionOptions['isolation'];
    const options: TransactionOptions = { isolation, readOnly: accessMode === 'read only' };
    return new Promise<void>((begun, failed) => {
      checkOptions(options, TRANSACTION_RULES);
      if (this.#manager.isActive && (isolation !== undefined || options.readOnly)) {
        throw new TransactionError(
          'UNSUPPORTED_BY_DIALECT',
          "Kysely's transaction joins the current one here, and cannot change its isolation level or access mode. Set them on the outer transaction.",
        );
      }
      const work = (): Promise<void> =>
        new Promise((commit, rollBack) => {
          const end = (commits: boolean): Promise<void> => {
            if (commits) commit();
            else rollBack(new Error("Kysely's transaction was rolled back."));
            return commits ? outcome : outcome.catch(() => {});
          };
          this.#transaction = { frame: inherited().frame!, end };
          begun();
        });
      const outcome = this.#manager.propagate(work, options, "Kysely's transaction()", this.#lender());
      outcome.catch(failed);
    });
  }

  #send<T>({ sql }: CompiledQuery, step: (own: KyselyConnection, lease: Lease) => Promise<T>): Promise<T> {
    return this.#database.send(
      sql,
      (lease, unit) => lease.send(async () => step(await this.#connections.on(lease, unit), lease)),
      this.#pin,
      this.#transaction?.frame,
    );
  }

  // Only PostgreSQL has sessions to tell apart. To keep SQLite's one connection would hang a query made meanwhile.
  #unpinUnlessNeeded(): void {
    const native = this.#pin.lease?.native;
    if (this.#isReleased || (native?.dialect !== 'postgres' && !native?.isLeftOpen)) this.#database.unpin(this.#pin);
  }

  #lender(): Lender {
    const pin = this.#pin;
    const database = this.#database;
    const hadSession = pin.lease?.isReleased === false;
    return {
      borrow: async (context) => (hadSession ? pin.lease! : database.borrow(context)),
      setUp: (lease) => lease.send(() => this.#connections.on(lease, undefined)),
      takeBack: ({ lease, completions, status }) => {
        const isSound = !lease.isSpoilt && !lease.isBusy && lease.native?.dialect === 'postgres';
        // A callback may need the connection and, after a failure, Kysely may never ask to release it.
        const isFree = completions.length === 0 && status === 'COMMITTED';
        if (isSound && !this.#isReleased && (hadSession || isFree)) pin.lease = lease;
        else lease.release();
      },
    };
  }
}
