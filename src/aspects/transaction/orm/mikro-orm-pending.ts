import type { EntityManager } from './mikro-orm-contracts.js';
import { collectionsOf, entitiesOf, helperOf } from './mikro-orm-internals.js';
import { Snapshot } from './mikro-orm-snapshot.js';

function queuedIn(em: EntityManager): object[] {
  const unitOfWork = em.getUnitOfWork(false);
  return [...unitOfWork.getPersistStack(), ...unitOfWork.getRemoveStack(), ...unitOfWork.getOrphanRemoveStack()];
}

export function isChanged(em: EntityManager, entity: object): boolean {
  const { __meta, __touched, __originalEntityData: original } = helperOf(entity);
  if (__touched || collectionsOf(entity).some((collection) => collection.isDirty())) return true;
  if (original === undefined) return false;
  const comparator = em.getComparator();
  const changes = comparator.diffEntities(__meta.className, original, comparator.prepareEntity(entity));
  return Object.values(changes).some((value) => value !== undefined);
}

/** What a context has yet to flush as it lends its entities. That is no part of the transaction's failure. */
export class PendingWork {
  readonly entities: Set<object>;
  readonly #context: EntityManager;
  readonly #before: Snapshot | undefined;

  constructor(context: EntityManager) {
    const all = [...entitiesOf(context)];
    this.#context = context;
    this.entities = new Set([...queuedIn(context), ...all.filter((entity) => isChanged(context, entity))]);
    // All of them, since its flush follows relations.
    this.#before = this.entities.size > 0 ? new Snapshot([...all, ...this.entities]) : undefined;
  }

  /** A new entity without a key is not lent, yet a transaction that was handed it may have inserted it. */
  takeBack(flushed: Set<object>): void {
    if (queuedIn(this.#context).some((entity) => flushed.has(entity))) this.#before?.restore();
  }

  /** Leaves the context with this work alone. A second attempt must read the other entities anew. */
  restore(): void {
    this.#before?.restore();
    const kept = new Set([...this.entities, ...queuedIn(this.#context)]);
    const identities = this.#context.getUnitOfWork(false).getIdentityMap();
    for (const entity of entitiesOf(this.#context)) if (!kept.has(entity)) identities.delete(entity);
  }
}
