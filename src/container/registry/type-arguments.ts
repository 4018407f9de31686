import { isStatedSubtype, isSubtype } from '../../metadata/lineage.js';
import { FIT, fitOf, genericName, typeArgumentsOf } from '../../metadata/recorded/recorded-type.js';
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
function argumentsOf({ merged, recorded, type }: BeanRecord, raw: Type): readonly GenericType[] {
  const candidates = [{ type: merged.type, args: NONE }, recorded, { type, args: NONE }];
  const found = candidates.map((each) => (each === undefined ? NONE : typeArgumentsOf(each, raw)));
  return found.find((args) => args.some(({ isOpen }) => !isOpen)) ?? found.find((args) => args.length > 0) ?? NONE;
}

function fitOfBean(record: BeanRecord, { type, args }: GenericType): number {
  return fitOf(args, argumentsOf(record, type!));
}

/** A registry's own beans of the wanted type, without those whose type arguments rule them out. */
export function ofType(registry: BeanRegistry, dependency: DependencyDescriptor): readonly BeanRecord[] {
  const all = registry.findByType(dependency.key as Type);
  const generic = genericOf(dependency);
  const { leastFit = FIT.open } = dependency;
  return generic === undefined ? all : all.filter((record) => fitOfBean(record, generic) >= leastFit);
}

export function bestFitting(records: BeanRecord[], dependency: DependencyDescriptor): BeanRecord[] {
  const generic = genericOf(dependency);
  if (generic === undefined || records.length < 2) return records;
  const fits = records.map((record) => fitOfBean(record, generic));
  const best = Math.max(...fits);
  return records.filter((_, at) => fits[at] === best);
}

/** Whether a bean would have a type without the source transform. */
export function statesType({ type, merged, gains = NONE, isGuessed }: BeanRecord, wanted: Type): boolean {
  if (typeof wanted === 'object' && wanted.isRecorded) return false;
  const stated = [isGuessed ? undefined : type, merged.type, ...gains];
  return stated.some((each) => each !== undefined && isSubtype(each, wanted) && isStatedSubtype(each, wanted));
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
  const isUnknown = ({ unknown, args }: GenericType): boolean => unknown !== undefined || args.some(isUnknown);
  const { text, place } = dependency.point?.recorded?.written ?? {};
  return [
    ...(others.length > 0 ? [`With other type arguments: ${others.join(', ')}.`] : []),
    ...(text && isUnknown(generic) ? [`The type ${text} at ${place} cannot be followed without a type checker.`] : []),
  ];
}
