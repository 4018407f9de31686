import { classAnnotations } from '../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../metadata/annotation.js';
import { cachedPerClass } from '../metadata/class-record.js';
import { isSameType, lineageOf, qualifiedName, simpleName } from '../metadata/lineage.js';
import { isClass, type Type } from '../metadata/types.js';
import { GAP, type AnnotationName, type TypeName, type TypePattern } from './syntax-tree.js';
import { compileName, compileSequence } from './wildcards.js';

export type TypeTest = (type: Type) => boolean;

/** TypeScript's spellings of the built-in types, and those of Java's that mean the same. */
export const TYPE_KEYWORDS: ReadonlyMap<TypeName, Type> = new Map<TypeName, Type>([
  ['string', String],
  ['number', Number],
  ['boolean', Boolean],
  ['bigint', BigInt],
  ['symbol', Symbol],
  ['object', Object],
  ['java.lang.String', String],
  ['java.lang.Number', Number],
  ['java.lang.Boolean', Boolean],
  ['java.lang.Object', Object],
]);

const segmentsOf = cachedPerClass((type: Exclude<Type, 'void'>) => qualifiedName(type).split('.'));

const lastSegmentOf = cachedPerClass((type: Exclude<Type, 'void'>) => {
  const name = simpleName(type);
  return name.slice(name.lastIndexOf('.') + 1);
});

export function compileTypeName(name: TypeName): TypeTest {
  if (name === '*') return () => true;
  if (typeof name !== 'string' || TYPE_KEYWORDS.has(name)) {
    const wanted = TYPE_KEYWORDS.get(name) ?? name;
    return (type) => isSameType(type, wanted as Type);
  }
  if (!name.includes('.')) {
    const matches = compileName(name);
    return (type) => matches(type === 'void' ? type : lastSegmentOf(type));
  }
  // Splitting leaves an empty segment for each `..`.
  const segments = name.split('.').map((segment) => (segment === '' ? GAP : compileName(segment)));
  const inPackage = compileSequence(segments);
  const withoutPackage = name.startsWith('*..') ? compileSequence(segments.slice(2)) : inPackage;
  return (type) => {
    if (type === 'void') return false;
    const found = segmentsOf(type);
    return (found.length === 1 ? withoutPackage : inPackage)(found.length, (fits, index) => fits(found[index]!));
  };
}

/** Widens a test to the subtypes of what it matches. */
export function withSubtypes(matches: TypeTest): TypeTest {
  return (type) => {
    for (const ancestor of lineageOf(type)) if (matches(ancestor)) return true;
    return false;
  };
}

/** A test of a bean's own class, which has the bean's `declared` types as if it implemented them. */
export function compileOwnerPattern(
  pattern: TypePattern,
): (type: Type, declared: readonly Type[] | undefined) => boolean {
  const matches = compileTypePattern(pattern);
  return (type, declared) => (declared === undefined ? matches : compileTypePattern(pattern, declared))(type);
}

export function compileTypePattern(pattern: TypePattern, supertypes?: readonly Type[]): TypeTest {
  switch (pattern.kind) {
    case 'type':
      if (pattern.subtypes && supertypes?.some(withSubtypes(compileTypeName(pattern.name)))) return () => true;
      return pattern.subtypes ? withSubtypes(compileTypeName(pattern.name)) : compileTypeName(pattern.name);
    case 'carries':
      return compileClassAnnotation(pattern.annotation);
    case 'not': {
      const matches = compileTypePattern(pattern.operand, supertypes);
      return (type) => !matches(type);
    }
    default: {
      const tests = pattern.operands.map((operand) => compileTypePattern(operand, supertypes));
      return pattern.kind === 'and'
        ? (type) => tests.every((matches) => matches(type))
        : (type) => tests.some((matches) => matches(type));
    }
  }
}

/** A test of whether an annotation is in a list. A name without a dot matches the simple name. */
export function compileAnnotation(wanted: AnnotationName): (uses: readonly AnnotationUse[]) => boolean {
  if (typeof wanted !== 'string') return (uses) => uses.some(({ annotation }) => annotation === wanted);
  const suffix = wanted.includes('.') ? undefined : `.${wanted}`;
  return (uses) =>
    uses.some(({ annotation: { annotationName: name } }) => name === wanted || (suffix && name.endsWith(suffix)));
}

export function compileClassAnnotation(wanted: AnnotationName): TypeTest {
  const isAmong = compileAnnotation(wanted);
  return (type) => isClass(type) && isAmong(classAnnotations(type));
}
