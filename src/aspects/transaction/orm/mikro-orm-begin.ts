import type { EntityManager } from './mikro-orm-contracts.js';
import { entitiesOf } from './mikro-orm-internals.js';
import { Snapshot } from './mikro-orm-snapshot.js';

/** For each fork, what ends each `begin()` that is open on it. */
const endings = new WeakMap<EntityManager, ((isUndone: boolean) => void)[]>();

/** Has `begin()`, `commit()` and `rollback()` leave a transaction's fork fit to go on. MikroORM takes them for outermost. */
export function nestBegin(em: EntityManager, isFork: (em: EntityManager) => boolean): void {
  const { begin, commit, rollback } = em;
  const members: Pick<EntityManager, 'begin' | 'commit' | 'rollback'> = {
    async begin(options) {
      const fork = em.getContext(false);
      if (!isFork(fork) || em.disableTransactions) return begin.call(em, options);
      // Flushed inside the savepoint, earlier changes would be lost with it.
      await fork.flush();
      const ending = endingOf(fork);
      await begin.call(em, options);
      endings.set(fork, [...(endings.get(fork) ?? []), ending]);
    },
    async commit() {
      await commit.call(em);
      endings.get(em.getContext(false))?.pop()?.(false);
    },
    async rollback() {
      try {
        await rollback.call(em);
      } finally {
        endings.get(em.getContext(false))?.pop()?.(true);
      }
    },
  };
  for (const [name, value] of Object.entries(members))
    Object.defineProperty(em, name, { value, writable: true, configurable: true });
}

function endingOf(fork: EntityManager): (isUndone: boolean) => void {
  const transaction = fork.getTransactionContext();
  const entities = entitiesOf(fork);
  const before = new Snapshot(entities);
  return (isUndone) => {
    fork.setTransactionContext(transaction);
    if (!isUndone) return;
    const unitOfWork = fork.getUnitOfWork(false);
    unitOfWork.clear();
    before.restore();
    for (const entity of entities) unitOfWork.register(entity);
  };
}
