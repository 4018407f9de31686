import { doubter, reviewAnnotations } from './annotation-doubts.js';
import { classAnnotations, describedMembers } from './annotation-lookup.js';
import type { AnnotationSite, AnnotationUse } from './annotation.js';
import { isBareClass } from './bare-class.js';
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

/** The annotations on a class and its members that have a `check` or require a bean. */
export const annotationsWithRules: (type: Class) => readonly PlacedAnnotation[] = cachedPerClass((type: Class) => {
  const isPlain = (owner: Class): boolean => !classAnnotations(owner).some(hasRules);
  if (describedMembers(type).length === 0 && classChain(type).every(isPlain)) return NONE;
  const placed = (uses: readonly AnnotationUse[], site: AnnotationSite): PlacedAnnotation[] =>
    uses.filter(hasRules).map((use) => ({ use, site }));
  return [
    ...classChain(type).flatMap((owner) => placed(classAnnotations(owner), { type, label: owner.name })),
    ...describedMembers(type).flatMap(({ annotations, name, declaringType }) =>
      placed(annotations, { type, member: name, label: `${declaringType.name}.${String(name)}` }),
    ),
  ];
});

/** Runs the `check` of every annotation on a class and its members, and gives those that require a bean. */
export function checkAnnotations(type: Class): readonly PlacedAnnotation[] {
  return isBareClass(type) ? NONE : checkOnce(type);
}

const checkOnce = cachedPerClass((type: Class): readonly PlacedAnnotation[] => {
  const all = annotationsWithRules(type);
  for (const { use, site } of all) {
    try {
      use.annotation.definition.check?.(use.options, site);
    } catch (cause) {
      const message = `Invalid ${annotationLabel(use.annotation)} on ${site.label}: ${messageOf(cause)}`;
      throw new BeanweaveError('INVALID_ANNOTATION', message, { cause });
    }
  }
  if (all === NONE) return NONE;
  reviewAnnotations(type, doubter(undefined));
  return all.filter(({ use }) => use.annotation.definition.requires);
});
