import { ultimateTarget } from '../../../aop/index.js';
import { recogniseInCopies } from '../../../metadata/index.js';
import { inherited } from '../../inheritance/inherited.js';
import { asOwnTransaction, reportUnseenWrite } from '../../inheritance/own-transaction.js';
import { onCompletion } from '../boundary.js';
import { alreadyOver } from '../errors.js';
import { enclosingTransactions, type Frame } from '../frame.js';
import { mayWrite } from '../sql-text.js';
import { TransactionManager } from '../transaction-manager.js';
import type { Unit } from '../unit.js';
import { notYoursToEnd } from './failures.js';
import { dialectOf, isolationOf, wrongArgument } from './link.js';
import { linkedDriver } from './linked-connection.js';
import { nest, openSavepoint } from './nesting.js';
import { Route, suspended } from './route.js';
import type { Namespace, Sequelize, SequelizeOptions, Transaction } from './sequelize-contracts.js';
import { onConnection, sequelizeLinks } from './sequelize-links.js';
import { soleManagers } from './sole-managers.js';
import { runnerOf } from './statement-runner.js';

const NAME = 'SequelizeTransactionManager';
const OWN = "Sequelize's transaction()";

/** Transactions on a `Sequelize`. It and its models join them by themselves. */
export class SequelizeTransactionManager<Client extends object = object> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'SequelizeTransactionManager');

  /** The `Sequelize` itself. */
  readonly client!: Client;
  readonly #sequelize!: Sequelize;
  readonly #routes: WeakMap<Transaction, Route> = new WeakMap();
  /** What hooks find as `options.transaction`. */
  readonly #transactions: WeakMap<Unit, Transaction> = new WeakMap();

  constructor(sequelize: Client) {
    sequelize = ultimateTarget(sequelize);
    if (soleManagers.has(sequelize)) return soleManagers.get(sequelize) as SequelizeTransactionManager<Client>;
    const given = sequelize as unknown as Sequelize;
    if (given?.connectionManager === undefined) throw wrongArgument(NAME, 'a Sequelize 6', sequelize);
    super(linkedDriver(sequelizeLinks(given, dialectOf(NAME, given.options.dialect, 'sqlite'))));
    this.takesOnly(1, arguments);
    soleManagers.set(sequelize, this);
    this.client = sequelize;
    this.#sequelize = given;
    this.#routeQueries();
    this.#nestTransactions();
    this.#tellModels();
  }

  #routeQueries(): void {
    const sequelize = this.#sequelize;
    const database = this.transactionalDatabase;
    const { query } = sequelize;
    sequelize.query = async (sql, options) => {
      const text = typeof sql === 'string' ? sql : sql.query;
      const transaction = options?.transaction === undefined ? this.#current() : options.transaction;
      const route = transaction ? this.#routes.get(transaction) : undefined;
      if (route !== undefined) return route.send(text, () => query.call(sequelize, sql, { ...options, transaction }));
      const { frame, witnesses } = inherited();
      const isOurConcern = enclosingTransactions(frame).length > 0 || witnesses.length > 0;
      const isForReplica = sequelize.options.replication && !mayWrite(text);
      const isElsewhere =
        transaction !== undefined ? transaction !== null : sequelize.constructor._cls?.get('transaction');
      if (isElsewhere || isForReplica || !isOurConcern) return query.call(sequelize, sql, options);
      // The manager must know of a connection that a transaction waits for, and the other aspects of a write.
      return suspended(database, () =>
        new Route(database).send(text, ({ raw }) => query.call(onConnection(sequelize, raw), sql, options)),
      );
    };
  }

  #nestTransactions(): void {
    const sequelize = this.#sequelize;
    const { transaction: native } = sequelize;
    sequelize.transaction = async (...args) => {
      const work = args.find((arg) => typeof arg === 'function');
      const options = (args[0] === work ? {} : (args[0] ?? {})) as SequelizeOptions;
      const parent = options.transaction === undefined ? this.#current() : options.transaction;
      const route = parent ? this.#routes.get(parent) : undefined;
      if (route === undefined) {
        if (work) return asOwnTransaction(() => native.apply(sequelize, args));
        // findOrCreate() begins one of these.
        const report = reportUnseenWrite();
        const own = (await native.apply(sequelize, args)) as Transaction;
        own.afterCommit(() => Promise.allSettled(report()));
        return own;
      }
      const settings = { isolation: isolationOf(options.isolationLevel), readOnly: options.readOnly };
      const begun = async (inner: Route): Promise<Transaction> => {
        const transaction = this.#newTransaction(inner, { ...options, transaction: parent });
        if (work) this.#transactions.set(inner.frame!.unit!, transaction);
        await transaction.setDeferrable();
        return transaction;
      };
      if (work) return nest(this, route, OWN, settings, async (inner) => work(await begun(inner)));
      // findOrCreate() names the parent, and never ends its savepoint.
      return begun(await openSavepoint(route, OWN, settings, options.transaction === undefined));
    };
  }

  // Models look for a transaction in `sequelize.constructor._cls`. Set on the class, it would reach other databases.
  #tellModels(): void {
    const type = this.#sequelize.constructor;
    const namespace: Namespace = {
      get: (key) => (key === 'transaction' ? this.#current() : undefined) ?? type._cls?.get(key),
      set: (key, value) => type._cls?.set(key, value),
    };
    const value = new Proxy(type, { get: (_type, name) => (name === '_cls' ? namespace : Reflect.get(type, name)) });
    Object.defineProperty(this.#sequelize, 'constructor', { value, configurable: true, writable: true });
  }

  #current(): Transaction | undefined {
    const { frame } = this.transactionalDatabase;
    return frame?.unit && this.#transactionOf(frame);
  }

  #transactionOf(frame: Frame): Transaction {
    const unit = frame.unit!;
    let transaction = this.#transactions.get(unit);
    if (transaction === undefined) {
      let owner = frame;
      while (owner.unit !== unit || !owner.isOwner) owner = owner.outer!;
      const { isolation, readOnly } = runnerOf(unit.lease).settings ?? {};
      const options = { isolationLevel: isolation?.replace('_', ' '), readOnly };
      transaction = this.#newTransaction(new Route(this.transactionalDatabase, owner), options);
      this.#transactions.set(unit, transaction);
    }
    return transaction;
  }

  #newTransaction(route: Route, options: SequelizeOptions): Transaction {
    const { frame, savepoint } = route;
    const unit = frame!.unit!;
    const transaction = new this.#sequelize.constructor.Transaction(this.#sequelize, options);
    const end = async (commits: boolean): Promise<void> => {
      if (savepoint?.unit !== unit) throw notYoursToEnd();
      await savepoint.end(commits).finally(() => (transaction.finished ??= commits ? 'commit' : 'rollback'));
    };
    const members: Partial<Transaction> = {
      connection: runnerOf(unit.lease).raw,
      commit: () => end(true),
      rollback: () => end(false),
      afterCommit: (hook) => {
        if (typeof hook !== 'function') throw new Error('"fn" must be a function');
        const current = route.target!.unit!.holder;
        if (current.isOver) throw alreadyOver();
        const callback = (status: string): unknown => status === 'COMMITTED' && hook.call(transaction, transaction);
        // The transaction that it is called on says whose it is, whichever savepoints are open.
        onCompletion(current, callback, savepoint ?? { isUndone: false });
      },
    };
    if (!unit.isOver) {
      // Sequelize's log names the transaction by it.
      (members.connection as { uuid?: string }).uuid ??= transaction.id;
      unit.completions.unshift((status) => (transaction.finished ??= status === 'ROLLED_BACK' ? 'rollback' : 'commit'));
    }
    this.#routes.set(transaction, route);
    return Object.assign(transaction, members);
  }
}
