import type { Collection } from './mikro-orm-contracts.js';
import { helperOf } from './mikro-orm-internals.js';

/** Hears of an assignment before it is made, and refuses it by throwing. */
export type Watcher = (entity: object, name: string, value: unknown) => void;

const watchers = new WeakMap<object, Set<Watcher>>();
const collectionWatchers = new WeakMap<object, Set<() => void>>();
const editWatchers = new WeakMap<object, Set<(collection: Collection) => void>>();

/** Gives the function that ends the watch. */
export function watchAssignments(entities: Iterable<object>, watcher: Watcher): () => void {
  const lists = [...entities].map((entity) => (watchers.get(entity) ?? tapEntity(entity)).add(watcher));
  return () => lists.forEach((list) => list.delete(watcher));
}

/** Gives the function that ends the watch. */
export function watchCollections(collections: Iterable<object>, watcher: () => void): () => void {
  const lists = [...collections].map((each) => (collectionWatchers.get(each) ?? tapCollection(each)).add(watcher));
  return () => lists.forEach((list) => list.delete(watcher));
}

/** Hears of an addition or a removal before it is made. Gives the function that ends the watch. */
export function watchEdits(collections: Collection[], watcher: (collection: Collection) => void): () => void {
  const lists = collections.map((each) => (editWatchers.get(each) ?? tapEdits(each)).add(watcher));
  return () => lists.forEach((list) => list.delete(watcher));
}

function tapEdits(collection: Collection): Set<(collection: Collection) => void> {
  const list = new Set<(collection: Collection) => void>();
  const { modify } = collection as unknown as { modify(...args: unknown[]): unknown };
  const value = (...args: unknown[]): unknown => (
    list.forEach((watcher) => watcher(collection)),
    modify.apply(collection, args)
  );
  Object.defineProperty(collection, 'modify', { value, configurable: true, writable: true });
  editWatchers.set(collection, list);
  return list;
}

// MikroORM's own setters keep their values in `__data`.
function tapEntity(entity: object): Set<Watcher> {
  const list = new Set<Watcher>();
  const helper = helperOf(entity);
  helper.__data = new Proxy(helper.__data, {
    set(data, name: string, value: unknown) {
      // A watcher may add another, which hears of this assignment too.
      for (const watcher of list) watcher(entity, name, value);
      return Reflect.set(data, name, value);
    },
  });
  watchers.set(entity, list);
  return list;
}

// Each change of a collection marks it, and so does its loading.
function tapCollection(collection: object): Set<() => void> {
  const list = new Set<() => void>();
  const { setDirty } = collection as { setDirty(dirty?: boolean): void };
  const value = (dirty?: boolean): void => (list.forEach((watcher) => watcher()), setDirty.call(collection, dirty));
  Object.defineProperty(collection, 'setDirty', { value, configurable: true, writable: true });
  collectionWatchers.set(collection, list);
  return list;
}
