import { allOptionsOf, classAnnotations, optionsOf } from './annotation-lookup.js';
import { bareRecordOf } from './bare-class.js';
import { cachedPerClass, editRecord, findRecord, readRecord } from './class-record.js';
import { Implements, Package } from './core-annotations.js';
import { originalOf } from './description.js';
import { classChain } from './prototype-chain.js';
import { identityOf, withIdentities } from './type-identity.js';
import { InterfaceToken, peek, type Class, type Type } from './types.js';

const NO_INTERFACES: readonly InterfaceToken[] = [];
const VOID_LINEAGE: readonly Type[] = ['void'];

// An array, since most hold two or three types and every class keeps one.
const lineageOfObjectType = cachedPerClass((type: Class | InterfaceToken): readonly Type[] => {
  const lineage: Type[] = typeof type === 'function' ? classChain(type).slice() : [type];
  for (let at = 0; at < lineage.length; at++) {
    const member = lineage[at] as Class | InterfaceToken;
    for (const token of typeof member === 'function' ? declaredInterfaces(member) : member.extends) {
      if (!lineage.includes(token)) lineage.push(token);
    }
  }
  return withIdentities(lineage).concat(Object);
});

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
  return type === wanted || lineageOf(type).includes(identityOf(wanted));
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
  const name = own === '' ? originalOf(type as Class).name : own;
  return typeof name === 'string' ? name : '';
}

/** A type's dotted name. A class's package comes from `@Package`, or else from the folder where it was scanned. */
export function qualifiedName(type: Type): string {
  if (typeof type !== 'function') return String(type);
  const packageName =
    optionsOf(classAnnotations(type as Class), Package)?.name ?? readRecord(type as Class).origin?.package;
  return packageName ? `${packageName}.${simpleName(type)}` : simpleName(type);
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
