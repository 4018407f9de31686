import { promiseOf } from '../../../runtime/index.js';
import { inheriting, witnessedBy } from '../../inheritance/inherited.js';
import type { TransactionSettings } from '../driver.js';
import { Frame } from '../frame.js';
import type { TransactionManager } from '../transaction-manager.js';
import { notYoursToEnd } from './failures.js';
import type { Knex, KnexClient, KnexConnection, KnexContainer, KnexQuery, KnexSettings } from './knex-contracts.js';
import { ownEmitter, relaying, type Relay } from './knex-events.js';
import { isolationOf } from './link.js';
import { nest, openSavepoint, savepointOn } from './nesting.js';
import type { OpenSavepoint } from './open-savepoint.js';
import { isMark, overlay, standIn } from './overlay.js';
import { Route } from './route.js';

const NAME = "Knex's transaction()";

/** The route of each connection that a query has acquired. */
const acquired = new WeakMap<KnexConnection, Route>();

const textOf = (query: KnexQuery): string => (typeof query === 'string' ? query : query.sql);

/** A knex that shares all but its `members` with another, and sends by a route. `relay` is told of its events too. */
export function knexFacade(
  manager: TransactionManager,
  knex: Knex,
  route: Route,
  members: object = {},
  relay?: Relay,
): Knex {
  const context = overlay(knex.context, {
    client: routedClient(relay ? relaying(knex.client, relay) : knex.client, route),
    withUserParams: (params: unknown): Knex => knexFacade(manager, knex.context.withUserParams(params), route),
    _transaction(container: KnexContainer | null | undefined, settings: KnexSettings): unknown {
      if (route.target === undefined || settings.connection)
        return knex.context._transaction.call(context, container, settings);
      const trxOf: TrxOf = (inner, ending) => transactor(manager, knex, inner, ending, relay);
      return container ? nested(manager, route, container, settings, trxOf) : opened(route, settings, trxOf);
    },
  });
  const own = overlay(members, { context });
  const isOwn = (name: string | symbol): boolean => name === 'context' || Object.hasOwn(members, name);
  const isShared = (name: string | symbol): boolean => !isOwn(name) && name in knex && !isMark(knex, name);
  // What users add to a facade is not the original's, and neither is anything that they change on a transaction's.
  const holderOf = (name: string | symbol): object => (route.frame === undefined && isShared(name) ? knex : members);
  return new Proxy(knex, {
    apply: (_knex, _self, args: unknown[]) =>
      args[0] ? context.queryBuilder().table(...args) : context.queryBuilder(),
    get: (_knex, name, self) => (isShared(name) ? Reflect.get(knex, name, self) : Reflect.get(own, name)),
    has: (_knex, name) => isOwn(name) || isShared(name),
    set: (_knex, name, value) => Reflect.set(holderOf(name), name, value),
    defineProperty: (_knex, name, descriptor) => Reflect.defineProperty(holderOf(name), name, descriptor),
    deleteProperty: (_knex, name) => Reflect.deleteProperty(holderOf(name), name),
    getOwnPropertyDescriptor: (_knex, name) =>
      Reflect.getOwnPropertyDescriptor(name === 'context' || isShared(name) ? knex : members, name),
  });
}

/** The `trx` of a transaction of the manager's. Without an `ending`, it refuses to commit or roll back. */
export function transactor(
  manager: TransactionManager,
  knex: Knex,
  route: Route,
  ending?: Ending,
  outer?: Relay,
): Knex {
  const refuse = (): never => {
    throw notYoursToEnd();
  };
  const members = {
    ...ownEmitter(),
    isTransaction: true,
    executionPromise: ending?.outcome,
    commit: (value: unknown) => (ending?.end ?? refuse)(true, value),
    rollback: (error: unknown) => (ending?.end ?? refuse)(false, error),
    isCompleted: () => ending?.isAsked() === true || route.frame!.unit!.isOver,
    savepoint: (...args: unknown[]) => Reflect.apply(Reflect.get(trx, 'transaction'), trx, args),
  };
  const trx: Knex = knexFacade(manager, knex, route, members, (...event) => {
    Reflect.apply(Reflect.get(trx, 'emit'), trx, event);
    outer?.(...event);
  });
  return trx;
}

type TrxOf = (inner: Route, ending: Ending) => Knex;

interface Ending {
  readonly outcome: Promise<unknown>;
  /** As in Knex, it never rejects: `outcome` tells. */
  end(commits: boolean, value: unknown): Promise<unknown>;
  isAsked(): boolean;
}

/** Waits for `commit()` or `rollback()`. `finish` is given a promise of the one that is called first, and carries it out. */
function endingOf(
  { doNotRejectOnRollback }: KnexSettings,
  finish: (asked: Promise<unknown>) => Promise<unknown>,
): Ending {
  const quiet = new Error('Transaction rejected with non-error: undefined');
  let isAsked = false;
  let ask!: (commits: boolean, value: unknown) => void;
  const asked = new Promise((commit, rollBack) => {
    ask = (commits, value) => (commits ? commit(value) : rollBack(value === undefined ? quiet : value));
  });
  // The transaction around it may have stopped listening.
  asked.catch(() => {});
  const outcome = finish(asked).catch((error: unknown) =>
    error === quiet && doNotRejectOnRollback ? undefined : Promise.reject(error),
  );
  return {
    outcome,
    end: (commits, value) => ((isAsked = true), ask(commits, value), outcome.catch(() => {})),
    isAsked: () => isAsked,
  };
}

function settingsOf({ isolationLevel, readOnly }: KnexSettings): TransactionSettings {
  return { isolation: isolationOf(isolationLevel), readOnly };
}

function nested(
  manager: TransactionManager,
  route: Route,
  container: KnexContainer,
  settings: KnexSettings,
  trxOf: TrxOf,
): Promise<unknown> {
  const caller = route.target!;
  const savepoint = savepointOn(route, NAME);
  let setting: Promise<void> | undefined;
  const run = (inner: Route, asked: Promise<unknown>): unknown => {
    const call = inner.frame!;
    // One of its own, since only the callback's return tells which transaction the work that it begins is in.
    const frame = Object.assign(new Frame(call.manager, call, call.unit, true, NAME), { status: 'COMMITTED' });
    let hasCalls = false;
    const witness = { method: run, isOver: true, began: () => (hasCalls = true) };
    const result = witnessedBy(witness, () => container(trxOf(inner, ending)), { frame });
    // A callback that gives no promise ends the transaction by itself. One that does may await its own commit().
    if (typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then === 'function') {
      promiseOf(() => result).then(
        (value) => ending.end(true, value),
        (error: unknown) => ending.end(false, error),
      );
      return asked;
    }
    // These are tied to the NESTED call already.
    if (hasCalls || frame.hasPlans) return asked;
    // It may have handed its trx to the caller, whose other work must then not wait. The NESTED call ends empty.
    Object.assign(frame, { unit: caller.unit, outer: call.outer, isOwner: false });
    Object.assign(inner, { frame: caller, savepoint });
    setting = inheriting({ frame }, () => savepoint.set(true));
    setting.catch(() => {});
    return undefined;
  };
  const ending: Ending = endingOf(settings, async (asked) => {
    const value = await nest(manager, route, NAME, settingsOf(settings), (inner) => run(inner, asked));
    return setting === undefined ? value : setting.then(() => endAsAsked(savepoint, asked));
  });
  return ending.outcome;
}

async function opened(route: Route, settings: KnexSettings, trxOf: TrxOf): Promise<Knex> {
  const inner = await openSavepoint(route, NAME, settingsOf(settings));
  return trxOf(
    inner,
    endingOf(settings, (asked) => endAsAsked(inner.savepoint, asked)),
  );
}

function endAsAsked(savepoint: OpenSavepoint, asked: Promise<unknown>): Promise<unknown> {
  return asked.then(
    (value) => savepoint.end(true).then(() => value),
    (error: unknown) => savepoint.end(false).then(() => Promise.reject(error)),
  );
}

function routedClient(client: KnexClient, route: Route): KnexClient {
  // These assign to their receiver. As in Knex, a transaction has no pool to destroy.
  const owner = route.frame === undefined ? client : overlay(client, { pool: undefined });
  return overlay(client, {
    initializePool: (config?: unknown) => owner.initializePool(config),
    destroy: (callback?: unknown) => owner.destroy(callback),
    get transacting(): boolean {
      return route.target !== undefined;
    },
    async acquireConnection(): Promise<KnexConnection> {
      const own = route.target === undefined ? Route.exclusive(route.database) : route;
      // One of its own, since Knex gives a stream's connection back twice, and by then another query may have it.
      const connection = standIn(await own.reserve());
      acquired.set(connection, own);
      return connection;
    },
    async releaseConnection(connection: KnexConnection): Promise<unknown> {
      const own = acquired.get(connection);
      if (own === undefined) return client.releaseConnection(connection);
      if (own !== route) return connection.__knex__disposed ? own.abandon() : own.close();
    },
    query(connection: KnexConnection, query: KnexQuery): Promise<unknown> {
      const send = (raw: KnexConnection): Promise<unknown> => client.query(raw, query);
      return acquired.get(connection)?.send(textOf(query), ({ raw }) => send(raw)) ?? send(connection);
    },
    async stream(connection: KnexConnection, query: KnexQuery, ...rest: unknown[]): Promise<unknown> {
      const own = acquired.get(connection);
      if (own === undefined) return client.stream(connection, query, ...rest);
      // In a list, so that the connection is not held until the reader is done.
      const [reading] = await own
        .send(textOf(query), (runner) => (runner.suspect(), [client.stream(runner.raw, query, ...rest)]))
        .catch(
          (error: unknown) => ((rest[0] as { destroy(error: unknown): void }).destroy(error), Promise.reject(error)),
        );
      return reading;
    },
  });
}
