import { allOptionsOf, classAnnotations, optionsOf } from './annotation-lookup.js';
import { bareRecordOf } from './bare-class.js';
import { cachedPerClass, editRecord, findRecord, readRecord } from './class-record.js';
import { Implements, Package } from './core-annotations.js';
import { originalOf } from './description.js';
import { classChain } from './prototype-chain.js';
import { passesFor, recordedParentsOf } from './recorded/identities.js';
import { entryOf, hasRecords, noteAt, notesOf, sourceNameOf } from './recorded/modules.js';
import type { Entry } from './recorded/format.js';
import { identityOf, withIdentities } from './type-identity.js';
import { InterfaceToken, isClass, peek, type Class, type Type } from './types.js';

const NO_INTERFACES: readonly InterfaceToken[] = [];
const VOID_LINEAGE: readonly Type[] = ['void'];

// An array, since most hold two or three types and every class keeps one.
const lineageOfObjectType = cachedPerClass((type: Class | InterfaceToken): readonly Type[] =>
  withIdentities(ancestry(type, hasRecords())).concat(Object),
);

function ancestry(type: Class | InterfaceToken, withRecorded: boolean): Type[] {
  const lineage: Type[] = typeof type === 'function' ? classChain(type).slice() : [type];
  for (let at = 0; at < lineage.length; at++) {
    const member = lineage[at] as Class | InterfaceToken;
    const stated = typeof member === 'function' ? declaredInterfaces(member) : member.extends;
    for (const parent of withRecorded ? [...stated, ...recordedSupertypes(member)] : stated) {
      if (!lineage.includes(parent)) lineage.push(parent);
    }
  }
  return lineage;
}

// In TypeScript a class can be implemented, and an interface can extend one.
function recordedSupertypes(type: Class | InterfaceToken): Type[] {
  const parents = typeof type === 'object' && type.generic ? [type.generic.type!] : recordedParentsOf(type);
  return parents.flatMap((parent): readonly Type[] =>
    isClass(parent) ? classChain(parent) : parent === 'void' ? [] : [parent],
  );
}

function declaredInterfaces(type: Class): InterfaceToken[] {
  const declared = allOptionsOf(classAnnotations(type), Implements);
  return declared.length === 0 ? [] : declared.flatMap((options) => options.interfaces);
}

/** A type, its superclasses, every interface that those reach, and `Object`, in that order. */
export function lineageOf(type: Type): readonly Type[] {
  const bare = typeof type === 'function' ? bareRecordOf(type as Class) : undefined;
  if (bare !== undefined) return (bare.bareLineage ??= [bare.wrapped ?? type, Object]);
  return type === 'void' ? VOID_LINEAGE : lineageOfObjectType(type as Class | InterfaceToken);
}

/** Whether a value of type `type` is also a `wanted`. */
export function isSubtype(type: Type, wanted: Type): boolean {
  if (type === wanted) return true;
  const lineage = lineageOf(type);
  const identity = identityOf(wanted);
  return lineage.includes(identity) || (hasRecords() && lineage.some((each) => isSameType(each, identity)));
}

/** Whether two types are one, or one is a token that stands for the other. */
export function isSameType(a: Type, b: Type): boolean {
  return a === b || standsFor(a, b) || standsFor(b, a);
}

function standsFor(token: Type, type: Type): boolean {
  if (typeof token !== 'object' || token.standsFor === undefined) return false;
  const known = token.standsFor();
  return known === undefined ? passesFor(type, token) : known === identityOf(type);
}

/** Whether a type has a supertype without the help of the source transform. */
export function isStatedSubtype(type: Type, wanted: Type): boolean {
  return type !== 'void' && ancestry(type as Class, false).includes(identityOf(wanted));
}

/** The interfaces that `@Implements` or `describeClass` gives a class. What the transform adds does not change its proxy. */
export function statedInterfacesOf(type: Class): readonly InterfaceToken[] {
  const all = interfacesOf(type);
  return all.length === 0 || !hasRecords()
    ? all
    : ancestry(type, false).filter((each) => each instanceof InterfaceToken);
}

/** Every interface in a type's lineage. */
export function interfacesOf(type: Type): readonly InterfaceToken[] {
  const lineage = lineageOf(type);
  // A class and `Object`, most often.
  return lineage.length === 2 && typeof type === 'function'
    ? NO_INTERFACES
    : lineage.filter((member) => member instanceof InterfaceToken);
}

/** A type's name without its package. */
export function simpleName(type: Type): string {
  if (type === 'void') return type;
  if (typeof type !== 'function') return type.name.slice(type.name.lastIndexOf('.') + 1);
  // What a decorator returns in a class's place often has no name.
  const own = peek(findRecord(type).wrapped ?? type, 'name');
  const original = own === '' ? originalOf(type as Class) : (type as Class);
  const name = own === '' ? original.name : own;
  return sourceNameOf(original, name) ?? findRecord(original).origin?.name ?? (typeof name === 'string' ? name : '');
}

/** A type's dotted name. A class's package comes from `@Package`, from the folder where it was scanned, or from its record. */
export function qualifiedName(type: Type): string {
  if (typeof type !== 'function') return type !== 'void' && type.givenPackage ? statedName(type) : String(type);
  const entry = writtenAt(type as Class);
  return inPackage(statedPackage(type as Class) ?? (entry && noteAt(entry).package), type);
}

/** The dotted name that a type has without the source transform. */
export function statedName(type: Type): string {
  if (typeof type === 'function') return inPackage(statedPackage(type as Class), type);
  return type !== 'void' && (type.isRecorded || type.givenPackage) ? inPackage(type.givenPackage, type) : String(type);
}

/** Does for an interface what `@Package` does for a class. */
export function putInPackage(token: InterfaceToken, name: string): void {
  // What is cached for it has its name.
  findRecord(token).wasRead = true;
  editRecord(token);
  token.givenPackage = name;
}

function statedPackage(type: Class): string | undefined {
  return optionsOf(classAnnotations(type), Package)?.name ?? readRecord(type).origin?.package;
}

function inPackage(packageName: string | undefined, type: Type): string {
  return packageName ? `${packageName}.${simpleName(type)}` : simpleName(type);
}

/** The record of a class as the user wrote it, and not that of what a decorator has put in its place. */
function writtenAt(type: Class): Entry | undefined {
  if (!hasRecords()) return undefined;
  const own = entryOf(type);
  return own !== undefined && noteAt(own).superclass !== undefined ? own : (entryOf(originalOf(type)) ?? own);
}

/** Where scanning found a class, and where the transform saw its source. */
export function filesOf(type: Class): string[] {
  const entry = writtenAt(type);
  return [moduleOf(type) ?? [], entry ? notesOf(entry.module).file : []].flat();
}

/** The path, with forward slashes, of the file that a scanned class came from. */
export function moduleOf(type: Class): string | undefined {
  return readRecord(type).origin?.module;
}

/** Records where scanning found a class. */
export function recordOrigin(type: Class, module: string, packageName: string): void {
  const { origin } = readRecord(type);
  if (origin?.module !== module || origin.package !== packageName) {
    editRecord(type).origin = { module, package: packageName };
  }
}
