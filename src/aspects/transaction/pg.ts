import { recogniseInCopies } from '../../metadata/index.js';
import { isInstance, promiseOf } from '../../runtime/index.js';
import { pgBeginSql } from './begin-sql.js';
import {
  isDatabaseRefusal,
  NativeConnection,
  queryResult,
  type DriverConnection,
  type QueryResult,
  type TransactionDriver,
  type TransactionSettings,
} from './driver.js';
import { alreadyOver } from './errors.js';
import { cancelStatement } from './pg-cancel.js';
import { becomesReady } from './pg-readiness.js';
import { controlsIn, type SqlDialect } from './sql-text.js';
import { TransactionManager } from './transaction-manager.js';

interface PgResult {
  readonly command: string;
  readonly rows: unknown[];
  readonly rowCount: number | null;
}

/** What is used of a `pg` client. */
export interface PgClient {
  query(sql: string, params?: unknown[]): Promise<PgResult>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
}

/** What is used of a `pg` pool. */
export interface PgPool {
  readonly options?: { readonly max?: number };
  connect(): Promise<PgClient>;
}

export class PgConnection extends NativeConnection implements DriverConnection {
  readonly dialect: SqlDialect = 'postgres';
  readonly client: PgClient;
  readonly pool: PgPool;
  /** Is told when the connection dies. */
  onDeath: (() => void) | undefined;
  /** The error after which nobody knows what the server has done, or is still doing. */
  #doubt: { readonly error: unknown } | undefined;
  /** Fails the step that a library is running. */
  #interrupt: ((error: unknown) => void) | undefined;
  #latest: Promise<unknown> | undefined;
  #watched: Promise<unknown> | undefined;
  #onEnd: (() => void) | undefined;
  #isOpen: boolean = false;
  #hasSentCommit: boolean = false;

  constructor(pool: PgPool, client: PgClient) {
    super();
    this.pool = pool;
    this.client = client;
    // Without a listener, its dying would end the process.
    client.on('error', this.#onError);
  }

  get isLeftOpen(): boolean {
    return this.#isOpen;
  }

  get isInDoubt(): boolean {
    return this.#doubt !== undefined;
  }

  override tellsEndOf(pending: Promise<unknown>, listener: () => void): boolean {
    if (pending !== this.#latest) return false;
    this.#watched = pending;
    this.#onEnd = listener;
    return true;
  }

  run<T>(sql: string, send: () => T | Promise<T>): Promise<T> {
    // A cursor waits for ever for a dead connection to confirm that it is closed.
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      this.#run(sql, send, asItIs).then(resolve, reject);
    });
  }

  query(sql: string, params?: readonly unknown[]): Promise<QueryResult> {
    return this.#run(sql, () => this.client.query(sql, params as unknown[] | undefined), lastResult);
  }

  begin(settings: TransactionSettings): Promise<unknown> {
    this.#isOpen = true;
    this.#hasSentCommit = false;
    return this.#run('', () => this.client.query(pgBeginSql(settings)), asItIs);
  }

  commit(): Promise<boolean> {
    this.#hasSentCommit = this.#doubt === undefined;
    return this.#run(
      '',
      () => this.client.query('COMMIT'),
      ({ command }) => ((this.#isOpen = false), command === 'COMMIT'),
    );
  }

  async readsSnapshot(): Promise<boolean> {
    // The server's default may be any, and a statement may have changed it.
    const { rows } = await this.query('SHOW transaction_isolation');
    return /^(?:repeatable read|serializable)$/.test(String(rows[0]?.transaction_isolation));
  }

  isRefusal(error: unknown): boolean {
    return !this.#hasSentCommit || isServersAnswer(error);
  }

  release(spoilt: boolean): void {
    const isClosed = spoilt || this.#isOpen || this.#doubt !== undefined;
    this.onDeath = undefined;
    // The server does not notice a closed socket while it is at work, and would keep its locks.
    if (this.#isOpen && !this.#hasSentCommit && (spoilt || this.#doubt)) cancelStatement(this.pool, this.client);
    if (isClosed) this.#interrupt?.(alreadyOver());
    else this.client.off('error', this.#onError);
    this.client.release(isClosed);
  }

  #run<Raw, T>(sql: string, send: () => Raw | Promise<Raw>, finish: (raw: Raw) => T): Promise<T> {
    if (this.#doubt) return Promise.reject(this.#doubt.error);
    const controls = controlsIn(sql, this.dialect);
    if (controls.length > 0) this.#isOpen ||= controls.includes('begin');
    const pending: Promise<T> = promiseOf(send).then(
      (raw) => {
        if (controls.length > 0 && controls.at(-1) === 'end') this.#isOpen = false;
        this.#end(pending);
        return finish(raw);
      },
      (error: unknown) => this.#fail(error).finally(() => this.#end(pending)),
    );
    return (this.#latest = pending);
  }

  async #fail(error: unknown): Promise<never> {
    // These are about a parameter, which pg could not send.
    const isAboutValue = [TypeError, RangeError, SyntaxError].some((type) => isInstance(error, type));
    const isSound = isServersAnswer(error) || (isAboutValue && (await becomesReady(this.client)));
    if (!isSound) this.#doubt ??= { error };
    throw error;
  }

  #end(pending: Promise<unknown>): void {
    if (pending === this.#latest) this.#latest = undefined;
    if (pending !== this.#watched) return;
    this.#watched = undefined;
    this.#onEnd!();
  }

  readonly #onError = (error?: unknown): void => {
    this.#doubt ??= { error };
    this.#interrupt?.(this.#doubt.error);
    this.onDeath?.();
  };
}

function asItIs<T>(raw: T): T {
  return raw;
}

/** Several statements in one text give a result each. */
function lastResult(raw: PgResult): QueryResult {
  const { rows, rowCount } = Array.isArray(raw) ? (raw.at(-1) as PgResult) : raw;
  return queryResult(rows, rowCount ?? 0, raw);
}

/** A server that is going says so, as FATAL, a moment before the socket closes. The word is in the server's language. */
function isServersAnswer(error: unknown): boolean {
  const { severity, code } = Object(error) as { severity?: string; code?: string };
  if (severity === 'ERROR') return code !== '40003' && code !== '08007';
  return severity !== 'FATAL' && isDatabaseRefusal(error);
}

export function pgDriver(pool: PgPool): TransactionDriver {
  return {
    capacity: pool.options?.max ?? Infinity,
    pool,
    connect: () => pool.connect().then((client) => new PgConnection(pool, client)),
  };
}

/** Transactions on a `pg` pool. */
export class PgTransactionManager extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'PgTransactionManager');

  constructor(pool: PgPool) {
    super(pgDriver(pool));
    this.takesOnly(1, arguments);
  }
}
