import { promiseOf } from '../../../runtime/index.js';
import type { TransactionSettings } from '../driver.js';
import type { TransactionManager } from '../transaction-manager.js';
import { notYoursToEnd } from './failures.js';
import type { Knex, KnexClient, KnexConnection, KnexContainer, KnexQuery, KnexSettings } from './knex-contracts.js';
import { ownEmitter, relaying, type Relay } from './knex-events.js';
import { isolationOf } from './link.js';
import { nest, openSavepoint } from './nesting.js';
import { overlay, standIn } from './overlay.js';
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
  // A transaction's knex is marked by its users, and those marks are not the original's.
  const holder = route.frame === undefined ? knex : members;
  return new Proxy(knex, {
    apply: (_knex, _self, args: unknown[]) =>
      args[0] ? context.queryBuilder().table(...args) : context.queryBuilder(),
    get: (_knex, name, self) => (isOwn(name) ? Reflect.get(own, name) : Reflect.get(knex, name, self)),
    has: (_knex, name) => isOwn(name) || name in knex,
    set: (_knex, name, value) => Reflect.set(holder, name, value),
    defineProperty: (_knex, name, descriptor) => Reflect.defineProperty(holder, name, descriptor),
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
  const ending: Ending = endingOf(settings, (asked) =>
    nest(manager, route, NAME, settingsOf(settings), (inner) => {
      const result = container(trxOf(inner, ending)) as Partial<PromiseLike<unknown>> | undefined;
      // A callback that gives no promise ends the transaction by itself. One that does may await its own commit().
      if (typeof result?.then === 'function') {
        promiseOf(() => result).then(
          (value) => ending.end(true, value),
          (error: unknown) => ending.end(false, error),
        );
      }
      return asked;
    }),
  );
  return ending.outcome;
}

async function opened(route: Route, settings: KnexSettings, trxOf: TrxOf): Promise<Knex> {
  const inner = await openSavepoint(route, NAME, settingsOf(settings));
  const ending = endingOf(settings, (asked) =>
    asked.then(
      (value) => inner.savepoint.end(true).then(() => value),
      (error: unknown) => inner.savepoint.end(false).then(() => Promise.reject(error)),
    ),
  );
  return trxOf(inner, ending);
}

function routedClient(client: KnexClient, route: Route): KnexClient {
  return overlay(client, {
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
