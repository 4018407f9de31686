import { asOwnTransaction } from '../../inheritance/own-transaction.js';
import type { TransactionManager } from '../transaction-manager.js';
import type { DrizzleDatabase, DrizzleSettings, DrizzleWork } from './drizzle-contracts.js';
import { withSession } from './drizzle-copy.js';
import { isolationOf } from './link.js';
import { nest } from './nesting.js';
import { overlay } from './overlay.js';
import { Route } from './route.js';

/** Gives what a session takes for its driver's client. */
export type ClientOf = (route: Route) => object;

/** A driver that does nothing, on which Drizzle makes a `tx` of the right class without a transaction. */
const IDLE = {
  query: async () => [[]],
  transaction: async () => ({ commit(): void {} }),
};

/** A database of an asynchronous driver, with its statements going by a route. */
export function routedDatabase(
  manager: TransactionManager,
  db: DrizzleDatabase,
  clientOf: ClientOf,
  outermost: Route,
  hasSessions: boolean,
): DrizzleDatabase {
  let blank: Promise<DrizzleDatabase> | undefined;
  const blankTx = async (): Promise<DrizzleDatabase> =>
    overlay(db.session, { client: IDLE, logger: { logQuery(): void {} } }).transaction((tx) => tx) as DrizzleDatabase;

  function routed(original: DrizzleDatabase, route: Route): DrizzleDatabase {
    const transaction = transactionOn.bind(undefined, route);
    return withSession(
      original,
      { client: clientOf(route), logger: db.session.logger, tx: undefined, transaction },
      { transaction },
    );
  }

  async function transactionOn(route: Route, work: DrizzleWork, settings?: DrizzleSettings): Promise<unknown> {
    if (route.target === undefined && hasSessions) {
      const own = Route.exclusive(route.database);
      return asOwnTransaction(async () => {
        try {
          await own.reserve();
          return await overlay(db.session, { client: clientOf(own) }).transaction(work, settings);
        } finally {
          own.close();
        }
      });
    }
    const tx = await (blank ??= blankTx());
    const options = {
      isolation: isolationOf(settings?.isolationLevel),
      readOnly: settings?.accessMode === 'read only',
    };
    return nest(manager, route, "Drizzle's transaction()", options, (inner) => work(routed(tx, inner)));
  }

  return routed(db, outermost);
}
