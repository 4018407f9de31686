import { isSameType, isStatedSubtype, isSubtype } from '../../metadata/lineage.js';
import { allHold, isAssignable } from '../../metadata/recorded/assignability.js';
import { hasRecords } from '../../metadata/recorded/modules.js';
import { certainTypesOf } from '../../metadata/recorded/products.js';
import { typeArgumentsOf, unfollowedParentsOf } from '../../metadata/recorded/recorded-type.js';
import { FIT, fitOf, genericName, unfollowedIn } from '../../metadata/recorded/type-fit.js';
import type { GenericType, Type } from '../../metadata/types.js';
import type { BeanRecord } from './bean-record.js';
import type { BeanRegistry } from './bean-registry.js';
import type { DependencyDescriptor } from './dependency-descriptor.js';

// As in Spring, `Repository<User>` takes a bean with those very arguments, or else one whose arguments nothing says.

const NONE: readonly never[] = [];

export function genericOf({ key, generic }: DependencyDescriptor): GenericType | undefined {
  return generic ?? (typeof key === 'object' ? key.generic : undefined);
}

/** The arguments that a bean gives a generic type, by its definition, its factory method or its class. */
function argumentsOf({ merged, recorded, makes, type }: BeanRecord, raw: Type): readonly GenericType[] {
  const candidates = [{ type: merged.type, args: NONE }, ...certainTypesOf(recorded ?? makes), { type, args: NONE }];
  const found = candidates.map((each) => typeArgumentsOf(each, raw));
  return found.find((args) => args.some(({ isOpen }) => !isOpen)) ?? found.find((args) => args.length > 0) ?? NONE;
}

function fitOfBean(record: BeanRecord, { type, args }: GenericType): number {
  return fitOf(args, argumentsOf(record, type!));
}

/** A registry's own beans of the wanted type, without those whose type arguments rule them out. */
export function ofType(registry: BeanRegistry, dependency: DependencyDescriptor): readonly BeanRecord[] {
  const found = registry.findByType(dependency.key as Type);
  const all = dependency.isStatedOnly ? found.filter((record) => declaresType(record, dependency.key as Type)) : found;
  const generic = genericOf(dependency);
  // A qualifier is the user's word on what only a checker could tell.
  const { leastFit = dependency.qualifier === undefined ? FIT.open : FIT.doubtful } = dependency;
  return generic === undefined ? all : all.filter((record) => fitOfBean(record, generic) >= leastFit);
}

export function fitsExactly(record: BeanRecord, dependency: DependencyDescriptor): boolean {
  const generic = genericOf(dependency);
  return generic === undefined || fitOfBean(record, generic) === FIT.exact;
}

/** Whether the compiler would take a bean for the generic type that is wanted, if the records tell. */
export function passesFor(record: BeanRecord, { type, args }: GenericType): boolean | undefined {
  const given = argumentsOf(record, type!);
  return allHold(args.map((arg, at) => isAssignable(arg, given[at])));
}

/** Those that fit best. Any that fits as well as `enough` is among them. */
export function bestFitting(
  records: BeanRecord[],
  dependency: DependencyDescriptor,
  enough: number = FIT.exact,
): BeanRecord[] {
  const generic = genericOf(dependency);
  if (generic === undefined || records.length < 2) return records;
  const fits = records.map((record) => fitOfBean(record, generic));
  const best = Math.min(enough, Math.max(...fits));
  return records.filter((_, at) => fits[at]! >= best);
}

/** For a dependency that works without the source transform, a first try among the beans that declare the type. */
export function asStated(dependency: DependencyDescriptor): DependencyDescriptor | undefined {
  const { key, isRecorded, isStatedOnly } = dependency;
  if (!hasRecords() || isRecorded || isStatedOnly || typeof key === 'string' || key === Object) return undefined;
  return typeof key === 'object' && key.isRecorded
    ? undefined
    : { ...dependency, isStatedOnly: true, toleratesSeveral: true };
}

/** Whether a bean has a type by more than a recorded `implements`. The return type of its factory method is enough. */
export function declaresType(record: BeanRecord, wanted: Type): boolean {
  return (
    statesType(record, wanted) || certainTypesOf(record.recorded).some(({ type }) => isStatedSubtype(type!, wanted))
  );
}

/** Whether a bean would have a type without the source transform. */
export function statesType({ type, merged, gains = NONE, isGuessed }: BeanRecord, wanted: Type): boolean {
  if (typeof wanted === 'object' && wanted.isRecorded) return false;
  if (type === wanted && !isGuessed) return true;
  const stated = [isGuessed ? undefined : type, merged.type, ...gains];
  return stated.some((each) => each !== undefined && isSubtype(each, wanted) && isStatedSubtype(each, wanted));
}

/** Each of these is known to be no instance of the type that it is made from. */
const NARROWING = /^(Partial|Pick|Omit|(Constructor)?Parameters|ReturnType|keyof_|_\[_\]|\|)$/;
/** A mapped type over other keys than those of a type holds it, as a `Record` would. */
const TABLE = /#\{[^[]*\[\s*\S+\s+in\s(?![^\]]*\bkeyof\b)/;

/** Why only a checker could tell whether a bean is one of those that are wanted. */
export function doubtAbout(record: BeanRecord, dependency: DependencyDescriptor): string | undefined {
  const key = dependency.key as Type;
  const generic = genericOf(dependency);
  const raw = generic?.type ?? key;
  const quote = ({ unknown, place }: GenericType): string =>
    `${unknown} at ${place} cannot be followed without a type checker`;
  if (record.indexedAs?.some((type) => isSameType(type, raw))) {
    if (generic === undefined || (dependency.leastFit ?? FIT.open) <= FIT.doubtful) return undefined;
    if (fitOfBean(record, generic) !== FIT.doubtful) return undefined;
    const args = argumentsOf(record, raw);
    const unfollowed = unfollowedIn([...generic.args, ...args]);
    if (unfollowed !== undefined) return quote(unfollowed);
    return `only a type checker could compare its ${genericName({ ...generic, args })} with the default, and \`any\` as the argument would take it`;
  }
  // `DeepReadonly<Rule>` may well be a `Rule`.
  const isMadeFromIt = ({ form = '', parts = NONE }: GenericType): boolean =>
    !NARROWING.test(form) &&
    !TABLE.test(form) &&
    parts.some((part) => (part.type ? isSubtype(part.type, raw) : isMadeFromIt(part)));
  const types = [record.type, record.recorded?.type].filter((type) => type !== undefined && type !== 'void');
  const written = [record.unfollowed ?? NONE, ...types.map(unfollowedParentsOf)].flat();
  const found = written.find((each) => each.unknown !== undefined && isMadeFromIt(each));
  return found && quote(found);
}

/** Says which beans have other type arguments, and which of the wanted ones could not be recorded. */
export function genericHints(registry: BeanRegistry, dependency: DependencyDescriptor): string[] {
  const generic = genericOf(dependency);
  if (generic === undefined) return [];
  const suitable = ofType(registry, dependency);
  const others = registry
    .findByType(dependency.key as Type)
    .filter((record) => !suitable.includes(record))
    .map((record) => `'${record.key}' (${genericName({ ...generic, args: argumentsOf(record, generic.type!) })})`);
  const { text, place } = dependency.point?.recorded?.written ?? {};
  return [
    ...(others.length > 0 ? [`With other type arguments: ${others.join(', ')}.`] : []),
    ...(text && unfollowedIn([generic])
      ? [`The type ${text} at ${place} cannot be followed without a type checker.`]
      : []),
  ];
}
