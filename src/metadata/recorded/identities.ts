import { shared } from '../../runtime/shared-state.js';
import { editRecord, readRecord } from '../class-record.js';
import { classChain, findProperty } from '../prototype-chain.js';
import { ownClassNamed } from '../type-identity.js';
import { InterfaceToken, isClass, peek, type Class, type MethodTypes, type Type } from '../types.js';
import type { DeclarationNote, Entry, Link, MemberNote, TypeNote } from './format.js';
import { memberKey } from './format.js';
import { dottedName, entryOf, isNewer, modulesAt, noteAt, notesOf, ownerIn } from './modules.js';

// Notes name a type by its module and its name. This file finds the class or the token that is meant. A class that is not
// loaded, or whose module was not transformed, gets a token as its stand-in.

const store = shared('recordedTypes', () => ({
  tokens: new Map<string, InterfaceToken>(),
  /** By npm package and name, for declarations that were bundled. */
  namesakes: new Map<string, InterfaceToken[]>(),
  /** What `defineInterface` made in modules that were not transformed, by name. */
  defined: new Map<string, InterfaceToken>(),
  /** The tokens that such a call is still to take over. */
  awaited: new Map<string, InterfaceToken>(),
  /** Classes of modules that were not transformed, which a subclass has shown, and where each is described. */
  shown: new Map<string, Class>(),
  descriptions: new WeakMap<Class, Entry>(),
}));

const keyOf = ({ home, id }: DeclarationNote): string => `${home}#${id}`;
const familyOf = ({ home, name }: DeclarationNote): string => `${ownerIn(home)}${name}`;

/** Whether two notes are of one declaration, of which one was read from a bundle. */
function areAlike(a: DeclarationNote, b: DeclarationNote): boolean {
  if (!(a.isLoose ?? b.isLoose) || familyOf(a) !== familyOf(b)) return false;
  if (a.kind === 'outside' || b.kind === 'outside') return true;
  return a.home !== b.home && a.kind === b.kind && String(a.methods) === String(b.methods);
}

/** The class or the token that a place in a module's notes stands for. */
function typeAt(entry: Entry): Type {
  return loaded(entry) ?? tokenAt(entry);
}

function loaded(entry: Entry): Type | undefined {
  const { module, at, run } = entry;
  const own = run[at] ?? module.latest[at];
  if (own !== undefined) return own as Type;
  const note = noteAt(entry);
  if (note.kind === 'own') return ownClassNamed(note.name!) ?? store.defined.get(`beanweave.${note.name}`);
  if (note.kind === 'interface' && note.constant === undefined) return undefined;
  const key = keyOf(note);
  const found = madeIn(modulesAt(note.home), (other) => keyOf(other) === key) ?? store.shown.get(key);
  return found ?? (note.isLoose && madeIn(modulesAt(ownerIn(note.home)), (other) => areAlike(note, other)));
}

function madeIn(modules: ReturnType<typeof modulesAt>, isIt: (note: DeclarationNote) => boolean): Type | undefined {
  for (const module of modules) {
    const made = module.latest.find((value, at) => value !== undefined && isIt(notesOf(module).types[at]!));
    if (made !== undefined) return made as Type;
  }
  return undefined;
}

function knownToken(note: DeclarationNote): InterfaceToken | undefined {
  const isAlike = ({ origin }: InterfaceToken): boolean => areAlike(note, noteAt(origin!));
  return store.tokens.get(keyOf(note)) ?? store.namesakes.get(familyOf(note))?.find(isAlike);
}

function tokenAt(entry: Entry): InterfaceToken {
  const note = noteAt(entry);
  const known = knownToken(note) ?? definedFor(note);
  const token = known ?? new InterfaceToken(dottedName(note), [], new Map());
  if (known === undefined) {
    token.isRecorded = true;
    readRecord(token as never);
    if (note.kind !== 'interface') token.standsFor = () => loaded(entry);
    const awaited = note.kind === 'own' ? `beanweave.${note.name}` : note.constant;
    if (typeof awaited === 'string') store.awaited.set(awaited, token);
  }
  describe(token, entry);
  return token;
}

/** The constant of an interface from a module that was not transformed. */
function definedFor({ constant, name }: DeclarationNote): InterfaceToken | undefined {
  if (constant !== true) return constant === undefined ? undefined : store.defined.get(constant);
  const alike = [...store.defined.values()].filter((token) => `.${token.name}`.endsWith(`.${name}`));
  return alike.length === 1 ? alike[0] : undefined;
}

/** What the types that have been worked out so far rest on. */
function shapeAt(entry: Entry): string {
  const { methods, parents = [], package: packageName } = noteAt(entry);
  const names = parents.map(({ to, global }) => global ?? noteAt({ ...entry, at: to! }).name);
  return `${packageName} ${methods} ${names}`;
}

/** Whether notes say more than those that a token has: from the source, fuller, or from a module that was run again. */
function isBetter(entry: Entry, old: Entry): boolean {
  const [note, other] = [noteAt(entry), noteAt(old)];
  if (entry.module === old.module) return false;
  if (note.isLoose !== other.isLoose || note.kind === 'outside' || other.kind === 'outside')
    return note.kind !== 'outside' && (other.kind === 'outside' || other.isLoose === true);
  if (shapeAt(entry) !== shapeAt(old)) return isNewer(entry.module, old.module);
  return note.members !== undefined && (other.members === undefined || isNewer(entry.module, old.module));
}

function describe(token: InterfaceToken, entry: Entry): void {
  const note = noteAt(entry);
  const old = token.origin;
  store.tokens.set(keyOf(note), token);
  if (old === undefined) store.namesakes.set(familyOf(note), [...(store.namesakes.get(familyOf(note)) ?? []), token]);
  else if (!isBetter(entry, old)) return;
  else if (shapeAt(entry) !== shapeAt(old)) editRecord(token);
  token.origin = entry;
  if (!token.isRecorded) return;
  const parents = parentsAt(entry).filter((parent) => parent instanceof InterfaceToken);
  Object.assign(token, { name: dottedName(note), extends: parents, methods: methodsAt(entry) });
}

// The types are worked out when they are read: a method may take its own interface, or a class that is not loaded yet.
function methodsAt(entry: Entry): Map<string, MethodTypes> {
  const { methods = [], members } = noteAt(entry);
  const typesOf = (note: MemberNote | undefined): MethodTypes => ({
    get params() {
      return note?.params?.map((param) => erased(param, entry)) as Type[] | undefined;
    },
    get returns() {
      return note?.returns && erased(note.returns, entry);
    },
  });
  return new Map(methods.map((name) => [name, typesOf(members?.[memberKey('method', name, false)])]));
}

/** The token that `defineInterface` is to give for one that it has made. An earlier one of that interface stays the one. */
export function settleDefined(made: InterfaceToken, link: Link | undefined): InterfaceToken {
  const entry = link?.();
  const earlier = entry === undefined ? store.awaited.get(made.name) : knownToken(noteAt(entry));
  const token = earlier?.isRecorded ? earlier : made;
  if (token !== made) {
    Object.assign(token, { name: made.name, extends: made.extends, methods: made.methods });
    token.isRecorded = token.standsFor = undefined;
    editRecord(token);
  }
  if (entry === undefined) store.defined.set(made.name, token);
  else {
    link!(token);
    token.origin = undefined;
    describe(token, link!());
  }
  return token;
}

function globalNamed(name: string): Type {
  if (name === 'void') return name;
  if (name === 'any' || name === 'Record') return Object;
  const value = peek(globalThis, name);
  if (isClass(value)) return value;
  if (!store.tokens.has(name))
    store.tokens.set(name, Object.assign(new InterfaceToken(name, [], new Map()), { isRecorded: true }));
  return store.tokens.get(name)!;
}

/** A type without its arguments. A type variable is its bound, as in Java. */
export function erased({ to, global }: TypeNote, { module, run }: Entry): Type | undefined {
  if (to !== undefined) return typeAt({ module, run, at: to });
  return global === undefined ? undefined : globalNamed(global);
}

/** Where a class or a token is described. */
export function originOf(type: Type): Entry | undefined {
  if (typeof type !== 'function') return type === 'void' ? undefined : type.origin;
  return entryOf(type as Class) ?? store.descriptions.get(type as Class);
}

function parentsAt(entry: Entry): Type[] {
  const { superclass, parents = [] } = noteAt(entry);
  return (superclass ? [superclass, ...parents] : parents).flatMap((note) => erased(note, entry) ?? []);
}

/** What a type is recorded to implement or extend, besides a class's own superclass. */
export function recordedParentsOf(type: Type): Type[] {
  const entry = originOf(type);
  if (entry === undefined) return [];
  if (typeof type !== 'function') return parentsAt(entry);
  const { superclass, mixed = [], parents = [] } = noteAt(entry);
  if (superclass !== undefined) learnSuperclass(Object.getPrototypeOf(type), { ...entry, at: superclass.to! });
  const mixins = mixed
    .map((note) => erased(note, entry))
    .filter((each) => isClass(each) && isCopiedInto(type as Class, each));
  return [
    ...parents.flatMap((note) => erased(note, entry) ?? []),
    ...(mixins as Class[]).flatMap(classChain).flatMap(recordedParentsOf),
  ];
}

/** Whether the superclass of a class has the very methods of a mixin, which it does not extend. */
function isCopiedInto(type: Class, mixin: Class): boolean {
  const above: object = Object.getPrototypeOf(type.prototype);
  const methods = classChain(mixin).flatMap(({ prototype }) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(
      ([name, { value }]) => name !== 'constructor' && value,
    ),
  );
  if (classChain(type).includes(mixin) || !methods.every(([name]) => name in above)) return false;
  return methods.some(
    ([name, { value }]) => (findProperty(above, name)?.descriptor ?? { value: peek(above, name) }).value === value,
  );
}

/** `extends` names a class and holds it too, which is the one sure way to know that of a library. */
function learnSuperclass(actual: unknown, entry: Entry): void {
  if (!isClass(actual) || originOf(actual) !== undefined || loaded(entry) !== undefined) return;
  store.shown.set(keyOf(noteAt(entry)), actual);
  store.descriptions.set(actual, entry);
}

/** Whether a class of a module that was not transformed seems to be the one that a token stands for. */
export function passesFor(type: Type, token: InterfaceToken): boolean {
  const { standsFor, origin } = token;
  if (standsFor === undefined || typeof type !== 'function') return false;
  const { name, methods = [] } = noteAt(origin!);
  const own = String(peek(type, 'name'));
  const isNamesake = own === name || own.replace(/^_+|\$?\d+$/g, '') === name;
  // A minifier leaves only the methods to go by.
  if (!isNamesake && (own.length > 2 || methods.length === 0)) return false;
  if (originOf(type) !== undefined) return false;
  const has = (method: string): boolean => method in (type as Class).prototype;
  return isNamesake ? methods.length === 0 || methods.some(has) : methods.every(has);
}
