import { isSubtype, simpleName } from '../lineage.js';
import { identityOf } from '../type-identity.js';
import type { GenericType } from '../types.js';
import { isAssignable } from './assignability.js';

/**
 * How well some type arguments suit those that are asked for. The better has the higher number. `doubtful` is for what
 * only a checker could tell, `open` for arguments that nothing says, and `wildcard` for those that are written so.
 */
export const FIT = { none: 0, subtype: 1, doubtful: 2, open: 3, wildcard: 4, exact: 5 } as const;

export function fitOf(wanted: readonly GenericType[], actual: readonly GenericType[]): number {
  return Math.min(FIT.exact, ...wanted.map((each, at) => fitOfOne(each, actual[at])));
}

/** A union and an intersection have no one class, but all is known about them. */
function isUnfollowed({ unknown, form }: GenericType): boolean {
  return unknown !== undefined && form !== '|' && form !== '&';
}

// Whoever writes a bare `Plugin` has not chosen `Plugin<{}>` over the others.
function fitOfOne(wanted: GenericType, actual: GenericType | undefined): number {
  const fit = fitAsWritten(wanted, actual);
  if (!wanted.isDefault || fit >= FIT.open || actual!.isOpen) return fit;
  const passes = wanted.isDefault === 'bound' || isAssignable(wanted, actual);
  if (passes !== undefined) return passes ? FIT.wildcard : fit;
  // Two that are built alike from different parts are two types, with or without a default.
  return wanted.form !== undefined && wanted.form === actual!.form && isUnfollowed(wanted) ? fit : FIT.doubtful;
}

function fitAsWritten(wanted: GenericType, actual: GenericType | undefined): number {
  if (wanted.isOpen) {
    const isOutside = !actual?.isOpen && actual?.type !== undefined && !isSubtype(actual.type, wanted.type!);
    return isOutside ? FIT.none : FIT.exact;
  }
  if (actual === undefined) return FIT.open;
  if (actual.isOpen) {
    if (wanted.type !== undefined && !isSubtype(wanted.type, actual.type!)) return FIT.none;
    return actual.isAny ? FIT.wildcard : FIT.open;
  }
  const isKnown = wanted.type !== undefined && actual.type !== undefined;
  if (wanted.form !== undefined && wanted.form === actual.form) {
    const fit = fitOfParts(wanted.form, wanted.parts ?? [], actual.parts ?? []);
    return fit === FIT.none && !isKnown ? FIT.subtype : fit;
  }
  if (isUnfollowed(wanted) || isUnfollowed(actual)) return FIT.doubtful;
  if (!isKnown) return FIT.subtype;
  if (identityOf(wanted.type!) !== identityOf(actual.type!))
    return isSubtype(actual.type!, wanted.type!) ? FIT.subtype : FIT.none;
  if (!wanted.isRecord !== !actual.isRecord) return FIT.subtype;
  if (wanted.exact !== actual.exact || wanted.form !== actual.form)
    return wanted.exact === undefined ? FIT.subtype : FIT.none;
  return fitOf(wanted.args, actual.args);
}

function fitOfParts(form: string, wanted: readonly GenericType[], actual: readonly GenericType[]): number {
  if (form !== '|' && form !== '&') return wanted.length === actual.length ? fitOf(wanted, actual) : FIT.none;
  const fits = wanted.map((one) => actual.map((other) => fitOfOne(one, other)));
  const bestOfEach = [...fits, ...actual.map((_, at) => fits.map((row) => row[at]!))].map((row) => Math.max(...row));
  return Math.min(FIT.exact, ...bestOfEach);
}

/** The first thing in some types that cannot be followed. */
export function unfollowedIn(types: readonly GenericType[]): GenericType | undefined {
  return types
    .map((each) => (isUnfollowed(each) ? each : unfollowedIn([...each.args, ...(each.parts ?? [])])))
    .find(Boolean);
}

/** A type for a message, such as `Repository<User>`. */
export function genericName({ type, args, exact, unknown }: GenericType): string {
  const name = unknown ?? exact ?? simpleName(type!);
  return args.length === 0 ? name : `${name}<${args.map(genericName).join(', ')}>`;
}
