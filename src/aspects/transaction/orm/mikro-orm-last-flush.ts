import { AsyncLocalStorage } from 'node:async_hooks';
import type { Database } from '../database.js';
import { alreadyOver } from '../errors.js';
import type { Unit } from '../unit.js';
import type { EntityManager } from './mikro-orm-contracts.js';
import { collectionsOf, entitiesOf, helperOf } from './mikro-orm-internals.js';
import { watchAssignments, watchCollections, watchEdits } from './mikro-orm-watch.js';

/** Work that never stops must not keep a transaction open. */
const MOST_FLUSHES = 10;

const running = new AsyncLocalStorage<LastFlush>();

/** The flush that ends a unit. MikroORM forgets what arrives during a flush, so that is flushed in turn, or refused. */
export class LastFlush {
  readonly #database: Database;
  readonly #unit: Unit;
  readonly #em: EntityManager;
  /** For each entity, what queues it again if the flush has passed it over. */
  readonly #queued: Map<object, () => void> = new Map();
  readonly #assigned: { readonly entity: object; readonly name: string }[] = [];
  readonly #stops: (() => void)[] = [];
  #hasMore: boolean = false;
  #isClosed: boolean = false;
  #isRunning: boolean = false;

  constructor(database: Database, unit: Unit, em: EntityManager) {
    this.#database = database;
    this.#unit = unit;
    this.#em = em;
  }

  /** Flushes until nothing is left, and then runs the ORM's hook. It refuses all further changes until `stop()`. */
  async run(hook: () => unknown): Promise<void> {
    this.#isRunning = true;
    try {
      await running.run(this, async () => {
        this.#watchQueues();
        for (let count = 1; count === 1 || (this.#hasMore && !this.#unit.isOver); count++) {
          this.#isClosed = count >= MOST_FLUSHES;
          this.#requeue();
          this.#watchEntities();
          await this.#em.flush();
        }
        this.#isClosed = true;
        this.#watchEntities();
        await hook();
      });
    } finally {
      this.#isRunning = false;
    }
  }

  stop(): void {
    for (const stop of this.#stops.splice(0).toReversed()) stop();
  }

  /** What the flush and its hooks do is left to MikroORM. */
  get #isOwn(): boolean {
    return this.#isRunning && running.getStore() === this;
  }

  #admit(): void {
    if (this.#isClosed) throw alreadyOver();
    this.#hasMore = true;
  }

  #requeue(): void {
    this.#hasMore = false;
    for (const again of this.#queued.values()) again();
    this.#queued.clear();
    // The flush takes the values that it finds at its end for the ones that it has written.
    for (const { entity, name } of this.#assigned.splice(0))
      Reflect.deleteProperty(helperOf(entity).__originalEntityData ?? {}, name);
  }

  #watchQueues(): void {
    const unitOfWork = this.#em.getUnitOfWork(false);
    for (const name of ['persist', 'remove', 'scheduleOrphanRemoval', 'cancelOrphanRemoval'] as const) {
      const original = unitOfWork[name];
      unitOfWork[name] = (entity, visited, options) => {
        const queue = (): void => original.call(unitOfWork, entity, visited, options);
        // With `visited`, it is MikroORM's cascade.
        if (entity && visited === undefined && !this.#isOwn) {
          this.#admit();
          const isRemoval = name === 'remove' || name === 'scheduleOrphanRemoval';
          const earlier = this.#queued.get(entity);
          this.#queued.set(entity, () => (earlier?.(), isRemoval && this.#isGone(entity) ? undefined : queue()));
        }
        queue();
      };
      this.#stops.push(() => (unitOfWork[name] = original));
    }
  }

  get #isWriting(): boolean {
    const unitOfWork = this.#em.getUnitOfWork(false);
    return (
      unitOfWork.getChangeSets().some(({ entity }) => helperOf(entity).__processing) ||
      unitOfWork.getCollectionUpdates().some((collection) => collection.isDirty())
    );
  }

  #isGone(entity: object): boolean {
    return !helperOf(entity).__managed && !this.#em.getUnitOfWork(false).getPersistStack().has(entity);
  }

  #watchEntities(): void {
    const unit = this.#unit;
    const entities = [...entitiesOf(this.#em), ...this.#em.getUnitOfWork(false).getPersistStack()];
    const collections = entities.flatMap(collectionsOf);
    const isLate = (entity: object): boolean => {
      if (this.#isOwn || helperOf(entity).hydrator.isRunning()) return false;
      // A savepoint leaves its entities to its parent, which will flush them.
      return !this.#isClosed || (unit === unit.root && this.#database.frame?.unit?.isWithin(unit) === true);
    };
    this.#stops.push(
      watchAssignments(entities, (entity, name, value) => {
        if (helperOf(entity).__data[name] === value || !isLate(entity)) return;
        this.#admit();
        this.#assigned.push({ entity, name });
      }),
      watchEdits(collections, ({ owner, property }) => {
        // A flush that is writing ends by taking the links that it finds for saved.
        if (isLate(owner) && (this.#isClosed || (property.kind === 'm:n' && this.#isWriting))) throw alreadyOver();
      }),
      watchCollections(collections, () => {
        if (!this.#isOwn && !this.#isClosed) this.#hasMore = true;
      }),
    );
  }
}
