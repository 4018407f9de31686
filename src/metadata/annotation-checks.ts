import { classAnnotations, describedMembers } from './annotation-lookup.js';
import type { AnnotationSite, AnnotationUse } from './annotation.js';
import { BeanweaveError, messageOf } from './beanweave-error.js';
import { cachedPerClass } from './class-record.js';
import { annotationLabel } from './create-annotation.js';
import { classChain } from './prototype-chain.js';
import type { Class } from './types.js';

export interface PlacedAnnotation {
  readonly use: AnnotationUse;
  readonly site: AnnotationSite;
}

const NONE: readonly PlacedAnnotation[] = [];

function hasRules({ annotation: { definition } }: AnnotationUse): boolean {
  return definition.check !== undefined || definition.requires !== undefined;
}

/** Runs the `check` of every annotation on a class and its members, and gives those that require a bean. */
export const checkAnnotations: (type: Class) => readonly PlacedAnnotation[] = cachedPerClass((type: Class) => {
  const isPlain = (owner: Class): boolean => !classAnnotations(owner).some(hasRules);
  if (describedMembers(type).length === 0 && classChain(type).every(isPlain)) return NONE;
  const requiring: PlacedAnnotation[] = [];
  const visit = (uses: readonly AnnotationUse[], site: AnnotationSite): void => {
    for (const use of uses) {
      const { definition } = use.annotation;
      if (definition.requires) requiring.push({ use, site });
      try {
        definition.check?.(use.options, site);
      } catch (cause) {
        const message = `Invalid ${annotationLabel(use.annotation)} on ${site.label}: ${messageOf(cause)}`;
        throw new BeanweaveError('INVALID_ANNOTATION', message, { cause });
      }
    }
  };
  for (const owner of classChain(type)) visit(classAnnotations(owner), { type, label: owner.name });
  for (const { annotations, name, declaringType } of describedMembers(type)) {
    visit(annotations, { type, member: name, label: `${declaringType.name}.${String(name)}` });
  }
  return requiring;
});
