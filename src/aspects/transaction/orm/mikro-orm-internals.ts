// Reaches what MikroORM keeps about an entity.

import type { Collection, EntityHelper, EntityManager } from './mikro-orm-contracts.js';

export const helperOf = (entity: object): EntityHelper => (entity as { __helper: EntityHelper }).__helper;

export const entitiesOf = (em: EntityManager): Set<object> => new Set(em.getUnitOfWork(false).getIdentityMap());

export const isReference = (value: object): value is { unwrap(): object } =>
  '__reference' in value && 'unwrap' in value;

/** An embeddable has a helper too, and a reference passes its entity's on. */
export const isEntity = (value: object): boolean =>
  '__helper' in value && !isReference(value) && !helperOf(value).__meta.embeddable;

export const isCollection = (value: object): boolean => 'takeSnapshot' in value && 'owner' in value;

export const nameOf = (entity: object): string => helperOf(entity).__meta.className;

/** The same for two objects of one row. */
export function rowOf(entity: object): string {
  const helper = helperOf(entity);
  return JSON.stringify([helper.__meta.root.className, helper.__schema, helper.getSerializedPrimaryKey()]);
}

export function collectionsOf(entity: object): Collection[] {
  const values = helperOf(entity).__meta.relations.map(({ name }): unknown => Reflect.get(entity, name));
  return values.filter((value): value is Collection => isCollection(Object(value)));
}
