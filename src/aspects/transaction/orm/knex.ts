import { ultimateTarget } from '../../../aop/index.js';
import { recogniseInCopies } from '../../../metadata/index.js';
import { TransactionManager } from '../transaction-manager.js';
import type { Knex } from './knex-contracts.js';
import { knexFacade } from './knex-facade.js';
import { knexLinks } from './knex-links.js';
import { dialectOf, wrongArgument } from './link.js';
import { linkedDriver } from './linked-connection.js';
import { Route } from './route.js';

const NAME = 'KnexTransactionManager';

/** Transactions on a Knex instance. Queries join them through `client`. */
export class KnexTransactionManager<Client extends object = object> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'KnexTransactionManager');

  /** The knex, but with each query going to the transaction of the code that awaits it. */
  readonly client: Client;

  constructor(knex: Client) {
    knex = ultimateTarget(knex);
    const given = knex as unknown as Knex;
    if (typeof knex !== 'function' || given.context === undefined || given.client.transacting)
      throw wrongArgument(NAME, 'what knex() returns', knex);
    super(linkedDriver(knexLinks(() => given, dialectOf(NAME, given.client.dialect))));
    this.takesOnly(1, arguments);
    this.client = knexFacade(this, given, new Route(this.transactionalDatabase)) as unknown as Client;
  }
}
