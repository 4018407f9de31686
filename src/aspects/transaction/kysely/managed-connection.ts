import { bequeathLater, inherited, inheriting, type Inherited } from '../../inheritance/inherited.js';
import { checkOptions } from '../../option-checks.js';
import type { Lender } from '../boundary.js';
import type { Database, Pin } from '../database.js';
import { TransactionError } from '../errors.js';
import type { Lease } from '../lease.js';
import { TRANSACTION_RULES, type TransactionOptions } from '../options.js';
import { RowStream } from '../row-stream.js';
import type { TransactionManager } from '../transaction-manager.js';
import type { CompiledQuery, KyselyConnection, KyselySettings } from './contracts.js';
import type { DialectConnections } from './dialect-connections.js';

interface OwnTransaction {
  readonly context: Inherited;
  /** Lets its boundary go on, and gives the outcome. */
  end(commits: boolean): Promise<void>;
}

const ROLLBACK = Symbol('rollback');

/** What Kysely acquires. Its statements go to the current transaction, or else to one connection that it keeps. */
export class ManagedConnection {
  readonly #manager: TransactionManager;
  readonly #database: Database;
  readonly #connections: DialectConnections;
  readonly #pin: Pin = { lease: undefined };
  #transaction: OwnTransaction | undefined;
  #running: KyselyConnection | undefined;
  #mayBeAborted: boolean = false;
  #isReleased: boolean = false;

  constructor(manager: TransactionManager, connections: DialectConnections) {
    this.#manager = manager;
    this.#database = manager.transactionalDatabase;
    this.#connections = connections;
  }

  executeQuery(query: CompiledQuery, options?: { signal?: AbortSignal }): Promise<unknown> {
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

  /** Begins a transaction of the manager's or, inside one, a savepoint. Kysely's callback then runs in it. */
  async begin({ isolationLevel, accessMode }: KyselySettings): Promise<void> {
    const isolation = isolationLevel?.toUpperCase().replace(' ', '_') as TransactionOptions['isolation'];
    const options: TransactionOptions = { propagation: 'NESTED', isolation, readOnly: accessMode === 'read only' };
    checkOptions(options, TRANSACTION_RULES);
    if (this.#manager.isActive && (isolation !== undefined || options.readOnly)) {
      throw new TransactionError(
        'UNSUPPORTED_BY_DIALECT',
        "Kysely's transaction is a savepoint here, which has no isolation level or access mode. Set them on the outer transaction.",
      );
    }
    const outer = inherited();
    const bequeath = bequeathLater();
    await new Promise<void>((begun, failed) => {
      const work = (): Promise<void> =>
        new Promise((commit, rollBack) => {
          const end = (commits: boolean): Promise<void> => {
            // Inside connection(), Kysely comes here straight from the user's function, which has thus inherited too.
            bequeath(outer);
            if (commits) commit();
            else rollBack(ROLLBACK);
            return commits ? outcome : outcome.catch(() => {});
          };
          this.#transaction = { context: inherited(), end };
          bequeath(inherited());
          begun();
        });
      const outcome = inheriting(outer, () =>
        this.#manager.propagate(work, options, "Kysely's transaction()", this.#lender()),
      );
      outcome.catch(failed);
    });
  }

  async end(commits: boolean): Promise<void> {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    await transaction?.end(commits);
  }

  async release(): Promise<void> {
    this.#isReleased = true;
    await this.end(false);
    if (this.#pin.lease?.isBusy) await this.#pin.lease.send(() => {}).catch(() => {});
    this.#database.unpin(this.#pin);
  }

  #send<T>({ sql }: CompiledQuery, step: (own: KyselyConnection, lease: Lease) => Promise<T>): Promise<T> {
    const send = (): Promise<T> =>
      this.#database.send(
        sql,
        (lease, unit) => lease.send(async () => step(await this.#connections.on(lease, unit), lease)),
        this.#pin,
      );
    const own = this.#transaction?.context;
    // Inside its callback, a statement may be further in: in a joined call, say.
    const isInside = own === undefined || this.#database.frame?.unit?.isWithin(own.frame!.unit!) === true;
    if (isInside) return send();
    const { witnesses } = inherited();
    for (const witness of witnesses) witness.borrowed?.(own.frame!.unit!);
    return inheriting(own, send);
  }

  // Only PostgreSQL has sessions to tell apart. Keeping any other connection could only keep others waiting.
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
      takeBack: ({ lease, completions }) => {
        const isSound = !lease.isSpoilt && !lease.isBusy && lease.native?.dialect === 'postgres';
        // A callback may need the connection.
        if (isSound && !this.#isReleased && (hadSession || completions.length === 0)) pin.lease = lease;
        else lease.release();
      },
    };
  }
}
