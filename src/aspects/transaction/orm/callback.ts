import { recogniseInCopies } from '../../../metadata/index.js';
import { checkOptions } from '../../option-checks.js';
import { TransactionManager } from '../transaction-manager.js';
import { followingClient } from './callback-client.js';
import { CallbackConnection, type CallbackClient } from './callback-connection.js';
import type { CallbackSettings } from './callback-settings.js';
import { wrongArgument } from './link.js';
import { Route } from './route.js';
import { Turns } from './turns.js';

const NAME = 'CallbackTransactionManager';

export interface CallbackManagerOptions<Client> {
  /** The size of the client's pool, by which the manager sees a deadlock coming. For SQLite it is 1. */
  readonly capacity?: number;
  /** Sends SQL through a transaction's client, for `manager.query()`, savepoints and `readOnly`. Prisma needs none. */
  query?(client: Client, sql: string, params: readonly unknown[]): PromiseLike<unknown>;
}

const RULES = {
  capacity: ['a whole number above 0', (value: unknown) => Number.isInteger(value) && (value as number) > 0],
  query: ['a function', (value: unknown) => typeof value === 'function'],
} as const;

type PrismaClient = Record<'$queryRawUnsafe' | '$executeRawUnsafe', (...args: unknown[]) => PromiseLike<unknown>>;

function prismaQuery(client: object, sql: string, params: readonly unknown[]): PromiseLike<unknown> {
  const givesRows = /^\W*(?:select|with|values|show|table|pragma|explain)\b|\breturning\b/i.test(sql);
  return (client as PrismaClient)[givesRows ? '$queryRawUnsafe' : '$executeRawUnsafe'](sql, ...params);
}

function plainQuery(client: object, sql: string, params: readonly unknown[]): PromiseLike<unknown> {
  return (client as { query(...args: unknown[]): PromiseLike<unknown> }).query(sql, params);
}

function usualQuery(client: object): CallbackClient['query'] {
  if ('$executeRawUnsafe' in client) return prismaQuery;
  return typeof Reflect.get(client, 'query') === 'function' ? plainQuery : undefined;
}

/** Transactions on any client that can run a callback in one, as Prisma can. Queries join them through `client`. */
export class CallbackTransactionManager<Client extends object = object> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'CallbackTransactionManager');

  /** The client, but with each call going to the transaction of the code that makes it. */
  readonly client: Client;

  /** `run` calls `work` with a transaction's client, and commits when that is fulfilled or rolls back when it rejects. */
  constructor(
    client: Client,
    run: (work: (tx: object) => Promise<void>, settings: CallbackSettings) => PromiseLike<unknown>,
    options: CallbackManagerOptions<Client> = {},
  ) {
    if (Object(client) !== client) throw wrongArgument(NAME, 'a client', client);
    if (typeof run !== 'function') throw wrongArgument(NAME, 'a function that runs a transaction', run);
    checkOptions(options, RULES);
    const { capacity = Infinity, query = usualQuery(client) } = options;
    const library = { client, run, query } as CallbackClient;
    const turns = new Turns(capacity);
    super({ capacity, connect: async () => new CallbackConnection(library, await turns.take()) });
    this.client = followingClient(this, client, new Route(this.transactionalDatabase)) as Client;
  }
}
