import { originalOf } from '../description.js';
import { parametersOf } from '../function-source.js';
import { InterfaceToken, type AnyFunction, type Class, type MemberName, type Type } from '../types.js';
import type { MemberKind, MemberNote } from './format.js';
import { erased } from './identities.js';
import { hasRecords, modulesAt, notesOf } from './modules.js';
import { memberNoteOf, recordedMember, recordedType, type RecordedType } from './recorded-type.js';

/** A member's types. Those of the parameters are absent when unknown, and a single one may be unknown too. */
export interface MemberTypes {
  readonly params: readonly (Type | undefined)[] | undefined;
  readonly returns: Type | undefined;
}

/** What is known without the transform, and which of it a user has said, as opposed to a compiler. */
export interface StatedTypes extends MemberTypes {
  readonly byHand: { readonly params: boolean; readonly returns: boolean };
}

export interface Identity {
  readonly kind: Exclude<MemberKind, 'field'>;
  readonly name: MemberName;
  readonly isStatic: boolean;
}

interface Definition extends Identity {
  readonly declaringType: Class;
}

/** Fills in what design metadata leaves vague, and what nothing says. */
export function withRecordedTypes(type: Class, { kind, name, isStatic }: Identity, stated: StatedTypes): MemberTypes {
  const recorded = recordedMember(type, kind, name, isStatic, true);
  if (recorded === undefined) return stated;
  const { byHand } = stated;
  const designed = stated.params?.length === recorded.params?.length ? stated.params : undefined;
  const params = byHand.params ? undefined : recorded.params?.map((each, at) => better(each, designed?.[at]));
  return {
    params: params ?? stated.params,
    returns: byHand.returns ? stated.returns : better(recorded.returns, stated.returns),
  };
}

// Design metadata holds a library's class itself, where a record has only its name.
function better(recorded: RecordedType | undefined, designed: Type | undefined): Type | undefined {
  const { type, takes } = recorded ?? {};
  const isStandIn = type instanceof InterfaceToken && type.standsFor !== undefined;
  const isDesignedClass = typeof designed === 'function' && designed !== Object;
  return isDesignedClass && (isStandIn || takes === 'rest') ? designed : (type ?? designed);
}

/** TypeScript's `private` or `protected`, where the transform has recorded it. */
export function recordedVisibility(member: Definition): MemberNote['visibility'] {
  return noteOf(member)?.visibility;
}

/** The names of a member's parameters, as its source has them. */
export function parameterNamesOf(member: Definition & { readonly fn: AnyFunction }): string[] {
  const recorded = noteOf(member)?.params?.map(({ name }) => name);
  if (recorded !== undefined && !recorded.includes(undefined)) return recorded as string[];
  return parametersOf(member.fn)?.map(({ name }, at) => recorded?.[at] ?? name) ?? [];
}

/** Whether the parameter at a position takes all the arguments from there on. */
export function isRestParameter(member: Definition & { readonly fn: AnyFunction }, position: number): boolean {
  const recorded = noteOf(member)?.params?.[position];
  return recorded === undefined ? parametersOf(member.fn)?.[position]?.isRest === true : recorded.takes === 'rest';
}

/** The note of one definition of a member, as the user wrote it. */
function noteOf({ declaringType, kind, name, isStatic }: Definition): MemberNote | undefined {
  if (!hasRecords()) return undefined;
  const own = memberNoteOf(declaringType, kind, name, isStatic);
  const isOwn = own !== undefined && own.params?.[0]?.takes !== 'rest';
  return isOwn ? own : (memberNoteOf(originalOf(declaringType), kind, name, isStatic) ?? own);
}

/**
 * The types of a module's own function, which are recorded where weaving is on. `path` leads to its file from the folder
 * of the npm package `owner`. The result goes into the function's `Member`.
 */
export function recordedFunction(
  owner: string | undefined,
  path: string,
  name: string,
): (MemberTypes & { readonly recordedParams: readonly RecordedType[] | undefined }) | undefined {
  const stem = /([^/]*?)(\.[cm]?[jt]sx?)?$/.exec(path)![1]!;
  const module = modulesAt(`${owner ?? ''}:`).find((each) => each.home.endsWith(stem) && notesOf(each).file === path);
  const { functions = {} } = module ? notesOf(module) : {};
  if (!Object.hasOwn(functions, name)) return undefined;
  const { params, returns } = functions[name]!;
  const entry = { module: module!, at: 0, run: module!.run };
  const recordedParams = params?.map((param) => recordedType(param, entry));
  return {
    params: recordedParams?.map(({ type }) => type),
    returns: returns && erased(returns, entry),
    recordedParams,
  };
}
