import { isAnnotation } from '../metadata/create-annotation.js';
import { simpleName } from '../metadata/lineage.js';
import { annotationNames } from '../metadata/qualified-names.js';
import { isType } from '../metadata/types.js';
import type { AnnotationName } from './syntax-tree.js';

/** The annotation that a parameter's type stands for: the annotation itself, or the one that has the type's name. */
export function annotationFor(type: unknown): AnnotationName | undefined {
  if (isAnnotation(type) || typeof type === 'string') return type === 'void' ? undefined : type;
  if (!isType(type)) return undefined;
  if (typeof type === 'object' && 'optionsOf' in type) return annotationFor(type.optionsOf);
  const name = simpleName(type);
  return [...annotationNames].some((each) => each === name || each.endsWith(`.${name}`)) ? name : undefined;
}
