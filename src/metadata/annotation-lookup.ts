import type { AnnotationUse, AnyAnnotation } from './annotation.js';
import { bareRecordOf, isBareClass } from './bare-class.js';
import { cachedPerClass, type MemberRecord } from './class-record.js';
import { descriptionOf } from './description.js';
import { classChain } from './prototype-chain.js';
import type { Class, MemberName } from './types.js';

/** The options of the first use of an annotation in a list. */
export function optionsOf<Options>(
  uses: readonly AnnotationUse[],
  annotation: AnyAnnotation<Options>,
): Options | undefined {
  for (let at = 0; at < uses.length; at++) if (uses[at]!.annotation === annotation) return uses[at]!.options as Options;
  return undefined;
}

/** The options of every use of an annotation in a list. */
export function allOptionsOf<Options>(uses: readonly AnnotationUse[], annotation: AnyAnnotation<Options>): Options[] {
  const found: Options[] = [];
  for (let at = 0; at < uses.length; at++)
    if (uses[at]!.annotation === annotation) found.push(uses[at]!.options as Options);
  return found;
}

/** The annotations on a class itself, in source order. */
export function classAnnotations(type: Class): readonly AnnotationUse[] {
  return (bareRecordOf(type) ?? descriptionOf(type)).annotations;
}

/** The options of an annotation on a class or on one of its members, or else on the nearest superclass that has it. */
export function findAnnotation<Options>(
  annotation: AnyAnnotation<Options>,
  type: Class,
  member?: MemberName,
): Options | undefined {
  if (isBareClass(type)) return member === undefined ? optionsOf(classAnnotations(type), annotation) : undefined;
  for (const owner of classChain(type)) {
    const record = descriptionOf(owner);
    const holder = member === undefined ? record : (record.members?.get(member) ?? record.statics?.get(member));
    const options = holder && optionsOf(holder.annotations, annotation);
    if (options !== undefined) return options;
  }
  return undefined;
}

const NO_MEMBERS: readonly DescribedMember[] = [];

export interface DescribedMember extends MemberRecord {
  readonly name: MemberName;
  readonly declaringType: Class;
  readonly isStatic: boolean;
}

/**
 * Every member that was annotated or described, superclasses first. A member that several classes of the chain
 * describe appears once for each.
 */
export function describedMembers(type: Class): readonly DescribedMember[] {
  return bareRecordOf(type) === undefined ? membersOfChain(type) : NO_MEMBERS;
}

const membersOfChain = cachedPerClass((type: Class): readonly DescribedMember[] => {
  if (!classChain(type).some(describesMembers)) return NO_MEMBERS;
  const found: DescribedMember[] = [];
  for (const declaringType of classChain(type).toReversed()) {
    const { members = [], statics = [] } = descriptionOf(declaringType);
    for (const [name, record] of members) found.push({ ...record, name, declaringType, isStatic: false });
    for (const [name, record] of statics) found.push({ ...record, name, declaringType, isStatic: true });
  }
  // Standard decorators describe the subclass that a decorator returned, whose superclass has the functions.
  const isRepeated = (member: DescribedMember): boolean =>
    found.some(
      ({ name, isBorrowed, annotations }) => !isBorrowed && name === member.name && annotations === member.annotations,
    );
  return found.filter((member) => !member.isBorrowed || !isRepeated(member));
});

function describesMembers(type: Class): boolean {
  const { members, statics } = descriptionOf(type);
  return members !== undefined || statics !== undefined;
}
