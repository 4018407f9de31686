import { promiseOf } from '../../../runtime/index.js';
import { inheriting, witnessedBy } from '../../inheritance/inherited.js';
import { beginOwnTransaction, reportUnseenWrite } from '../../inheritance/own-transaction.js';
import type { TransactionSettings } from '../driver.js';
import { Frame } from '../frame.js';
import type { TransactionManager } from '../transaction-manager.js';
import { notYoursToEnd } from './failures.js';
import type { Knex, KnexClient, KnexConnection, KnexContainer, KnexQuery, KnexSettings } from './knex-contracts.js';
import { ownEmitter, relaying, type Relay } from './knex-events.js';
import { parentRoute, savepointOfCallback, Sibling } from './knex-siblings.js';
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
      if (route.target === undefined || settings.connection) {
        const begin = (): unknown => knex.context._transaction.call(context, container, settings);
        if (!container) return (reportUnseenWrite(), begin());
        return beginOwnTransaction((end) => {
          // It is an emitter too, so it must stay the same object. Its then() and catch() go to this promise.
          const transaction = begin() as { _promise: Promise<unknown> };
          transaction._promise = transaction._promise.finally(end);
          return transaction;
        });
      }
      const trxOf: TrxOf = (inner, ending) => transactor(manager, knex, inner, ending, relay);
      const parent = parentRoute(route);
      return container ? nested(manager, parent, container, settings, trxOf) : opened(parent, settings, trxOf);
    },
  });
  // The proxy's target, since a proxy may report a property as fixed only if its target has it so.
  const own = Object.defineProperties(() => {}, Object.getOwnPropertyDescriptors(members));
  Object.assign(Object.setPrototypeOf(own, Object.getPrototypeOf(knex)), { context });
  for (const name of ['name', 'length']) Reflect.deleteProperty(own, name);
  const isShared = (name: string | symbol): boolean =>
    !Object.hasOwn(own, name) && name in knex && !isMark(knex, name) && Object.isExtensible(own);
  // What users add to a facade is not the original's, and neither is anything that they change on a transaction's.
  const holderOf = (name: string | symbol): object => (route.frame === undefined && isShared(name) ? knex : own);
  const sharedKeys = (): (string | symbol)[] => Reflect.ownKeys(knex).filter(isShared);
  const sharedField = (name: string | symbol): PropertyDescriptor | undefined => {
    const field = isShared(name) ? Reflect.getOwnPropertyDescriptor(knex, name) : undefined;
    return field && { ...field, configurable: true };
  };
  const adopt = (name: string | symbol): void => {
    const field = sharedField(name);
    if (field !== undefined) Object.defineProperty(own, name, field);
  };
  return new Proxy(own, {
    apply: (_own, _self, args: unknown[]) => (args[0] ? context.queryBuilder().table(...args) : context.queryBuilder()),
    get: (_own, name, self) => Reflect.get(isShared(name) ? knex : own, name, self),
    has: (_own, name) => name in own || isShared(name),
    set: (_own, name, value) => Reflect.set(holderOf(name), name, value),
    defineProperty(_own, name, descriptor) {
      if (descriptor.configurable === false || holderOf(name) === own) adopt(name);
      return Reflect.defineProperty(holderOf(name), name, descriptor);
    },
    deleteProperty: (_own, name) => Reflect.deleteProperty(holderOf(name), name),
    getOwnPropertyDescriptor: (_own, name) => sharedField(name) ?? Reflect.getOwnPropertyDescriptor(own, name),
    ownKeys: () => [...sharedKeys(), ...Reflect.ownKeys(own)],
    preventExtensions: () => (sharedKeys().forEach(adopt), Reflect.preventExtensions(own)),
  }) as unknown as Knex;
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
  const sibling = new Sibling(route);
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
    savepointOfCallback.set(frame, (sibling.savepoint = savepoint));
    void sibling.queue();
    setting = inheriting({ frame }, () => savepoint.set(true));
    setting.catch(() => {});
    return undefined;
  };
  const ending: Ending = endingOf(settings, async (asked) => {
    try {
      let turn = sibling.mustWait ? sibling.queue() : undefined;
      // Only an earlier sibling's callback tells whether it stays open, and that may have run since. This call then ends empty.
      const attempt = (): Promise<unknown> =>
        nest(manager, route, NAME, settingsOf(settings), (inner) =>
          sibling.mustWait ? void (turn = sibling.queue()) : run(inner, asked),
        );
      let value = turn === undefined ? await attempt() : undefined;
      if (turn !== undefined) value = await turn.then(attempt);
      return setting === undefined ? value : await setting.then(() => endAsAsked(savepoint, asked));
    } finally {
      sibling.leave();
    }
  });
  return ending.outcome;
}

async function opened(route: Route, settings: KnexSettings, trxOf: TrxOf): Promise<Knex> {
  const sibling = new Sibling(route);
  const unit = route.target!.unit!;
  // An earlier sibling's callback may be yet to run.
  if (unit.child !== undefined) await unit.whenFree(async () => {});
  if (sibling.mustWait) await sibling.queue();
  const inner = await openSavepoint(route, NAME, settingsOf(settings)).catch(
    (error: unknown) => (sibling.leave(), Promise.reject(error)),
  );
  sibling.savepoint = inner.savepoint;
  return trxOf(
    inner,
    endingOf(settings, (asked) => endAsAsked(inner.savepoint, asked).finally(() => sibling.leave())),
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
