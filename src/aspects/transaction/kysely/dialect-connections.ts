import { findProperty } from '../../../metadata/index.js';
import type { Database } from '../database.js';
import type { NativeConnection } from '../driver.js';
import { TransactionError } from '../errors.js';
import type { Lease } from '../lease.js';
import type { Unit } from '../unit.js';
import type { KyselyConnection, KyselyDriver } from './contracts.js';

/** Something that a hook did, which a rollback of `unit` takes back. */
interface Hooked<T> {
  readonly value: T;
  readonly unit: Unit | undefined;
}

const reservations = new WeakMap<Lease, Hooked<KyselyConnection> & { readonly by: object }>();
const dialectCounts = new WeakMap<Database, number>();

const stands = ({ unit }: Hooked<unknown>): boolean => unit?.isUndone !== true;

/**
 * Has the dialect's own driver work on the manager's connections, so that its hooks, options and results are its own.
 * A dialect keeps its settings private, so there is no other way to them.
 */
export class DialectConnections {
  readonly #database: Database;
  readonly #driver: KyselyDriver;
  /** What the driver is given for each `pg` client. A new one is a new connection to it. */
  readonly #standIns: WeakMap<object, Hooked<object>> = new WeakMap();
  #started: Promise<void> | undefined;
  #sqlite: Hooked<KyselyConnection> | undefined;
  /** The dialect does not draw on the manager's pool or database. */
  #isForeign: boolean = false;

  constructor(database: Database, driver: KyselyDriver) {
    this.#database = database;
    this.#driver = driver;
    dialectCounts.set(database, (dialectCounts.get(database) ?? 0) + 1);
    database.setUps.add(this.#setUp);
  }

  close(): void {
    this.#database.setUps.delete(this.#setUp);
    dialectCounts.set(this.#database, dialectCounts.get(this.#database)! - 1);
  }

  /** The dialect's connection for one of the manager's. To be called in a step of the lease. */
  async on(lease: Lease, unit: Unit | undefined): Promise<KyselyConnection> {
    const { native } = lease;
    const reserved = reservations.get(lease);
    if (reserved?.by === this && stands(reserved)) return reserved.value;
    reservations.delete(lease);
    const own = native === undefined || this.#isForeign ? undefined : await this.#reserve(lease, native, unit);
    if (own === undefined) this.#warnOfForeignDialect();
    const value = own === undefined ? plainConnection(lease) : guarded(own, native!);
    reservations.set(lease, { value, unit, by: this });
    return value;
  }

  // Ahead of BEGIN, as Kysely would: inside a transaction, some settings do nothing and the others are rolled back.
  readonly #setUp = async (lease: Lease): Promise<void> => {
    const dialect = lease.native?.dialect;
    // Of several dialects on one pool, nobody knows yet which the transaction will use.
    const isWanted = dialect === 'sqlite' || (dialect === 'postgres' && dialectCounts.get(this.#database) === 1);
    // A failure is met again by the first query, and concerns no transaction that has none of Kysely's.
    const hasFailed =
      isWanted &&
      (await lease
        .send(() => this.on(lease, undefined))
        .then(
          () => false,
          () => true,
        ));
    if (!isWanted || (dialect === 'sqlite' && !hasFailed)) this.#database.setUps.delete(this.#setUp);
  };

  async #reserve(
    lease: Lease,
    native: NativeConnection,
    unit: Unit | undefined,
  ): Promise<KyselyConnection | undefined> {
    if (typeof this.#driver?.acquireConnection !== 'function') return undefined;
    if (native.dialect === 'sqlite') return this.#onSqlite(native, unit);
    await (this.#started ??= this.#driver.init()).catch((error: unknown) => {
      this.#started = undefined;
      throw error;
    });
    const { client } = native;
    let standIn = this.#standIns.get(client);
    if (standIn === undefined || !stands(standIn))
      this.#standIns.set(client, (standIn = { value: unreleasable(client), unit }));
    const { value } = standIn;
    const [acquiring, asked] = intercepting(
      native.pool,
      'connect',
      () => Promise.resolve(value),
      () => this.#driver.acquireConnection(),
    );
    if (asked === undefined)
      return void acquiring.then((theirs) => this.#driver.releaseConnection(theirs)).catch(() => {});
    return acquiring.catch((error: unknown) => {
      // A hook got only so far.
      this.#standIns.delete(client);
      lease.isSpoilt = true;
      throw error;
    });
  }

  async #onSqlite({ client }: NativeConnection, unit: Unit | undefined): Promise<KyselyConnection | undefined> {
    if (this.#sqlite !== undefined && stands(this.#sqlite)) return this.#sqlite.value;
    await this.#driver.init();
    const value = await this.#driver.acquireConnection();
    await this.#driver.releaseConnection(value);
    const prepare = (): object => ({ reader: true, all: () => [] });
    const [probe, asked] = intercepting(client, 'prepare', prepare, async () =>
      value.executeQuery({ sql: 'select 1', parameters: [] }),
    );
    await probe.catch(() => {});
    if (asked === client) this.#sqlite = { value, unit };
    return asked === client ? value : undefined;
  }

  #warnOfForeignDialect(): void {
    if (this.#isForeign) return;
    this.#isForeign = true;
    this.#database.voice.warn(
      'dialect-ignored',
      "This Kysely dialect's hooks and options have no effect, since its queries go to a manager that has other connections. " +
        'Give a PgTransactionManager or a SqliteTransactionManager the same pool or database as the dialect.',
    );
  }
}

/** Runs synchronous work with a method replaced, so that no other code can see it. Also gives what it was called on. */
function intercepting<T>(owner: object, name: string, replacement: () => unknown, work: () => T): [T, unknown] {
  const { holder, descriptor } = findProperty(owner, name)!;
  const receivers: unknown[] = [];
  const value = function (this: unknown): unknown {
    receivers.push(this);
    return replacement();
  };
  Reflect.defineProperty(holder, name, { value });
  try {
    return [work(), receivers[0]];
  } finally {
    Reflect.defineProperty(holder, name, descriptor);
  }
}

/** The client as the driver sees it. Giving it back is the manager's job. */
function unreleasable(client: object): object {
  return new Proxy(client, {
    get(_client, name): unknown {
      const value: unknown = name === 'release' ? () => {} : Reflect.get(client, name);
      return typeof value === 'function' ? value.bind(client) : value;
    },
  });
}

/** Lets our adapter see each statement, and so know the state of its connection. */
function guarded(own: KyselyConnection, native: NativeConnection): KyselyConnection {
  return {
    executeQuery: (query, ...rest) => native.run(query.sql, () => own.executeQuery(query, ...rest)),
    streamQuery(query, ...rest) {
      const chunks = own.streamQuery(query, ...rest);
      return {
        next: () => native.run(query.sql, () => chunks.next()),
        return: () => native.run('', () => chunks.return!()),
      };
    },
    collectSessionInfo: own.collectSessionInfo?.bind(own),
    cancelQuery: own.cancelQuery?.bind(own),
    killSession: own.killSession?.bind(own),
  };
}

function plainConnection({ connection }: Lease): KyselyConnection {
  return {
    async executeQuery({ sql, parameters }) {
      const { rowCount, raw, ...others } = await connection
        .query(sql, parameters)
        .then((result) => ({ ...result, raw: result.raw }));
      const { lastInsertRowid } = Object(raw) as { lastInsertRowid?: number | bigint };
      const insertId = lastInsertRowid === undefined ? {} : { insertId: BigInt(lastInsertRowid) };
      return { numAffectedRows: BigInt(rowCount), ...insertId, ...others };
    },
    streamQuery() {
      throw new TransactionError(
        'UNSUPPORTED_BY_DIALECT',
        'This Kysely instance has no streams, since its manager does not share its pool or database. Use plain queries.',
      );
    },
  };
}
