import { notYoursToEnd } from './failures.js';
import { isolationOf } from './link.js';
import { openSavepoint } from './nesting.js';
import type { Route } from './route.js';
import { runnerOf } from './statement-runner.js';
import { leaseInStep } from './step.js';
import type { Broadcaster, QueryRunner } from './typeorm-contracts.js';

/**
 * Has a query runner send by a route, and take no connection by itself. It still builds, logs and reports its own
 * statements. `lead` gives the runner that subscribers know the route's transaction by.
 */
export function routeRunner(runner: QueryRunner, route: Route, lead: () => QueryRunner | undefined): void {
  const native = Object.getPrototypeOf(runner) as QueryRunner;
  const own = { data: runner.data, isActive: false, broadcaster: hosted(runner.broadcaster, route) };
  /** For each transaction that was begun on it inside one of the manager's, where the route led before. */
  const outer: Pick<Route, 'frame' | 'savepoint'>[] = [];
  const other = (): QueryRunner | undefined => {
    const found = outer.length === 0 ? lead() : undefined;
    return found === runner ? undefined : found;
  };

  async function end(commits: boolean): Promise<void> {
    if (route.target === undefined)
      return (commits ? native.commitTransaction : native.rollbackTransaction).call(runner);
    if (outer.length === 0) throw notYoursToEnd();
    const verb = commits ? 'Commit' : 'Rollback';
    const savepoint = route.savepoint!;
    await own.broadcaster.broadcast(`BeforeTransaction${verb}`);
    // A commit that fails has rolled back, and its caller is about to ask for that.
    if (commits || savepoint.status === undefined) await savepoint.end(commits);
    Object.assign(route, outer.pop());
    await own.broadcaster.broadcast(`AfterTransaction${verb}`);
  }

  const methods: Partial<QueryRunner> = {
    query: (sql, ...rest) => route.send(sql, () => native.query.call(runner, sql, ...rest)),
    stream: (sql, ...rest) =>
      route.send(sql, (connection) => (connection.suspect(), native.stream.call(runner, sql, ...rest))),
    async connect() {
      const lease = leaseInStep();
      return lease?.ledger === route.database.ledger ? runnerOf(lease).raw : route.expose();
    },
    async release() {
      // A savepoint that is left open fails its transaction.
      if (outer.length === 0) route.frame = undefined;
      await native.release.call(runner);
      route.close();
    },
    async startTransaction(isolation) {
      if (route.target === undefined) {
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
      get: () => own.isActive || route.target !== undefined || route.isGuest,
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
      return (...args: unknown[]) => route.hosting(() => Reflect.apply(value, target, args));
    },
  });
}
