import { notableBeans } from '../../context/index.js';
import {
  Bean,
  Conditional,
  Import,
  Profile,
  type AnnotationUse,
  type BeanFactory,
  type Class,
  type Environment,
} from '../../index.js';
import { allOptionsOf, classAnnotations, describedMembers, isClass, optionsOf } from '../../metadata/index.js';
import { selections } from './auto-configuration.js';
import { providedBy } from './conditions.js';

/** The classes of a context's beans, and those that their imports and `@Bean` methods are sure to add. */
export function comingClasses(factory: BeanFactory, environment: Environment): Class[] {
  const isSure = (annotations: readonly AnnotationUse[]): boolean => {
    // Each @Profile is composed of one condition, and its answer is known already.
    const active = allOptionsOf(annotations, Profile).filter(({ expressions }) =>
      environment.matchesProfiles(...expressions),
    );
    return allOptionsOf(annotations, Conditional).length === active.length;
  };
  const types = new Set(notableBeans(factory).map(({ type }) => type));
  const add = (given: unknown): unknown => isClass(given) && isSure(classAnnotations(given)) && types.add(given);
  selections.get(factory)?.chosen.forEach(add);
  for (const type of types) {
    for (const { imports } of allOptionsOf(classAnnotations(type), Import)) imports.forEach(add);
    for (const { name, annotations } of describedMembers(type)) {
      if (optionsOf(annotations, Bean) === undefined || !isSure(annotations)) continue;
      providedBy({ type, member: name, label: type.name, annotations }).forEach(add);
    }
  }
  return [...types];
}
