import type { Database } from '../database.js';
import type { TransactionStatus, Unit } from '../unit.js';
import { illegal } from './failures.js';
import type { EntityManager, ForkOptions } from './mikro-orm-contracts.js';
import { Fork } from './mikro-orm-fork.js';
import { collectionsOf, entitiesOf, helperOf, nameOf, rowOf } from './mikro-orm-internals.js';
import { isChanged, PendingWork } from './mikro-orm-pending.js';
import { watchAssignments, watchEdits } from './mikro-orm-watch.js';

export interface TransactionFork {
  readonly em: EntityManager;
  share(entities: object[]): void;
  end(status: TransactionStatus): void;
}

/** What a user can set on a context. Its substitute has none of its own. */
const SETTINGS = ['filters', 'filterParams', '_schema', 'flushMode', 'loggerContext'];

function substituteFor(context: EntityManager): EntityManager {
  const substitute = context.fork({ disableContextResolution: true });
  for (const name of SETTINGS) {
    Object.defineProperty(substitute, name, {
      get: (): unknown => Reflect.get(context, name),
      set(value: unknown) {
        Reflect.set(context, name, value);
      },
    });
  }
  return substitute;
}

function notYours(entity: object): Error {
  return illegal(
    `This ${nameOf(entity)} belongs to another transaction or context, with which its change would be saved or lost. ` +
      'Load it again here, or refer to it by its key.',
  );
}

/** Sees that an entity is changed and saved by one transaction at a time. A context lends its entities to the first. */
export class Loans {
  readonly #database: Database;
  /** The transaction or savepoint of each fork. */
  readonly #units: WeakMap<EntityManager, Unit> = new WeakMap();
  readonly #borrowers: WeakMap<EntityManager, Unit> = new WeakMap();
  /** What other work gets in place of a context that is lent. */
  readonly #substitutes: WeakMap<EntityManager, EntityManager> = new WeakMap();
  /** For each open transaction, what ends its loan from each context that it has met since it began. */
  readonly #lateLoans: WeakMap<Unit, Map<EntityManager, (status: TransactionStatus) => void>> = new WeakMap();
  readonly #guarded: WeakSet<EntityManager> = new WeakSet();

  constructor(database: Database) {
    this.#database = database;
  }

  /** The context, or its substitute while it is lent. */
  available(context: EntityManager): EntityManager {
    if (!this.#borrowers.has(context)) return context;
    if (!this.#substitutes.has(context)) {
      const substitute = substituteFor(context);
      this.#substitutes.set(context, substitute);
      this.#guard(substitute);
    }
    return this.available(this.#substitutes.get(context)!);
  }

  isLent(context: EntityManager): boolean {
    return this.#borrowers.has(context);
  }

  /** Takes note of a transaction's or a savepoint's fork. */
  add(em: EntityManager, unit: Unit): void {
    this.#units.set(em, unit);
    this.#guard(em);
  }

  /** Whether it is the fork of a transaction or a savepoint that is open. */
  isInUse(em: EntityManager): boolean {
    return this.#units.get(em)?.isOver === false;
  }

  /** Gives a transaction its fork. */
  open(unit: Unit, context: EntityManager, mayShare: boolean, options: ForkOptions): TransactionFork {
    const isShared = mayShare && !this.#units.has(context);
    const parent = this.available(context);
    const pending = isShared && options.clear !== true ? new PendingWork(parent) : undefined;
    const fork = new Fork(parent, isShared, options);
    const isLoan = fork.shared.size > 0;
    const lent = isLoan ? [...fork.shared, ...pending!.entities] : [];
    const withheld = this.#entitiesBehind(context).filter((entity) => !fork.shared.has(entity));
    const unwatch = [
      this.#refuseAssignments(lent, () => !this.#isIn(unit)),
      this.#refuseAssignments(withheld, () => this.#isIn(unit)),
    ];
    if (isLoan) {
      unit.hasOldCopies = true;
      this.#borrowers.set(parent, unit);
      this.#guard(parent);
    }
    const late = new Map<EntityManager, (status: TransactionStatus) => void>();
    this.#lateLoans.set(unit, late);
    const end = (status: TransactionStatus): void => {
      const [heir] = context.global ? late.keys() : [];
      this.#lateLoans.delete(unit);
      for (const stop of unwatch) stop();
      if (status !== 'COMMITTED') {
        const flushed = entitiesOf(fork.em);
        fork.discard();
        if (isLoan) pending!.restore();
        else pending?.takeBack(flushed);
      } else if (heir && this.#borrowers.get(heir) === unit) fork.merge(heir);
      else if (isShared) fork.merge();
      for (const endLoan of late.values()) endLoan(status);
      if (isLoan) this.#borrowers.delete(parent);
    };
    return { em: fork.em, share: (entities) => fork.share(entities), end };
  }

  /** Has an open transaction borrow from a context that it was not forked from. */
  borrow(unit: Unit, context: EntityManager, forks: EntityManager[]): object[] {
    const late = this.#lateLoans.get(unit);
    if (late === undefined) return [];
    const rows = new Set(forks.flatMap((em) => [...entitiesOf(em)].map(rowOf)));
    const all = [...entitiesOf(context)];
    const lent = all.filter((entity) => !rows.has(rowOf(entity)));
    const doubles = all.filter((entity) => rows.has(rowOf(entity)));
    const changed = doubles.find((entity) => isChanged(context, entity));
    if (changed) throw notYours(changed);
    const pending = new PendingWork(context);
    const unwatch = [
      this.#refuseAssignments(lent, () => !this.#isIn(unit)),
      this.#refuseAssignments(doubles, () => this.#isIn(unit)),
      watchEdits(doubles.flatMap(collectionsOf), ({ owner }) => {
        if (this.#isIn(unit)) throw notYours(owner);
      }),
    ];
    unit.hasOldCopies ||= lent.length > 0;
    this.#borrowers.set(context, unit);
    this.#guard(context);
    late.set(context, (status) => {
      for (const stop of unwatch) stop();
      const unitOfWork = context.getUnitOfWork(false);
      for (const entity of lent) {
        helperOf(entity).__em = context;
        if (status === 'COMMITTED' && !helperOf(entity).__managed) unitOfWork.unsetIdentity(entity);
      }
      // As in MikroORM, a context keeps its own object for a row.
      if (status === 'COMMITTED') for (const entity of doubles) unitOfWork.getIdentityMap().store(entity);
      else pending.restore();
      this.#borrowers.delete(context);
    });
    return lent;
  }

  /** Those of a context and of its substitutes. */
  #entitiesBehind(context: EntityManager | undefined): object[] {
    return context ? [...entitiesOf(context), ...this.#entitiesBehind(this.#substitutes.get(context))] : [];
  }

  #isIn(unit: Unit): boolean {
    return this.#database.frame?.unit?.isWithin(unit) === true;
  }

  #refuseAssignments(entities: Iterable<object>, isStranger: () => boolean): () => void {
    return watchAssignments(entities, (entity, name, value) => {
      const { __data, hydrator } = helperOf(entity);
      if (__data[name] !== value && !hydrator.isRunning() && isStranger()) throw notYours(entity);
    });
  }

  #guard(em: EntityManager): void {
    if (this.#guarded.has(em)) return;
    this.#guarded.add(em);
    const unitOfWork = em.getUnitOfWork(false);
    const { clear, commit, computeChangeSets } = unitOfWork;
    const substitute = (): EntityManager | undefined => {
      const next = this.#borrowers.has(em) ? undefined : this.#substitutes.get(em);
      return next && this.available(next);
    };
    unitOfWork.clear = () => (clear.call(unitOfWork), substitute()?.clear());
    unitOfWork.commit = async () => {
      // It would take the changes of an open savepoint for its own.
      const unit = this.#units.get(em);
      while (unit?.child !== undefined && !this.#isIn(unit.child)) await unit.childClosed();
      await commit.call(unitOfWork);
      // The loan may have ended between a change and its flush.
      await substitute()?.flush();
    };
    // A flush follows relations, to entities that are not its own.
    unitOfWork.computeChangeSets = () => {
      computeChangeSets.call(unitOfWork);
      for (const { entity } of unitOfWork.getChangeSets()) {
        const holder = helperOf(entity).__em;
        const root = holder && this.#units.get(holder)?.root;
        if (root !== undefined && !root.isOver && root !== this.#units.get(em)?.root && !this.#isIn(root))
          throw notYours(entity);
      }
    };
  }
}
