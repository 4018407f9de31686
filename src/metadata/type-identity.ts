import { inThisRealm } from '../runtime/realms.js';
import { shared } from '../runtime/shared-state.js';
import { findRecord } from './class-record.js';
import type { Class, InterfaceToken, Type } from './types.js';

/** Each of our classes, as each copy of the package has it, in the order of loading. */
const versions = shared('versions', () => new Map<string, Class[]>());
const copies = shared('copies', () => ({ areSeveral: false }));

/**
 * The type under which a class is known. A wrapper of a constructor is the class that it wraps, one of our classes
 * is the same in every copy of the package, and a built-in class in every realm.
 */
export function identityOf<T extends Type>(type: T): T {
  if (typeof type !== 'function') return ((type !== 'void' && (type as InterfaceToken).standsFor?.()) || type) as T;
  const { wrapped, first } = findRecord(type);
  return (wrapped ?? first ?? inThisRealm(type)) as T;
}

/** One of our classes, by the name that it is exported under. */
export function ownClassNamed(name: string): Class | undefined {
  return versions.get(name)?.[0];
}

/** A list of types, followed by those that another copy of the package knows them as. */
export function withIdentities(types: Type[]): Type[] {
  return copies.areSeveral ? [...new Set([...types, ...types.map(identityOf)])] : types;
}

/**
 * Has one of our classes pass for its namesakes in other copies of the package, as a type and for `instanceof`. It is for
 * those that a library with its own copy hands to a context, asks one for, or catches. Each calls it from a static field,
 * marked as pure, so that a bundler can still drop the class when nothing uses it.
 */
export function recogniseInCopies(type: Class, name: string): string {
  // A bundler may have renamed it, and errors and beans are named after their classes.
  if (type.name !== name) Object.defineProperty(type, 'name', { value: name });
  const all = versions.get(name) ?? [];
  versions.set(name, all);
  // A process with one copy keeps the engine's own `instanceof`.
  if (all.push(type) === 1) return name;
  copies.areSeveral = true;
  findRecord(type).first = all[0];
  for (const version of all) {
    Object.defineProperty(version, Symbol.hasInstance, {
      configurable: true,
      value(this: Class, value: unknown): boolean {
        // A subclass inherits this method, and stands for itself alone.
        return (this === version ? all : [this]).some((each) =>
          Function.prototype[Symbol.hasInstance].call(each, value),
        );
      },
    });
  }
  return name;
}
