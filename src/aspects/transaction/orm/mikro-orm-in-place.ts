import type { EntityManager } from './mikro-orm-contracts.js';
import { entitiesOf, helperOf } from './mikro-orm-internals.js';

export interface Change {
  readonly entity: object;
  readonly name: string;
}

/** Call it once a flush has its change sets. It gives what finds the JSON and dates changed since, unseen by a setter. */
export function noteValues(em: EntityManager): () => Change[] {
  const comparator = em.getComparator();
  const payloads = new Map(
    em
      .getUnitOfWork(false)
      .getChangeSets()
      .map(({ entity, payload }) => [entity, payload]),
  );
  const looks = [...new Set([...entitiesOf(em), ...payloads.keys()])].flatMap((entity) => {
    const { className, props, properties } = helperOf(entity).__meta;
    const values = props
      .filter(({ name, persist }) => persist !== false && properties[name]?.kind === 'scalar')
      .map(({ name }) => ({ name, value: Reflect.get(entity, name) as unknown }))
      .filter(({ value }) => typeof value === 'object' && value !== null);
    if (values.length === 0) return [];
    const before = comparator.prepareEntity(entity);
    return (): Change[] => {
      if (!helperOf(entity).__managed) return [];
      // What a hook changes is added to the payload.
      const written = { ...before, ...payloads.get(entity) };
      const now = comparator.prepareEntity(entity);
      const diffs = [before, written].map((data) => comparator.diffEntities(className, data, now));
      return values
        .filter(
          ({ name, value }) =>
            Reflect.get(entity, name) === value && diffs.every((diff) => Reflect.get(diff, name) !== undefined),
        )
        .map(({ name }) => ({ entity, name }));
    };
  });
  return () => looks.flatMap((look) => look());
}
