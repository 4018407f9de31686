import { isSubtype } from '../lineage.js';
import type { GenericType, Type } from '../types.js';

// TypeScript lets `Changed<'paid'>` pass for `Changed<Status>`, and an `Order` for a `HasId`. This is as much of that as
// the records can tell. `undefined` is for what only a checker could.

type Answer = boolean | undefined;

const PRIMITIVES: readonly unknown[] = [String, Number, Boolean, BigInt, Symbol, 'void'];

export function allHold(answers: readonly Answer[]): Answer {
  return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
}

function oneHolds(answers: readonly Answer[]): Answer {
  return answers.includes(true) ? true : answers.includes(undefined) ? undefined : false;
}

/** Whether a value of the type `actual` may be a `wanted`. A class is known by its name, and an interface by its members'. */
export function isAssignable(wanted: GenericType, actual: GenericType | undefined): Answer {
  if (actual === undefined || actual.isOpen || (wanted.isOpen && wanted.type === Object)) return true;
  if (actual.form === '|' && actual.parts) return oneHolds(actual.parts.map((part) => isAssignable(wanted, part)));
  if (wanted.form === '|' && wanted.parts) return oneHolds(wanted.parts.map((part) => isAssignable(part, actual)));
  if (wanted.type === undefined && wanted.form === '&' && wanted.parts)
    return allHold(wanted.parts.map((part) => isAssignable(part, actual)));
  if (actual.type === undefined && actual.also?.some((each) => isAssignable(wanted, each))) return true;
  if (wanted.form !== undefined && wanted.form === actual.form) {
    const fit = eachAssignable(wanted.parts ?? [], actual.parts ?? []);
    // Nothing says what a conditional or a mapped type does with its parts.
    return fit || (wanted.type === undefined ? undefined : fit);
  }
  if (wanted.keys?.length === 0 && typeof wanted.type === 'function' && wanted.exact !== undefined) return true;
  if (wanted.type === undefined || actual.type === undefined) return undefined;
  if (wanted.exact === 'null' || actual.exact === 'null') return wanted.absent !== undefined;
  if (PRIMITIVES.includes(wanted.type) || PRIMITIVES.includes(actual.type)) return isAmongValues(wanted, actual);
  if (wanted.exact === undefined && isSubtype(actual.type, wanted.type))
    return wanted.type !== actual.type || eachAssignable(wanted.args, actual.args);
  if (wanted.type === actual.type && wanted.type !== Object) return undefined;
  return isNominal(wanted.type) ? false : hasKeys(wanted, actual);
}

function eachAssignable(wanted: readonly GenericType[], actual: readonly GenericType[]): Answer {
  return allHold(wanted.map((each, at) => isAssignable(each, actual[at])));
}

function isAmongValues(wanted: GenericType, actual: GenericType): Answer {
  if (wanted.type !== actual.type)
    return actual.type === 'void' ? wanted.absent !== undefined : wanted.type === Object && wanted.keys === undefined;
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

function hasKeys({ keys: needed }: GenericType, { keys }: GenericType): Answer {
  if (needed === undefined || keys === undefined) return needed?.length === 0 || undefined;
  return needed.every((key) => key.endsWith('?') || keys.includes(key) || keys.includes(`${key}?`));
}
