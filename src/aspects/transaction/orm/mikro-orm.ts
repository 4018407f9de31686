import { ultimateTarget } from '../../../aop/index.js';
import { recogniseInCopies } from '../../../metadata/index.js';
import { asOwnTransaction } from '../../inheritance/own-transaction.js';
import { checkOptions } from '../../option-checks.js';
import { checkFinished, type Lender, type Work } from '../boundary.js';
import { alreadyOver } from '../errors.js';
import type { Frame } from '../frame.js';
import { TRANSACTION_RULES, type TransactionOptions } from '../options.js';
import { TransactionManager } from '../transaction-manager.js';
import type { Unit } from '../unit.js';
import type { Knex } from './knex-contracts.js';
import { knexFacade, transactor } from './knex-facade.js';
import { knexLinks } from './knex-links.js';
import { dialectOf, isolationOf, wrongArgument } from './link.js';
import { linkedDriver } from './linked-connection.js';
import { nestBegin } from './mikro-orm-begin.js';
import { beforeChanges, onContextForks } from './mikro-orm-context-forks.js';
import type { ContextFinder, EntityManager, MikroOptions, MikroOrm } from './mikro-orm-contracts.js';
import { LastFlush } from './mikro-orm-last-flush.js';
import { Loans } from './mikro-orm-loans.js';
import { SavepointQueue } from './mikro-orm-queue.js';
import { SavepointFork } from './mikro-orm-savepoint.js';
import { checkSettings } from './nesting.js';
import { Route } from './route.js';
import { soleManagers } from './sole-managers.js';
import { withHooks, type UnitHooks } from './unit-hooks.js';

const NAME = 'MikroOrmTransactionManager';
const OWN = "MikroORM's transactional()";

interface Scope {
  readonly em: EntityManager;
  /** What MikroORM would have given as it began. Any other is from a transaction of MikroORM's that began since. */
  readonly hidden: EntityManager;
  readonly savepoints: SavepointQueue;
  share(entities: object[]): void;
}

/** The options of a call that stands for `em.transactional()`. */
type Options = TransactionOptions & { readonly mikro?: MikroOptions };

/** Transactions on a `MikroORM`. Each has a fork of its entity manager, which is flushed before the commit. */
export class MikroOrmTransactionManager<
  Orm extends { readonly em: object } = { readonly em: object },
> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'MikroOrmTransactionManager');

  /** `orm.em`. */
  readonly client!: Orm['em'];
  readonly #orm!: MikroOrm;
  readonly #knex!: () => Knex;
  readonly #nativeContext!: (validate?: boolean) => EntityManager;
  readonly #findContext!: ContextFinder;
  readonly #scopes: WeakMap<Unit, Scope> = new WeakMap();
  readonly #loans: Loans = new Loans(this.transactionalDatabase);

  constructor(orm: Orm) {
    orm = ultimateTarget(orm);
    if (soleManagers.has(orm)) return soleManagers.get(orm) as MikroOrmTransactionManager<Orm>;
    const given = orm as unknown as MikroOrm;
    const connection = given?.em?.getConnection?.('write');
    if (connection?.getKnex === undefined) throw wrongArgument(NAME, 'a MikroORM 6 with an SQL driver', orm);
    const knex = connection.getKnex.bind(connection);
    super(linkedDriver(knexLinks(knex, dialectOf(NAME, knex().client.dialect), (sql) => connection.logQuery(sql))));
    this.takesOnly(1, arguments);
    soleManagers.set(orm, this);
    this.client = orm.em;
    this.#orm = given;
    this.#knex = knex;
    this.#nativeContext = given.em.getContext.bind(given.em);
    this.#findContext = given.config.get('context');
    // It makes a new knex when it reconnects.
    const facades = new WeakMap<Knex, Knex>();
    connection.getKnex = () =>
      facades.get(knex()) ??
      facades.set(knex(), knexFacade(this, knex(), new Route(this.transactionalDatabase))).get(knex())!;
    // The transactional() of every fork comes here.
    const transactional = connection.transactional.bind(connection);
    connection.transactional = (...args) =>
      this.isActive ? transactional(...args) : asOwnTransaction(() => transactional(...args));
    this.#provideContext();
    this.#nesting(given.em);
    onContextForks(given.em, (fork) => this.#lendOnUse(fork));
  }

  /** @internal */
  override async propagate<T>(work: Work<T>, options: TransactionOptions, name: unknown, lender?: Lender): Promise<T> {
    const scope = this.#scope();
    const parent = scope ? this.#orm.em.getContext(false) : this.#nativeContext(false);
    const run = (hooked: Work<T>): Promise<T> => super.propagate(hooked, options, name, lender);
    const call = (): Promise<T> =>
      withHooks(this.transactionalDatabase, (frame) => this.#hooksOf(frame, parent), work, run);
    return scope && options.propagation === 'NESTED' ? scope.savepoints.run(parent, call) : call();
  }

  #provideContext(): void {
    const { config, em } = this.#orm;
    config.set('context', (name) => (name === em.name ? this.#scope()?.em : undefined) ?? this.#findContext(name));
    em.getContext = (validate = true) => {
      const scope = this.#scope();
      // What it persisted would never be flushed.
      if (scope !== undefined && validate && !this.isActive) throw alreadyOver();
      const native = this.#nativeContext(validate);
      return native === scope?.hidden ? scope.em : this.#loans.available(native);
    };
  }

  /** Nothing leads from a call to such a fork, so the transaction learns of it when it or one of its entities is used. */
  #lendOnUse(fork: EntityManager): void {
    const native = fork.getContext.bind(fork);
    // That of a `RequestContext` is one too, and lends as a transaction begins.
    const isUnknown = (): boolean => this.#findContext(fork.name) !== fork;
    const lend = (): void => {
      const unit = this.transactionalDatabase.frame?.unit;
      if (unit === undefined || unit.isOver || this.#loans.isLent(fork) || !isUnknown()) return;
      const scopes: Scope[] = [];
      for (let each: Unit | undefined = unit.root; each; each = each.child) {
        const scope = this.#scopes.get(each);
        if (scope) scopes.push(scope);
      }
      const entities = this.#loans.borrow(
        unit.root,
        fork,
        scopes.map(({ em }) => em),
      );
      for (const scope of scopes) scope.share(entities);
    };
    fork.getContext = (validate = true) => {
      if (this.#scope() === undefined) return this.#loans.available(native(validate));
      const context = this.#orm.em.getContext(validate);
      lend();
      return context;
    };
    beforeChanges(fork, isUnknown, lend);
    this.#nesting(fork);
  }

  #scope(): Scope | undefined {
    const unit = this.transactionalDatabase.frame?.unit;
    return unit && this.#scopes.get(unit);
  }

  #hooksOf(frame: Frame, parent: EntityManager): UnitHooks {
    const { isRoot, options } = frame;
    const unit = frame.unit!;
    const database = this.transactionalDatabase;
    const { mikro = {} } = options as Options;
    const fork = isRoot
      ? this.#loans.open(unit, parent, !parent.global || this.#orm.config.get('allowGlobalContext'), mikro)
      : new SavepointFork(database, unit, parent, mikro);
    const em = this.#nesting(fork.em);
    if (mikro.ignoreNestedTransactions) Object.assign(em, { disableTransactions: true });
    const transaction = transactor(this, this.#knex(), new Route(database, frame));
    em.setTransactionContext(transaction);
    const savepoints = new SavepointQueue(unit);
    this.#loans.add(em, unit);
    this.#scopes.set(unit, {
      em,
      hidden: this.#nativeContext(false),
      savepoints,
      share: (entities) => fork.share(entities),
    });
    const lastFlush = new LastFlush(database, unit, em);
    let isRunning = true;
    const close = (): void => {
      lastFlush.stop();
      // Its entities may still load their relations through it.
      em.resetTransactionContext();
      fork.end(unit.status!, isRunning);
    };
    unit.defersWrites = unit.root.hasIdentityMap = true;
    if (!isRoot) unit.closing = close;
    // As in MikroORM, a savepoint has no events.
    const tell = (event: string): unknown =>
      isRoot && em.getEventManager().dispatchEvent(event, { em, uow: em.getUnitOfWork(false), transaction });
    return {
      began: async () => (await tell('beforeTransactionStart'), tell('afterTransactionStart')),
      async committing() {
        isRunning = false;
        // One that ended during the flush would pass for finished, with its last changes unsaved.
        checkFinished(unit);
        savepoints.abandon();
        await lastFlush.run(() => tell('beforeTransactionCommit'));
      },
      rollingBack: () => ((isRunning = false), tell('beforeTransactionRollback')),
      async ended(status) {
        if (isRoot) close();
        if (status !== 'UNKNOWN')
          await tell(status === 'COMMITTED' ? 'afterTransactionCommit' : 'afterTransactionRollback');
      },
    };
  }

  #nesting(em: EntityManager): EntityManager {
    nestBegin(em, (context) => this.#loans.isInUse(context));
    const { transactional } = em;
    const value: EntityManager['transactional'] = async (work, mikro = {}) => {
      const scope = this.#scope();
      if (scope === undefined || scope.em.disableTransactions || mikro.ctx) return transactional.call(em, work, mikro);
      const propagation = (mikro.propagation?.toUpperCase() ?? 'NESTED') as TransactionOptions['propagation'];
      const options = { propagation, isolation: isolationOf(mikro.isolationLevel), readOnly: mikro.readOnly };
      checkOptions(options, TRANSACTION_RULES);
      if (propagation === 'NESTED') checkSettings(new Route(this.transactionalDatabase), OWN, options);
      const inside = async (): Promise<unknown> => {
        const own = this.#scope()?.em ?? scope.em.fork({ disableTransactions: true });
        const result = await work(own);
        if (!this.isActive) await own.flush();
        return result;
      };
      return this.propagate(inside, { ...options, mikro } as Options, OWN);
    };
    return Object.defineProperty(em, 'transactional', { value, writable: true, configurable: true });
  }
}
