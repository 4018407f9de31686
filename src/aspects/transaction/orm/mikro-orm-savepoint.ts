import type { Database } from '../database.js';
import type { TransactionStatus, Unit } from '../unit.js';
import { illegal } from './failures.js';
import type { EntityManager, ForkOptions } from './mikro-orm-contracts.js';
import { Fork } from './mikro-orm-fork.js';
import { entitiesOf, helperOf, nameOf } from './mikro-orm-internals.js';
import { Snapshot } from './mikro-orm-snapshot.js';
import { watchAssignments, watchCollections } from './mikro-orm-watch.js';

/** A savepoint's fork. It works on its caller's own objects, which a rollback must leave as the caller had them. */
export class SavepointFork {
  readonly em: EntityManager;
  readonly #fork: Fork;
  readonly #unit: Unit;
  readonly #database: Database;
  readonly #before: Snapshot[] = [];
  readonly #unwatch: (() => void)[] = [];
  readonly #changedInside: Set<object> = new Set();
  /** What the caller has assigned meanwhile. */
  readonly #assignments: { readonly entity: object; readonly name: string; readonly value: unknown }[] = [];
  /** What the caller has changed meanwhile in a way that cannot be done again. */
  #entangled: string | undefined;

  constructor(database: Database, unit: Unit, parent: EntityManager, options: ForkOptions) {
    this.#unit = unit;
    this.#database = database;
    const before = new Snapshot([...entitiesOf(parent), ...parent.getUnitOfWork(false).getPersistStack()]);
    this.#fork = new Fork(parent, true, options);
    this.em = this.#fork.em;
    this.#watch(before);
  }

  /** Takes on entities that its transaction has borrowed since it began. */
  share(entities: object[]): void {
    this.#watch(new Snapshot(entities));
    this.#fork.share(entities);
  }

  #watch(before: Snapshot): void {
    const isInside = (): boolean => this.#database.frame?.unit?.isWithin(this.#unit) === true;
    this.#before.push(before);
    this.#unwatch.push(
      watchAssignments(before.entities, (entity, name, value) => {
        const { hydrator, __meta } = helperOf(entity);
        if (isInside()) this.#changedInside.add(entity);
        else if (hydrator.isRunning() || __meta.properties[name]?.kind !== 'scalar') this.#entangled = nameOf(entity);
        else this.#assignments.push({ entity, name, value });
      }),
      watchCollections(before.collections, () => {
        if (!isInside()) this.#entangled = 'a collection';
      }),
    );
  }

  end(status: TransactionStatus, isStillRunning: boolean): void {
    for (const unwatch of this.#unwatch) unwatch();
    if (status === 'COMMITTED') return this.#fork.merge();
    this.#fork.discard();
    for (const before of this.#before.toReversed()) before.restore();
    const problem = this.#problem(isStillRunning);
    if (problem !== undefined) this.#unit.parent!.failure ??= { cause: illegal(problem) };
    else for (const { entity, name, value } of this.#assignments) reassign(entity, name, value);
  }

  #problem(isStillRunning: boolean): string | undefined {
    if (isStillRunning && this.#before.some(({ entities }) => entities.size > 0))
      return "A NESTED call was cut short, and may yet change its caller's entities. Await it, or run it as REQUIRES_NEW.";
    const contested = this.#assignments.find(({ entity }) => this.#changedInside.has(entity));
    const what = contested ? nameOf(contested.entity) : this.#entangled;
    return (
      what &&
      `A NESTED call failed while its caller was changing ${what}, and their changes cannot be told apart. Await the call first.`
    );
  }
}

/** Unwatched: the savepoints further out have heard of it, from whoever made it. */
function reassign(entity: object, name: string, value: unknown): void {
  const helper = helperOf(entity);
  Object.defineProperty(helper.__data, name, { value, writable: true, enumerable: true, configurable: true });
  helper.__touched = true;
}
