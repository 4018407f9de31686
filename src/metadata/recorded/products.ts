import { isSubtype, lineageOf, simpleName } from '../lineage.js';
import { isClass, type Class, type GenericType, type MemberName } from '../types.js';
import { hasRecords } from './modules.js';
import { memberFor, memberNoteOf, recordedMember, typeArgumentsOf, type RecordedType } from './recorded-type.js';
import { FIT, fitOf } from './type-fit.js';

// The types of what a factory method makes.

const NONE: readonly never[] = [];

/** What a factory method is declared to make, inside a promise too. */
export function recordedResult(type: Class, method: MemberName, isStatic: boolean): RecordedType | undefined {
  const returns = recordedMember(type, 'method', method, isStatic)?.returns;
  return returns && awaited(returns);
}

/** What a factory method without a return type is plainly seen to make. */
export function recordedInstance(type: Class, method: MemberName, isStatic: boolean): GenericType | undefined {
  const owner = hasRecords()
    ? lineageOf(type).find((each) => memberNoteOf(each, 'method', method, isStatic))
    : undefined;
  const makes = owner && memberNoteOf(owner, 'method', method, isStatic)!.makes;
  return makes && memberFor(type, owner, { returns: makes }).returns;
}

function awaited(type: RecordedType): RecordedType | undefined {
  if (type.type !== undefined && /^Promise(Like)?$/.test(simpleName(type.type)))
    return type.args[0] && awaited(type.args[0]);
  const [first, ...others] = type.among?.map(awaited) ?? NONE;
  const isSame = (other: GenericType | undefined): boolean =>
    other !== undefined && fitOf([first!], [other]) === FIT.exact;
  return first !== undefined && others.every(isSame) ? first : type;
}

/** The types that each value of a type has, where they can be a bean's. */
export function certainTypesOf(written: GenericType | undefined): GenericType[] {
  if (written === undefined) return [];
  const { type, isRecord, also = NONE, among } = written as RecordedType;
  if (among !== undefined) return commonTypesOf(among, written);
  const isVague = type === undefined || type === 'void' || (type === Object && !isRecord);
  return [...(isVague ? [] : [written]), ...also.flatMap(certainTypesOf)];
}

/** What all members of a union are. An argument in which they differ is as unknown as the union. */
function commonTypesOf(members: readonly GenericType[], { unknown, place }: GenericType): GenericType[] {
  const sides = members.map(certainTypesOf);
  const supertypes = new Set(sides[0]!.flatMap(({ type }) => lineageOf(type!)));
  return [...supertypes].flatMap((type) => {
    const bearers = sides.map((side) => side.find((each) => isSubtype(each.type!, type)));
    if (type === Object || bearers.includes(undefined)) return [];
    const [first, ...others] = bearers.map((each) => typeArgumentsOf(each!, type));
    const agree = (arg: GenericType, at: number): boolean =>
      others.every((other) => fitOf([arg], other.slice(at)) === FIT.exact);
    return {
      type,
      args: first!.map((arg, at) => (agree(arg, at) ? arg : { type: undefined, args: NONE, unknown, place })),
    };
  });
}

/** The type of the bean that a factory method is declared to make. Of an intersection, the class comes first. */
export function recordedProduct(type: Class, method: MemberName, isStatic: boolean): GenericType | undefined {
  const all = certainTypesOf(recordedResult(type, method, isStatic));
  const main = all.find((each) => isClass(each.type)) ?? all[0];
  return main && { ...main, also: all.filter((each) => each !== main) };
}

const OPEN: GenericType = { type: Object, args: NONE, isOpen: true };
/** They show where the type parameters of a class end up among those of a supertype. */
const MARKERS: readonly GenericType[] = Array.from({ length: 16 }, (_, at) => ({
  type: Object,
  args: NONE,
  form: `@${at}`,
}));

/** The type arguments of an instance of a class, as far as the types that it is declared to have tell them. */
export function ownArgumentsOf(type: Class, declared: readonly GenericType[]): readonly GenericType[] {
  const found = new Map<string | undefined, GenericType>();
  for (const { type: supertype, args } of declared) {
    if (args.length === 0) continue;
    for (const [at, { form }] of typeArgumentsOf({ type, args: MARKERS }, supertype!).entries())
      if (args[at]?.isOpen === false) found.set(form, args[at]);
  }
  return MARKERS.some(({ form }) => found.has(form)) ? MARKERS.map(({ form }) => found.get(form) ?? OPEN) : NONE;
}
