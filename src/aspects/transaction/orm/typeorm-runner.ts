import { illegal, notYoursToEnd } from './failures.js';
import { HeldTransaction } from './held-transaction.js';
import { isolationOf } from './link.js';
import { openSavepoint } from './nesting.js';
import type { Route } from './route.js';
import { runnerOf } from './statement-runner.js';
import { leaseInStep } from './step.js';
import type { Broadcaster, QueryRunner } from './typeorm-contracts.js';

/** What a query runner needs of its manager. */
export interface RunnerHost {
  /** Whether it was made for a transaction of the manager's, and so stands for that one. */
  readonly isStandIn: boolean;
  /** The runner that subscribers know the route's transaction by. */
  lead(): QueryRunner | undefined;
  /** Begins the runner's own transaction as one of the manager's. Absent where TypeORM is left to begin it. */
  readonly hold: ((held: HeldTransaction) => Promise<void>) | undefined;
}

/**
 * Has a query runner send by a route, and take no connection by itself. It still builds, logs and reports its own
 * statements.
 */
export function routeRunner(runner: QueryRunner, route: Route, { isStandIn, lead, hold }: RunnerHost): void {
  const native = Object.getPrototypeOf(runner) as QueryRunner;
  const own = { data: runner.data, isActive: false, broadcaster: hosted(runner.broadcaster, route) };
  /** For each transaction that was begun on it inside one of the manager's, where the route led before. */
  const outer: Pick<Route, 'frame' | 'savepoint'>[] = [];
  /** Once it has ended a transaction of its own, it no longer reports the one around it as active. */
  let hasEnded = false;
  let beginning: Promise<void> | undefined;
  const other = (): QueryRunner | undefined => {
    const found = outer.length === 0 ? lead() : undefined;
    return found === runner ? undefined : found;
  };

  function letGo(held: HeldTransaction): void {
    if (route.held !== held) return;
    route.held = route.frame = route.savepoint = undefined;
    outer.length = 0;
  }

  async function begin(held: HeldTransaction): Promise<void> {
    route.held = held;
    try {
      await (beginning = hold!(held));
    } catch (error) {
      letGo(held);
      throw error;
    } finally {
      beginning = undefined;
    }
  }

  /** What is sent beside `startTransaction()` belongs to that transaction. Its own hooks cannot wait for it. */
  function onceBegun<T>(send: () => Promise<T>): Promise<T> {
    const isHook = route.held?.frame !== undefined && route.database.frame?.unit?.root === route.held.frame.unit;
    return beginning === undefined || isHook ? send() : beginning.then(send);
  }

  async function endHeld(held: HeldTransaction, commits: boolean): Promise<void> {
    try {
      await held.end(commits);
      letGo(held);
    } catch (error) {
      // As in TypeORM, a commit that fails leaves it to its caller to roll back.
      if (commits) Object.assign(route, { held, frame: held.frame });
      else letGo(held);
      throw error;
    }
  }

  async function end(commits: boolean): Promise<void> {
    // A call that is nested in it would wait for itself.
    if (route.held && outer.length === 0 && route.target?.unit!.parent) throw notYoursToEnd();
    if (route.held && (outer.length === 0 || (!commits && route.held.frame!.unit!.isOver)))
      return endHeld(route.held, commits);
    if (route.target === undefined || (hasEnded && outer.length === 0))
      return (commits ? native.commitTransaction : native.rollbackTransaction).call(runner);
    if (outer.length === 0) throw notYoursToEnd();
    const verb = commits ? 'Commit' : 'Rollback';
    const savepoint = route.savepoint!;
    await own.broadcaster.broadcast(`BeforeTransaction${verb}`);
    // A commit that fails has rolled back, and its caller is about to ask for that.
    if (commits || savepoint.status === undefined) await savepoint.end(commits);
    Object.assign(route, outer.pop());
    hasEnded = !isStandIn && route.held === undefined;
    await own.broadcaster.broadcast(`AfterTransaction${verb}`);
  }

  const methods: Partial<QueryRunner> = {
    query: (sql, ...rest) => onceBegun(() => route.send(sql, () => native.query.call(runner, sql, ...rest))),
    stream: (sql, ...rest) =>
      route.send(sql, (connection) => (connection.suspect(), native.stream.call(runner, sql, ...rest))),
    async connect() {
      const lease = leaseInStep();
      return lease?.ledger === route.database.ledger ? runnerOf(lease).raw : route.expose();
    },
    async release() {
      const { held } = route;
      const isLeftOpen = held !== undefined && held.frame?.unit!.isOver !== true;
      if (held) await endHeld(held, false);
      // A savepoint that is left open fails its transaction.
      if (outer.length === 0) route.frame = undefined;
      await native.release.call(runner);
      route.close();
      if (isLeftOpen)
        throw illegal(
          'A query runner was released inside its transaction, which was rolled back. Commit or roll back first.',
        );
    },
    async startTransaction(isolation) {
      if (beginning !== undefined) await onceBegun(async () => {});
      if (route.target === undefined) {
        if (hold && !route.isHosted) return begin(new HeldTransaction());
        if (route.isGuest) runner.transactionDepth ||= 1;
        return native.startTransaction.call(runner, isolation);
      }
      await own.broadcaster.broadcast('BeforeTransactionStart');
      const name = "A query runner's transaction";
      const { frame, savepoint } = await openSavepoint(route, name, { isolation: isolationOf(isolation) });
      outer.push({ frame: route.frame, savepoint: route.savepoint });
      Object.assign(route, { frame, savepoint });
      await own.broadcaster.broadcast('AfterTransactionStart');
    },
    commitTransaction: () => end(true),
    rollbackTransaction: () => end(false),
  };
  Object.defineProperties(Object.assign(runner, methods), {
    broadcaster: { get: () => other()?.broadcaster ?? own.broadcaster },
    data: {
      get: () => (other() ?? own).data,
      set(data: unknown) {
        (other() ?? own).data = data;
      },
    },
    isTransactionActive: {
      get: () =>
        own.isActive ||
        outer.length > 0 ||
        route.held !== undefined ||
        (!hasEnded && (route.target !== undefined || route.isGuest)),
      set(isActive: boolean) {
        own.isActive = isActive;
      },
    },
  });
}

/** Subscribers and listeners are all called through the broadcaster. */
function hosted(broadcaster: Broadcaster, route: Route): Broadcaster {
  return new Proxy(broadcaster, {
    get(target, name): unknown {
      const value: unknown = Reflect.get(target, name);
      if (typeof value !== 'function') return value;
      return (...args: unknown[]) => {
        const returned: unknown = route.hosting(() => Reflect.apply(value, target, args));
        // All but `broadcast()` leave their hooks' promises in the result that they are given.
        const { promises } = Object(args[0]) as { promises?: unknown[] };
        if (promises) route.held?.awaiting(promises);
        return returned;
      };
    },
  });
}
