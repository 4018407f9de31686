import type { EntityManager, ForkOptions } from './mikro-orm-contracts.js';
import { entitiesOf, helperOf } from './mikro-orm-internals.js';

/** The entity manager of one transaction or savepoint, and the entities that it has from the one it was forked from. */
export class Fork {
  readonly em: EntityManager;
  readonly parent: EntityManager;
  readonly shared: Set<object>;

  constructor(parent: EntityManager, isShared: boolean, options: ForkOptions) {
    this.em = parent.fork({
      clear: !isShared || options.clear === true,
      flushMode: options.flushMode,
      loggerContext: options.loggerContext,
      cloneEventManager: true,
      disableContextResolution: true,
    });
    this.parent = parent;
    this.shared = entitiesOf(this.em);
    // A collection tells its owner's entity manager of the orphans to remove.
    for (const entity of this.shared) helperOf(entity).__em = this.em;
  }

  /** Takes on entities that its parent has gained since. */
  share(entities: Iterable<object>): void {
    for (const entity of entities) {
      this.shared.add(entity);
      this.em.getUnitOfWork(false).register(entity);
      helperOf(entity).__em = this.em;
    }
  }

  /** Leaves what it has loaded, created and removed to its parent, or to another heir. */
  merge(heir: EntityManager = this.parent): void {
    const unitOfWork = heir.getUnitOfWork(false);
    const kept = entitiesOf(this.em);
    for (const entity of this.shared) if (!kept.has(entity) && isRemoved(entity)) unitOfWork.unsetIdentity(entity);
    for (const entity of kept) if (!this.shared.has(entity)) unitOfWork.merge(entity, new Set([entity]));
    this.#giveBack();
  }

  /** What was flushed and rolled back would pass for saved. */
  discard(): void {
    this.em.clear();
    this.#giveBack();
  }

  #giveBack(): void {
    for (const entity of this.shared) helperOf(entity).__em = this.parent;
  }
}

/** As opposed to one that `clear()` dropped. */
function isRemoved(entity: object): boolean {
  return !helperOf(entity).__managed;
}
