import type { EntityManager } from './mikro-orm-contracts.js';
import { collectionsOf, helperOf } from './mikro-orm-internals.js';
import { watchAssignments, watchEdits } from './mikro-orm-watch.js';

/** Hears of each `fork({ useContext: true })`, which keeps entities of its own where there is no context. */
export function onContextForks(em: EntityManager, listener: (fork: EntityManager) => void): void {
  const { fork } = em;
  const value: EntityManager['fork'] = (options) => {
    const made = fork.call(em, options);
    onContextForks(made, listener);
    if (made.useContext) listener(made);
    return made;
  };
  Object.defineProperty(em, 'fork', { value, writable: true, configurable: true });
}

/** Hears that an entity which a fork holds is about to be changed. */
export function beforeChanges(fork: EntityManager, isWatched: () => boolean, listener: () => void): void {
  const identities = fork.getUnitOfWork(false).getIdentityMap();
  const watched = new WeakSet<object>();
  const watch = (entity: object): void => {
    if (watched.has(entity) || !isWatched()) return;
    watched.add(entity);
    const helper = helperOf(entity);
    const tell = (): void => {
      if (helper.__em === fork && !helper.hydrator.isRunning()) listener();
    };
    watchAssignments([entity], tell);
    // It is stored before it has its collections.
    queueMicrotask(() => watchEdits(collectionsOf(entity), tell));
  };
  const { store } = identities;
  identities.store = (entity) => (store.call(identities, entity), watch(entity));
  for (const entity of identities) watch(entity);
}
