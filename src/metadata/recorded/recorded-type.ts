import { cachedPerClass } from '../class-record.js';
import { classChain } from '../prototype-chain.js';
import { identityOf } from '../type-identity.js';
import { lineageOf } from '../lineage.js';
import { isClass, type Class, type GenericType, type MemberName, type Type } from '../types.js';
import {
  CONSTRUCTOR_KEY,
  memberKey,
  type Entry,
  type MemberKind,
  type MemberNote,
  type ParameterNote,
} from './format.js';
import { erased, originOf } from './identities.js';
import { entryOf, hasRecords, noteAt, notesOf } from './modules.js';

/** A type as it is written in one place, with its type variables filled in. */
export interface RecordedType extends GenericType, Pick<ParameterNote, 'takes' | 'name'> {
  readonly args: readonly RecordedType[];
  readonly among?: readonly RecordedType[] | undefined;
  readonly constants?: ParameterNote['constants'];
  /** Its text, and `file:line`. */
  readonly written?: { readonly text: string; readonly place: string } | undefined;
}

const NONE: readonly never[] = [];

export function recordedType(note: ParameterNote, entry: Entry, given: readonly GenericType[] = NONE): RecordedType {
  const { variable, global, exact, unknown, place, form, constants, text, line, takes, name, isDefault } = note;
  const absent = takes === 'optional' ? 'undefined' : note.absent;
  const written = text === undefined ? undefined : { text, place: `${notesOf(entry.module).file}:${line}` };
  const bound = given[variable ?? -1] as RecordedType | undefined;
  if (bound !== undefined && !bound.isOpen)
    return { ...bound, absent: absent ?? bound.absent, isDefault, takes, name, written };
  const fill = (notes?: ParameterNote[]): RecordedType[] | undefined =>
    notes?.map((each) => recordedType(each, entry, given));
  const among = fill(note.among);
  const args = fill(note.args) ?? NONE;
  const { keys, properties } = note.to === undefined ? note : notesOf(entry.module).types[note.to]!;
  return {
    type: erased(note, entry),
    args,
    among,
    parts: among ?? fill(note.parts),
    also: fill(note.also),
    isAny: variable === undefined ? global === 'any' : bound?.isAny === true,
    isOpen: variable !== undefined || global === 'any',
    isRecord: global === 'Record',
    isDefault,
    keys,
    propertyType:
      properties &&
      ((key) =>
        Object.hasOwn(properties, key)
          ? recordedType(properties[key]!, entry, note.to === undefined ? given : args)
          : undefined),
    exact,
    unknown,
    place,
    form,
    constants,
    absent,
    takes,
    name,
    written,
  };
}

type Bindings = Map<Type, readonly GenericType[]>;

function bind(bindings: Bindings, type: Type, args: readonly GenericType[]): Bindings {
  const key = identityOf(type);
  if (bindings.has(key) && (args.length === 0 || bindings.get(key)!.length > 0)) return bindings;
  bindings.set(key, args);
  const entry = originOf(key);
  const { superclass, mixed = NONE, parents = NONE } = entry ? noteAt(entry) : {};
  for (const note of [...(superclass ? [superclass] : mixed), ...parents]) {
    const parent = recordedType(note, entry!, args);
    if (parent.type !== undefined) bind(bindings, parent.type, parent.args);
  }
  return bindings;
}

// The lineage has what no note leads to: the class behind a decorator's, a mixin's base, and `@Implements(tokenOf<A<B>>())`.
const bindingsOf = cachedPerClass((type: Exclude<Type, 'void'>): Bindings => {
  const bindings: Bindings = new Map();
  for (const each of lineageOf(type)) bind(bindings, each, (typeof each === 'object' && each.generic?.args) || NONE);
  return bindings;
});

/** The type arguments that a type gives to one of its supertypes. There are none where nothing says. */
export function typeArgumentsOf({ type, args }: GenericType, supertype: Type): readonly GenericType[] {
  if (type === undefined || type === 'void') return NONE;
  return (args.length === 0 ? bindingsOf(type) : bind(new Map(), type, args)).get(identityOf(supertype)) ?? NONE;
}

export interface RecordedMember {
  readonly params: readonly RecordedType[] | undefined;
  readonly returns: RecordedType | undefined;
}

export function memberFor(
  type: Type | undefined,
  owner: Type,
  note: MemberNote,
  args: readonly GenericType[] = NONE,
): RecordedMember {
  const entry = originOf(owner)!;
  const isGeneric = (each: ParameterNote | undefined): boolean =>
    each !== undefined &&
    (each.variable !== undefined || (each.args ?? each.among ?? each.parts ?? NONE).some(isGeneric));
  const resolve = (each: ParameterNote): RecordedType =>
    recordedType(each, entry, type && isGeneric(each) ? typeArgumentsOf({ type, args }, owner) : NONE);
  return { params: note.params?.map(resolve), returns: note.returns && resolve(note.returns) };
}

export function memberNoteOf(
  owner: Type,
  kind: MemberKind,
  name: MemberName,
  isStatic: boolean,
): MemberNote | undefined {
  const entry = typeof name === 'string' ? originOf(owner) : undefined;
  return entry && noteAt(entry).members?.[memberKey(kind, name as string, isStatic)];
}

/**
 * A member's types as a class has them, from its nearest declaration. A decorator's override declares nothing. With
 * `erases`, a type variable is its bound, as in Java's signatures. `args` are those of the class itself.
 */
export function recordedMember(
  type: Type,
  kind: MemberKind,
  name: MemberName,
  isStatic: boolean = false,
  erases: boolean = false,
  args: readonly GenericType[] = NONE,
): RecordedMember | undefined {
  if (!hasRecords()) return undefined;
  let found: RecordedMember | undefined;
  for (const owner of lineageOf(type)) {
    const note = memberNoteOf(owner, kind, name, isStatic);
    if (note === undefined || (isClass(owner) && isWrapper(owner, kind, name, isStatic))) continue;
    const member = memberFor(erases && found === undefined ? undefined : type, owner, note, args);
    // What an override leaves out, it has from what it overrides.
    const params = found?.params?.map((own, at) => (own.unknown === '' && member.params?.[at]) || own);
    found = { params: params ?? member.params, returns: found?.returns ?? member.returns };
  }
  return found;
}

/** The parameters that a method has in a type and in each of its supertypes, where they are at least so many. */
export function recordedSignatures(type: Type, name: MemberName, least: number): (Type | undefined)[][] {
  return (hasRecords() ? lineageOf(type) : NONE).flatMap((owner) => {
    const note = memberNoteOf(owner, 'method', name, false);
    return (note?.params?.length ?? -1) >= least
      ? [memberFor(type, owner, note!).params!.map((each) => each.type)]
      : [];
  });
}

/** Whether a class's method only stands in front of the one that it overrides, as in a decorator's subclass. */
function isWrapper(owner: Class, kind: MemberKind, name: MemberName, isStatic: boolean): boolean {
  const { params } = memberNoteOf(owner, kind, name, isStatic) ?? {};
  const declares = (other: Class): boolean => memberNoteOf(other, kind, name, isStatic) !== undefined;
  return params?.length === 1 && params[0]!.takes === 'rest' && classChain(owner).slice(1).some(declares);
}

/** The parameters of `owner`'s own constructor, for `type`, which is or extends it. A rest parameter is left out. */
export function recordedConstructor(type: Class, owner: Class = type): readonly RecordedType[] | undefined {
  const entry = entryOf(owner);
  const note = entry && noteAt(entry).members?.[CONSTRUCTOR_KEY];
  return note && memberFor(type, owner, note).params?.filter(({ takes }) => takes !== 'rest');
}

/** The type of a field, or of what an accessor takes. */
export function recordedProperty(
  type: Class,
  name: MemberName,
  args?: readonly GenericType[],
): RecordedType | undefined {
  const as = (kind: MemberKind): RecordedMember | undefined => recordedMember(type, kind, name, false, false, args);
  const taken = as('set')?.params?.[0];
  return as('field')?.returns ?? (taken?.unknown === '' ? undefined : taken) ?? as('get')?.returns;
}

/** What a type and its supertypes implement or extend that cannot be followed. */
export const unfollowedParentsOf: (type: Exclude<Type, 'void'>) => readonly GenericType[] = cachedPerClass(
  (type: Exclude<Type, 'void'>) =>
    lineageOf(type).flatMap((each): GenericType[] => {
      const entry = originOf(each);
      return entry === undefined ? [] : (noteAt(entry).unfollowed ?? []).map((note) => recordedType(note, entry));
    }),
);
