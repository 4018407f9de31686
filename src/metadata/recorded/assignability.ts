import { isSubtype } from '../lineage.js';
import type { Class, GenericType, Type } from '../types.js';
import { typeArgumentsOf } from './recorded-type.js';

// TypeScript lets `Changed<'paid'>` pass for `Changed<Status>`, and an `Order` for a `HasId`. This is as much of that as
// the records can tell. `undefined` is for what only a checker could. `false` costs a listener its event, so it has to be certain.

type Answer = boolean | undefined;

const PRIMITIVES: readonly unknown[] = [String, Number, Boolean, BigInt, Symbol, 'void'];
/** Their prototypes have all their members. */
const BUILT_INS: readonly unknown[] = [Array, Date, Map, Set, Promise, String, Number, Boolean, BigInt, Symbol];
/** How far members' members are compared. Types may hold each other. */
const DEEPEST_MEMBER = 2;

export function allHold(answers: readonly Answer[]): Answer {
  return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
}

function oneHolds(answers: readonly Answer[]): Answer {
  return answers.includes(true) ? true : answers.includes(undefined) ? undefined : false;
}

/** Whether a value of the type `actual` may be a `wanted`. A class is known by its name, but in a member all goes by shape. */
export function isAssignable(wanted: GenericType, actual: GenericType | undefined, depth: number = 0): Answer {
  if (actual === undefined || actual.isOpen || (wanted.isOpen && wanted.type === Object)) return true;
  if (actual.form === '|' && actual.parts)
    return oneHolds(actual.parts.map((part) => isAssignable(wanted, part, depth)));
  if (wanted.form === '|' && wanted.parts)
    return oneHolds(wanted.parts.map((part) => isAssignable(part, actual, depth)));
  if (wanted.type === undefined && wanted.form === '&' && wanted.parts)
    return allHold(wanted.parts.map((part) => isAssignable(part, actual, depth)));
  if (actual.type === undefined && actual.also?.some((each) => isAssignable(wanted, each, depth))) return true;
  if (wanted.form !== undefined && wanted.form === actual.form) {
    const fit = partsFit(wanted, wanted.parts ?? [], actual.parts ?? [], depth);
    // Nothing says what a conditional or a mapped type does with its parts.
    return fit || (wanted.type === undefined ? undefined : fit);
  }
  if (wanted.keys?.length === 0 && typeof wanted.type === 'function' && wanted.exact !== undefined) return true;
  if (wanted.type === undefined || actual.type === undefined) return undefined;
  if (wanted.exact === 'null' || actual.exact === 'null') return wanted.absent !== undefined;
  if (PRIMITIVES.includes(wanted.type) || PRIMITIVES.includes(actual.type)) return isAmongValues(wanted, actual, depth);
  if (wanted.isRecord && !actual.isRecord) return hasValues(wanted, actual, depth);
  if (wanted.exact === undefined && isSubtype(actual.type, wanted.type))
    return partsFit(
      wanted,
      wanted.args,
      wanted.type === actual.type ? actual.args : typeArgumentsOf(actual, wanted.type),
      depth,
    );
  if (wanted.type === actual.type && wanted.type !== Object) return undefined;
  // No other built-in passes for one, and no type of the user's but a thenable.
  const isKnown = BUILT_INS.includes(actual.type) || actual.keys?.includes('then') === false;
  if (isKnown && BUILT_INS.includes(wanted.type)) return false;
  if (depth === 0 && isNominal(wanted.type)) return false;
  const fit = hasMembers(wanted, actual, depth);
  // Private members, which are not recorded as such, may keep two classes of one shape apart.
  return isNominal(wanted.type) && isNominal(actual.type) ? fit && undefined : fit;
}

function partsFit(
  whole: GenericType,
  wanted: readonly GenericType[],
  actual: readonly GenericType[],
  depth: number,
): Answer {
  return allHold(
    wanted.map((part, at) => {
      const fit = fitsInside(part, actual[at], depth);
      // Nothing records variance, and a `Handler<User>` may be a `Handler<Admin>`.
      const mayBeReversed = fit === false && !BUILT_INS.includes(whole.type) && isAssignable(actual[at]!, part, depth);
      return mayBeReversed ? undefined : fit;
    }),
  );
}

/** The records have one type for `undefined` and for `never`, which fits anything. */
function fitsInside(wanted: GenericType, actual: GenericType | undefined, depth: number): Answer {
  const fit = isAssignable(wanted, actual, depth);
  return actual?.type === 'void' ? fit || undefined : fit;
}

function isAmongValues(wanted: GenericType, actual: GenericType, depth: number): Answer {
  if (wanted.type !== actual.type) {
    if (actual.type === 'void') return wanted.absent !== undefined;
    if (isBareName(wanted.type) || isBareName(actual.type)) return undefined;
    if (isNominal(wanted.type!) || wanted.isRecord) return false;
    return (wanted.type === Object && wanted.keys === undefined) || (hasMembers(wanted, actual, depth) && undefined);
  }
  if (wanted.exact === undefined || actual.exact === undefined || wanted.exact === actual.exact) return true;
  const [one, other] = [wanted.form, actual.form];
  if (one === undefined && other === undefined) return false;
  // An enum's form is `module#Enum`, and that of its member goes on from there.
  if (one?.includes('#') && other?.includes('#')) return other.startsWith(`${one}.`) || one.startsWith(`${other}.`);
  return undefined;
}

function isNominal(type: Type): boolean {
  return typeof type === 'object' ? type.standsFor !== undefined : type !== Object;
}

/** A global such as `BufferEncoding` or `Iterable`, whose declaration is not read. */
function isBareName(type: Type | undefined): boolean {
  return typeof type === 'object' && type.origin === undefined;
}

function fitsMember(wanted: GenericType | undefined, actual: GenericType | undefined, depth: number): Answer {
  if (wanted?.isAny || actual?.isAny) return true;
  return wanted && actual && depth < DEEPEST_MEMBER ? fitsInside(wanted, actual, depth + 1) : undefined;
}

const nameIn = (key: string): string => key.replace(/\?$/, '');

function hasMembers(wanted: GenericType, actual: GenericType, depth: number): Answer {
  if (wanted.keys === undefined) return undefined;
  const builtIn = BUILT_INS.includes(actual.type) ? (actual.type as Class).prototype : undefined;
  const names = actual.keys?.map(nameIn);
  return allHold(
    wanted.keys.map((key) => {
      const name = nameIn(key);
      const isThere = builtIn ? name in builtIn : names?.includes(name);
      if (isThere === false) return key !== name;
      const given = actual.propertyType?.(name);
      if (key !== name && given?.type === 'void') return true;
      return isThere && fitsMember(wanted.propertyType?.(name), given, depth);
    }),
  );
}

/** Whether the members of an object type make it a `Record`. */
function hasValues({ args: [key, value] }: GenericType, actual: GenericType, depth: number): Answer {
  if (value?.isOpen) return true;
  if (key?.type !== String || key.exact !== undefined || actual.keys === undefined) return undefined;
  return allHold(actual.keys.map((each) => fitsMember(value, actual.propertyType?.(nameIn(each)), depth)));
}
