import { isDeepStrictEqual } from 'node:util';
import type { TransactionStatus } from '../unit.js';
import type { EntityManager, ForkOptions } from './mikro-orm-contracts.js';

const entitiesOf = (em: EntityManager): Set<object> => new Set(em.getUnitOfWork(false).getIdentityMap());

/** The entity manager of one transaction or savepoint, and what its end means for the one that it was forked from. */
export class Fork {
  readonly em: EntityManager;
  /** Absent where the two share no entities. */
  readonly #parent: EntityManager | undefined;
  readonly #shared: Set<object>;
  /** Of a savepoint: how the shared entities were when it was set. */
  readonly #before: Map<object, object> | undefined;

  constructor(parent: EntityManager, isShared: boolean, isSavepoint: boolean, options: ForkOptions) {
    this.em = parent.fork({
      clear: options.clear ?? !isShared,
      flushMode: options.flushMode,
      loggerContext: options.loggerContext,
      cloneEventManager: true,
      disableContextResolution: true,
    });
    this.#parent = isShared ? parent : undefined;
    this.#shared = entitiesOf(this.em);
    if (isSavepoint) this.#before = new Map([...this.#shared].map((entity) => [entity, this.#stateOf(entity)]));
  }

  async end(status: TransactionStatus): Promise<void> {
    const parent = this.#parent;
    if (status === 'COMMITTED') return parent && this.#mergeInto(parent);
    // What was flushed and rolled back would pass for saved, and a second attempt would find nothing to write.
    this.em.clear();
    if (this.#before === undefined) return this.#shared.size > 0 ? parent?.clear() : undefined;
    // The transaction around it goes on with these objects, and would save what the savepoint did to them.
    for (const [entity, before] of this.#before) {
      const isChanged = !isDeepStrictEqual(this.#stateOf(entity), before);
      parent!.getUnitOfWork(false).merge(entity, new Set([entity]));
      if (isChanged) await parent!.refresh(entity);
    }
  }

  #mergeInto(parent: EntityManager): void {
    const unitOfWork = parent.getUnitOfWork(false);
    const kept = entitiesOf(this.em);
    for (const entity of this.#shared) if (!kept.has(entity) && isRemoved(entity)) unitOfWork.unsetIdentity(entity);
    for (const entity of kept) if (!this.#shared.has(entity)) unitOfWork.merge(entity, new Set([entity]));
    for (const entity of entitiesOf(parent)) helperOf(entity).__em = parent;
  }

  #stateOf(entity: object): object {
    return this.em.getComparator().prepareEntity(entity);
  }
}

function helperOf(entity: object): { __em?: EntityManager; __originalEntityData?: object } {
  return (entity as { __helper: object }).__helper;
}

/** As opposed to one that `clear()` dropped. */
function isRemoved(entity: object): boolean {
  return helperOf(entity).__originalEntityData === undefined;
}
