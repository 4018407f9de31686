import { describedMembers, optionsOf, type DescribedMember } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { designType } from '../../metadata/design-types.js';
import { simpleName } from '../../metadata/lineage.js';
import { statedTypesOf } from '../../metadata/stated-types.js';
import { certainTypesOf, ownArgumentsOf } from '../../metadata/recorded/products.js';
import { recordedMember, recordedProperty } from '../../metadata/recorded/recorded-type.js';
import type { Class, GenericType, MemberName } from '../../metadata/types.js';
import { Autowired, Lazy, Lookup, PostConstruct, PreDestroy, Qualifier } from '../definition/annotations.js';
import { declaredArguments, DeclaredValue, NOT_GIVEN, ParameterPoint } from '../definition/declared-values.js';

/** A field to assign or a method to call. */
export interface Injection {
  readonly member: MemberName;
  readonly isCall: boolean;
  readonly values: readonly DeclaredValue[];
}

/** A method to override, and what it is to give. */
export interface LookupMethod {
  readonly member: MemberName;
  readonly value: DeclaredValue;
}

/** What `@Autowired`, `@Lookup`, `@PostConstruct`, `@PreDestroy` and others' injection annotations ask of a class. */
export interface AnnotatedMembers {
  readonly injections: Injection[];
  readonly lookups: LookupMethod[];
  readonly initMethods: MemberName[];
  readonly destroyMethods: MemberName[];
}

const ON_INSTANCES_ONLY: readonly AnyAnnotation[] = [Autowired, Lookup, PostConstruct, PreDestroy];
const nothing = (): AnnotatedMembers => ({ injections: [], lookups: [], initMethods: [], destroyMethods: [] });
const NOTHING = nothing();

/** `declared` is the type that a factory method gives the instance, which may fill the class's type parameters. */
export function annotatedMembersOf(
  type: Class,
  others: ReadonlyMap<AnyAnnotation, unknown>,
  declared?: GenericType,
): AnnotatedMembers {
  const members = describedMembers(type);
  if (members.length === 0) return NOTHING;
  const found = nothing();
  const args = declared && ownArgumentsOf(type, certainTypesOf(declared));
  for (const member of members) {
    const { name, annotations } = member;
    const isInjected = annotations.some(({ annotation }) => annotation === Autowired || others.has(annotation));
    checkPlacement(member, isInjected, others);
    if (isInjected) replace(found.injections, injectionInto(type, member, args));
    const lookup = optionsOf(annotations, Lookup);
    if (lookup) replace(found.lookups, { member: name, value: lookupValue(type, member, lookup.dependency) });
    if (optionsOf(annotations, PostConstruct)) found.initMethods.push(name);
  }
  // A superclass starts first and stops last.
  for (const { name, annotations } of subclassesFirst(members))
    if (optionsOf(annotations, PreDestroy)) found.destroyMethods.push(name);
  return found;
}

function subclassesFirst(members: readonly DescribedMember[]): readonly DescribedMember[] {
  if (members.length < 2) return members;
  const owners = [...new Set(members.map(({ declaringType }) => declaringType))].toReversed();
  return owners.flatMap((owner) => members.filter(({ declaringType }) => declaringType === owner));
}

// What a subclass says about a member takes the place of what its superclass said.
function replace<Entry extends Pick<Injection, 'member'>>(entries: Entry[], entry: Entry): void {
  const at = entries.findIndex(({ member }) => member === entry.member);
  entries[at < 0 ? entries.length : at] = entry;
}

function ownerOf({ declaringType, name }: DescribedMember): string {
  return `${simpleName(declaringType)}.${String(name)}`;
}

function checkPlacement(
  member: DescribedMember,
  isInjected: boolean,
  others: ReadonlyMap<AnyAnnotation, unknown>,
): void {
  for (const { annotation } of member.annotations) {
    let fault: string | undefined;
    if (member.isStatic && (ON_INSTANCES_ONLY.includes(annotation) || others.has(annotation))) {
      fault = 'does nothing on a static member. Make it an instance member';
    } else if (!isInjected && member.kind !== 'method' && (annotation === Qualifier || annotation === Lazy)) {
      fault = 'injects nothing by itself. Add @Autowired';
    }
    if (fault === undefined) continue;
    throw new BeanweaveError('MISPLACED_ANNOTATION', `${annotationLabel(annotation)} on ${ownerOf(member)} ${fault}.`);
  }
}

function injectionInto(type: Class, member: DescribedMember, args: readonly GenericType[] | undefined): Injection {
  const { name, annotations, declaringType } = member;
  if (member.kind === 'method') return { member: name, isCall: true, values: methodValues(type, member, args) };
  const declared = member.returns ?? member.params?.[0] ?? designType(declaringType.prototype, name);
  const point = {
    label: `field ${String(name)}`,
    owner: ownerOf(member),
    type: declared,
    recorded: isDescribed(member) ? undefined : recordedProperty(type, name, args),
    name: String(name),
    annotations,
  };
  const value = new DeclaredValue(point, NOT_GIVEN);
  value.hasLostType = declared === undefined && Reflect.hasOwnMetadata('design:type', declaringType.prototype, name);
  return { member: name, isCall: false, values: [value] };
}

function isDescribed({ returns, params, isBorrowed }: DescribedMember): boolean {
  return !isBorrowed && (returns ?? params) !== undefined;
}

// The annotations on a method speak for its first parameter, which makes a setter work like a field.
function methodValues(
  type: Class,
  { name, annotations }: DescribedMember,
  args: readonly GenericType[] | undefined,
): DeclaredValue[] {
  const autowired = optionsOf(annotations, Autowired);
  const values = declaredArguments(type, name, autowired?.deps, args);
  if (values.length === 0) {
    if (autowired !== undefined && autowired.dependency.target === undefined) return [];
    values.push(new DeclaredValue(new ParameterPoint(undefined, type, name, 0), NOT_GIVEN));
  }
  const shared = autowired?.dependency.traits.optional ? [Autowired({ optional: true })] : [];
  values.forEach(({ point }, index) => {
    (point as ParameterPoint).annotations = [...point.annotations, ...(index === 0 ? annotations : shared)];
  });
  return values;
}

function lookupValue(type: Class, member: DescribedMember, given: unknown): DeclaredValue {
  const { name, annotations } = member;
  const { returns, byHand } = statedTypesOf(type, { kind: 'method', name, isStatic: false });
  const recorded = byHand.returns ? undefined : recordedMember(type, 'method', name)?.returns;
  return new DeclaredValue(
    { label: `lookup method ${String(name)}`, owner: ownerOf(member), type: returns, recorded, annotations },
    given,
  );
}
