import { ultimateTarget } from '../../../aop/index.js';
import { recogniseInCopies } from '../../../metadata/index.js';
import { TransactionManager } from '../transaction-manager.js';
import type { DrizzleDatabase, DrizzleDriver } from './drizzle-contracts.js';
import { libsqlDriver, pooledDriver } from './drizzle-drivers.js';
import { synchronousDriver } from './drizzle-sync.js';
import { unsupported, wrongArgument } from './link.js';
import { linkedDriver } from './linked-connection.js';
import { Route } from './route.js';

const NAME = 'DrizzleTransactionManager';

function driverFor(db: DrizzleDatabase): DrizzleDriver {
  const kind: unknown = Reflect.get(Object(db?.session?.constructor), Symbol.for('drizzle:entityKind'));
  if (kind === undefined || 'rollback' in db) throw wrongArgument(NAME, 'what drizzle() returns', db);
  if ('$primary' in db) throw unsupported(NAME, 'a database with replicas, only on its $primary');
  const { client } = db.session;
  if (kind === 'BetterSQLiteSession') return synchronousDriver(db);
  if (kind === 'LibSQLSession') return libsqlDriver(db);
  if (kind !== 'NodePgSession' && kind !== 'MySql2Session') throw unsupported(NAME, `a ${String(kind)}`);
  if ('totalCount' in client) return pooledDriver(db, 'postgres');
  if ('getConnection' in client) return pooledDriver(db, 'mysql');
  throw wrongArgument(NAME, 'a database that has a pool', client);
}

/** Transactions on a Drizzle database. Queries join them through `client`. */
export class DrizzleTransactionManager<Client extends object = object> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'DrizzleTransactionManager');

  /** The database, but with each query going to the transaction of the code that runs it. */
  readonly client: Client;

  constructor(db: Client) {
    db = ultimateTarget(db);
    const driver = driverFor(db as unknown as DrizzleDatabase);
    super(linkedDriver(driver.links));
    this.takesOnly(1, arguments);
    this.client = driver.route(this, new Route(this.transactionalDatabase)) as unknown as Client;
  }
}
