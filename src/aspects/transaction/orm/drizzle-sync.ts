import { isInstance } from '../../../runtime/index.js';
import { inherited } from '../../inheritance/inherited.js';
import { beginOwnTransaction, reportUnseenWrite } from '../../inheritance/own-transaction.js';
import { savepointSql, type SavepointAction } from '../driver.js';
import { alreadyOver, TransactionError } from '../errors.js';
import { mayWrite } from '../sql-text.js';
import type { SqliteDatabase } from '../sqlite.js';
import type {
  DrizzleDatabase,
  DrizzleDriver,
  DrizzleSession,
  DrizzleSettings,
  DrizzleWork,
} from './drizzle-contracts.js';
import { withSession } from './drizzle-copy.js';
import { inSynchronousSavepoint } from './drizzle-sync-savepoint.js';
import { resultOf, type Link } from './link.js';
import type { LinkedConnection } from './linked-connection.js';
import { overlay, standIn } from './overlay.js';
import type { Route } from './route.js';
import { leaseInStep } from './step.js';
import { turnOn } from './turns.js';

type Method = (...args: unknown[]) => unknown;

/** The databases whose connection a transaction of a manager's has. */
const taken = new WeakSet<object>();

function busy(): TransactionError {
  return new TransactionError(
    'CONNECTION_BUSY',
    "Another transaction or savepoint has SQLite's one connection, and a synchronous call cannot wait for it. " +
      'Await the query in place of calling run(), all() or get(), or make the method @Transactional.',
  );
}

/** For better-sqlite3. A query that is awaited waits for its turn, and one that is run at once is refused if it is not. */
export function synchronousDriver(db: DrizzleDatabase): DrizzleDriver {
  const sqlite = db.session.client as SqliteDatabase;
  async function open(): Promise<Link> {
    const passOn = await turnOn(sqlite);
    return {
      dialect: 'sqlite',
      raw: sqlite,
      onBegin: () => taken.add(sqlite),
      async query(sql, params = []) {
        db.session.logger.logQuery(sql, [...params]);
        const statement = sqlite.prepare(sql);
        return resultOf('sqlite', statement.reader ? statement.all([...params]) : statement.run([...params]));
      },
      release: () => (taken.delete(sqlite), passOn()),
    };
  }
  return { links: { pool: sqlite, capacity: 1, open }, route: (_manager, route) => routed(db, sqlite, route) };
}

function routed(db: DrizzleDatabase, sqlite: SqliteDatabase, route: Route): DrizzleDatabase {
  function now<T>(sql: string, send: () => T): T {
    const frame = route.target;
    if (frame === undefined) {
      if (taken.has(sqlite)) throw busy();
      try {
        return send();
      } finally {
        if (inherited().witnesses.length > 0 && mayWrite(sql)) reportUnseenWrite();
      }
    }
    const unit = frame.unit!;
    const connection = unit.lease.connection as LinkedConnection;
    if (unit.isUndone) throw alreadyOver();
    // A query that has waited for its turn was admitted then.
    if (leaseInStep() !== unit.lease) {
      if (unit.isOver) throw alreadyOver();
      if (unit.child !== undefined) throw busy();
      route.database.admitNow(sql, frame);
    }
    return connection.runNow(sql, send);
  }

  function prepare(sql: string): object {
    const statement = sqlite.prepare(sql) as unknown as Record<string, Method>;
    const guard =
      (name: string): Method =>
      (...args) =>
        now(sql, () => statement[name]!(...args));
    const raw: Method = (...args) => (statement.raw!(...args), guarded);
    const guarded: object = standIn(statement, { run: guard('run'), all: guard('all'), get: guard('get'), raw });
    return guarded;
  }

  function inSavepoint<T>(work: () => T): T {
    const { target } = route;
    if (target === undefined) return work();
    const send = (action: SavepointAction): unknown => {
      const run = (): unknown => sqlite.exec(savepointSql(action, 'beanweave_sync'));
      // Work is undone even when no more of it would be admitted.
      return action === 'set' ? now('', run) : sqlite.inTransaction && run();
    };
    return inSynchronousSavepoint(target, send, work);
  }

  /** The savepoints that Drizzle sets for a `tx` are `NESTED` calls too. */
  function nesting(tx: { transaction: Method }): object {
    const { transaction } = tx;
    tx.transaction = (work) =>
      inSavepoint(() => transaction.call(tx, (inner: typeof tx) => (work as Method)(nesting(inner))));
    return tx;
  }

  function nestedTransaction(work: Method, tx: { transaction: Method }): unknown {
    return inSavepoint(() => {
      const result = work(nesting(tx));
      if (isInstance(result, Promise)) throw new TypeError('Transaction function cannot return a promise');
      return result;
    });
  }

  const session = {
    client: { prepare },
    transaction(this: DrizzleSession, work: DrizzleWork, settings?: DrizzleSettings): unknown {
      // The driver gives a function for each way to begin, and none of them concerns a savepoint.
      const nested = (run: Method): object => new Proxy({}, { get: () => nestedTransaction.bind(undefined, run) });
      const { transaction: native } = sqlite as unknown as { transaction: Method };
      const transaction = route.target === undefined ? now('', () => native.bind(sqlite)) : nested;
      const run = (): unknown =>
        db.session.transaction.call(overlay(this, { client: { prepare, transaction } }), work, settings);
      if (route.target !== undefined) return run();
      return beginOwnTransaction((end) => {
        try {
          return run();
        } finally {
          void end();
        }
      });
    },
    count(this: DrizzleSession, query: unknown): Promise<unknown> {
      const { count } = db.session as unknown as { count: Method };
      return route.send('select', () => count.call(this, query));
    },
  };
  const copy = withSession(db, session);
  for (const [name, builder] of Object.entries(copy.query)) copy.query[name] = patient(builder, route);
  return patient(copy, route);
}

/** Drizzle runs an awaited query by the same synchronous calls as any other, so only its builder can tell them apart. */
function patient<T extends object>(builder: T, route: Route, sql?: string): T {
  const textOf = (): string => sql ?? statementOf(builder);
  const proxy: T = new Proxy(builder, {
    get(_builder, name): unknown {
      const value: unknown = Reflect.get(builder, name);
      if (typeof value !== 'function' || name === 'constructor' || name === '$client') return value;
      if (name === 'execute' && 'then' in builder)
        return (...args: unknown[]) => route.send(textOf(), () => Reflect.apply(value, builder, args));
      return (...args: unknown[]) => {
        // then() and its like must find the execute() above.
        const isAwaiting = name === 'then' || name === 'catch' || name === 'finally';
        const result: unknown = Reflect.apply(value, isAwaiting ? proxy : builder, args);
        if (result === builder) return proxy;
        return isBuilder(result) ? patient(result, route, name === 'execute' ? textOf() : undefined) : result;
      };
    },
  });
  return proxy;
}

/** Enough of its SQL to tell a read from a write. Building the rest would run the user's defaults and encoders twice. */
function statementOf(builder: object): string {
  if ('stmt' in builder) return (builder as { stmt: unknown; query: { sql: string } }).query.sql;
  const kind = String(Reflect.get(builder.constructor, Symbol.for('drizzle:entityKind')));
  return /Select|RelationalQuery|Count/.test(kind) ? 'select' : 'update';
}

function isBuilder(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const isDrizzles = Symbol.for('drizzle:entityKind') in Object(Object.getPrototypeOf(value)?.constructor);
  return Object.getPrototypeOf(value) === Object.prototype
    ? typeof (value as { selectDistinct?: unknown }).selectDistinct === 'function'
    : isDrizzles && ('session' in value || 'stmt' in value || 'resultCb' in value);
}
