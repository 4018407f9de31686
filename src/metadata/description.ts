import type { AnnotationUse } from './annotation.js';
import { cachedPerClass, readRecord, type ClassRecord, type MemberRecord } from './class-record.js';
import { designParams, designReturn, designType } from './design-types.js';
import { isMixedInWhole, isPlainFunction, mixinsOf, unlistedNames } from './mixins.js';
import type { Class, MemberName } from './types.js';
import { extensionOf } from './wrapper-classes.js';

/** All that holds for a class itself: what was said about it, about the class that it replaced, and about its mixins. */
export interface Description extends Readonly<Pick<ClassRecord, 'annotations' | 'parameters' | 'members' | 'statics'>> {
  /** The class that a decorator was given, where it returned this one. */
  readonly original?: Class | undefined;
  /** It may be a decorator's subclass, or an ordinary one. */
  readonly mayBeWrapper?: boolean;
  /** What its prototype has from mixins and does not list. */
  readonly unlisted?: readonly MemberName[] | undefined;
}

export const descriptionOf: (type: Class) => Description = cachedPerClass((type: Class): Description => {
  const own = readRecord(type);
  const extended = extensionOf(type);
  const mixins = mixinsOf(type, own);
  const mayBeWrapper = extended?.isCertain === false;
  if (extended === undefined && mixins.length === 0) return own;

  const whole = mixins.filter((mixin) => isMixedInWhole(type, mixin));
  // A function that mixes a class with others takes its name, and one that wraps it may take over its prototype.
  const isOriginal = (other: Class | undefined): boolean =>
    other !== type && isPlainFunction(type) && (other?.name === type.name || other?.prototype === type.prototype);
  const original = extended?.isCertain
    ? extended.parent
    : whole.find(({ record }) => isOriginal(record.type))?.record.type;
  const before = original && descriptionOf(original);
  let annotations = joined(own.annotations, before?.annotations ?? []);
  const members = new Map<MemberName, MemberRecord>();
  for (const mixin of mixins) {
    const { record, copied } = mixin;
    const isWhole = whole.includes(mixin);
    record.wasRead = true;
    if (isWhole) annotations = joined(annotations, record.annotations.filter(countsInMixin));
    for (const [name, member] of record.members ?? []) {
      // A decorator that stands for a field, such as `accessor`, leaves functions that no annotation saw.
      if (copied.has(name) || (isWhole && member.kind !== 'method')) members.set(name, borrowed(record, name, member));
    }
  }
  for (const [name, member] of own.members ?? []) {
    const other = members.get(name);
    members.set(
      name,
      other ? { ...other, ...member, annotations: joined(member.annotations, other.annotations) } : member,
    );
  }
  return {
    annotations,
    parameters: own.parameters.length > 0 ? own.parameters : (before?.parameters ?? []),
    members: members.size > 0 ? members : undefined,
    // A subclass inherits them.
    statics: own.statics ?? (extended?.isCertain ? undefined : before?.statics),
    original,
    mayBeWrapper,
    unlisted: isPlainFunction(type) ? unlistedNames(type) : undefined,
  };
});

/** The class as it was written, before any decorator replaced it. */
export function originalOf(type: Class): Class {
  const { original } = descriptionOf(type);
  return original === undefined ? (readRecord(type).wrapped ?? type) : originalOf(original);
}

/** Whether a class takes an annotation from a mixin. It does not take what makes the mixin itself a bean. */
export function countsInMixin({ annotation: { annotationName, definition } }: AnnotationUse): boolean {
  return (
    !annotationName.startsWith('beanweave.') || annotationName === 'beanweave.Implements' || 'requires' in definition
  );
}

// A library that mixes classes may have applied the same decorators again.
function joined(own: AnnotationUse[], others: readonly AnnotationUse[]): AnnotationUse[] {
  const isSame = (a: AnnotationUse, b: AnnotationUse): boolean =>
    a === b || (a.annotation === b.annotation && a.annotation.annotationName !== 'beanweave.Implements');
  return [...own, ...others.filter((other) => !own.some((use) => isSame(use, other)))];
}

// The compiler's design types stay on the mixin's own prototype.
function borrowed({ type }: ClassRecord, name: MemberName, member: MemberRecord): MemberRecord {
  if (type === undefined) return { ...member, isBorrowed: true };
  const params = member.params ?? (designParams(type.prototype, name) as MemberRecord['params']);
  const returns = member.returns ?? (member.kind === 'method' ? designReturn : designType)(type.prototype, name);
  return { ...member, params, returns, isBorrowed: true };
}
