import { ultimateTarget } from '../../../aop/index.js';
import { recogniseInCopies } from '../../../metadata/index.js';
import { inheriting } from '../../inheritance/inherited.js';
import { asOwnTransaction } from '../../inheritance/own-transaction.js';
import type { Lender, Work } from '../boundary.js';
import type { QueryResult } from '../driver.js';
import type { Frame } from '../frame.js';
import type { TransactionOptions } from '../options.js';
import { TransactionManager } from '../transaction-manager.js';
import type { Unit } from '../unit.js';
import { hostFrame, type HeldTransaction } from './held-transaction.js';
import { dialectOf, isolationOf, wrongArgument, type Dialect } from './link.js';
import { linkedDriver } from './linked-connection.js';
import { nest } from './nesting.js';
import { Route } from './route.js';
import { soleManagers } from './sole-managers.js';
import type { DataSource, EntityManager, QueryRunner } from './typeorm-contracts.js';
import { replaceTransaction } from './typeorm-entity-managers.js';
import { freshRunner, typeOrmLinks } from './typeorm-links.js';
import { routeRunner } from './typeorm-runner.js';
import { withHooks, type UnitHooks } from './unit-hooks.js';

const NAME = 'TypeOrmTransactionManager';

/** Transactions on a TypeORM `DataSource`. It, its entity manager and its repositories join them by themselves. */
export class TypeOrmTransactionManager<
  Source extends { readonly manager: object } = { readonly manager: object },
> extends TransactionManager {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TypeOrmTransactionManager');

  /** The data source's entity manager. */
  readonly client!: Source['manager'];
  readonly #source!: DataSource;
  readonly #dialect!: Dialect;
  readonly #routes: WeakMap<QueryRunner, Route> = new WeakMap();
  /** For each transaction, the runner that subscribers see from its start to its end. */
  readonly #leads: WeakMap<Unit, QueryRunner> = new WeakMap();

  constructor(dataSource: Source) {
    // Repositories hold the data source itself, and would not see what is put on a proxy of it.
    dataSource = ultimateTarget(dataSource);
    if (soleManagers.has(dataSource)) return soleManagers.get(dataSource) as TypeOrmTransactionManager<Source>;
    const source = dataSource as unknown as DataSource;
    if (typeof source?.createQueryRunner !== 'function') throw wrongArgument(NAME, 'a DataSource', dataSource);
    const dialect = dialectOf(NAME, source.options.type);
    super(linkedDriver(typeOrmLinks(source, dialect)));
    this.takesOnly(1, arguments);
    soleManagers.set(dataSource, this);
    this.client = dataSource.manager;
    this.#source = source;
    this.#dialect = dialect;
    this.#takeOver();
  }

  override query<Row = Record<string, unknown>>(sql: string, params?: readonly unknown[]): Promise<QueryResult<Row>> {
    const frame = hostFrame(this.transactionalDatabase);
    return frame ? inheriting({ frame }, () => super.query<Row>(sql, params)) : super.query(sql, params);
  }

  /** @internal */
  override propagate<T>(work: Work<T>, options: TransactionOptions, name: unknown, lender?: Lender): Promise<T> {
    const frame = hostFrame(this.transactionalDatabase);
    const { propagation = 'REQUIRED' } = options;
    if (frame && (propagation === 'REQUIRED' || propagation === 'NESTED' || propagation === 'REQUIRES_NEW')) {
      // A savepoint is the nearest that one connection has to the separate transaction that a pool would give it.
      const nested: TransactionOptions = propagation === 'REQUIRED' ? { ...options, propagation: 'NESTED' } : options;
      return inheriting({ frame }, () => this.propagate(work, nested, name, lender));
    }
    const run = (hooked: Work<T>): Promise<T> => super.propagate(hooked, options, name, lender);
    return withHooks(this.transactionalDatabase, (frame) => this.#hooksOf(frame), work, run);
  }

  // Whatever has no query runner asks the data source for one at each statement, however long ago it was made.
  #takeOver(): void {
    const source = this.#source;
    const database = this.transactionalDatabase;
    const { createQueryRunner, relationLoader } = source;
    const { load } = relationLoader;
    source.createQueryRunner = (mode = 'master') => {
      const { frame } = database;
      if (mode === 'slave' && source.driver.isReplicated && !frame?.unit) return createQueryRunner.call(source, mode);
      return this.#newRunner(new Route(database, frame, true), false);
    };
    // An entity keeps the runner that loaded it, for its lazy relations, and may outlive that runner's transaction.
    relationLoader.load = (relation, entities, runner, ...rest) =>
      load.call(
        relationLoader,
        relation,
        entities,
        runner && this.#routes.get(runner)?.isOver ? undefined : runner,
        ...rest,
      );
    replaceTransaction(source, (entityManager, args, native) => this.#transaction(entityManager, args, native));
    database.setUps.add(() => this.#leadOf(database.frame!).broadcaster.broadcast('BeforeTransactionStart'));
  }

  #newRunner(route: Route, isStandIn: boolean = true): QueryRunner {
    const runner = freshRunner(this.#source, this.#dialect, 'master');
    const lead = (): QueryRunner | undefined => {
      const root = route.target?.unit!.root;
      return root && this.#leads.get(root);
    };
    const hold = (held: HeldTransaction): Promise<void> =>
      held.begin(this, "TypeORM's own transaction", (frame) => {
        route.frame = frame;
        this.#leads.set(frame.unit!, runner);
      });
    routeRunner(runner, route, { isStandIn, lead, hold: this.#dialect === 'sqlite' ? hold : undefined });
    this.#routes.set(runner, route);
    runner.manager = this.#source.createEntityManager(runner);
    return runner;
  }

  /** The first to ask is the call that begins the transaction. */
  #leadOf(frame: Frame): QueryRunner {
    const { root } = frame.unit!;
    if (!this.#leads.has(root))
      this.#leads.set(root, this.#newRunner(new Route(this.transactionalDatabase, frame, true)));
    return this.#leads.get(root)!;
  }

  #hooksOf(frame: Frame): UnitHooks {
    const lead = this.#leadOf(frame);
    const { broadcaster } = lead;
    const route = this.#routes.get(lead)!;
    const { held } = route;
    return {
      async began() {
        if (!frame.isRoot) await broadcaster.broadcast('BeforeTransactionStart');
        lead.transactionDepth++;
        await broadcaster.broadcast('AfterTransactionStart');
      },
      committing: () => broadcaster.broadcast('BeforeTransactionCommit'),
      rollingBack: () => broadcaster.broadcast('BeforeTransactionRollback'),
      ended: async (status) => {
        lead.transactionDepth--;
        // A subscriber may go on using it, outside the transaction. An owner who does not know of the end may not.
        if (frame.isRoot && held?.isEnding !== false) route.frame = route.held = undefined;
        try {
          if (status !== 'UNKNOWN')
            await broadcaster.broadcast(status === 'COMMITTED' ? 'AfterTransactionCommit' : 'AfterTransactionRollback');
        } finally {
          if (frame.isRoot && held === undefined) await lead.release();
        }
      },
    };
  }

  #transaction(
    { queryRunner }: EntityManager,
    args: unknown[],
    native: (args: unknown[]) => Promise<unknown>,
  ): Promise<unknown> {
    const route = queryRunner ? this.#routes.get(queryRunner) : new Route(this.transactionalDatabase);
    const work = args.find((arg) => typeof arg === 'function');
    if (!work) return native(args);
    if (!route) return asOwnTransaction(() => native(args));
    // On SQLite, all that the callback sends is a part of the transaction without the manager too.
    if (!route.target && (this.#dialect !== 'sqlite' || route.isHosted))
      return asOwnTransaction(() =>
        native(args.map((arg) => (arg === work ? (given: unknown) => route.hosting(() => work(given)) : arg))),
      );
    const isolation = isolationOf(typeof args[0] === 'string' ? args[0] : undefined);
    return nest(this, route, "TypeORM's transaction()", { isolation }, (inner) => work(this.#newRunner(inner).manager));
  }
}
