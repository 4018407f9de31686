import { inThisRealm, prototypeInThisRealm } from '../runtime/realms.js';
import { cachedPerClass, findRecord, metadataRevision } from './class-record.js';
import { isClass, peek, type Class, type MemberName } from './types.js';

/** An object and its prototypes, without the two roots that every object and every function share. */
export function prototypesFrom(start: object | null): object[] {
  const chain: object[] = [];
  for (let link = start; link !== null && !isRoot(link); link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

// By shape as well as identity, since an object from another realm, such as a test sandbox, has other roots.
function isRoot(link: object): boolean {
  if (link === Object.prototype || link === Function.prototype) return true;
  if (typeof link === 'function')
    return prototypeInThisRealm(link) === Object.prototype && Object.hasOwn(link, 'apply');
  return Object.getPrototypeOf(link) === null && Object.hasOwn(link, 'isPrototypeOf');
}

/** The nearest definition of a property, from `start` upwards, and the object that holds it. */
export function findProperty(
  start: object | null,
  name: MemberName,
): { holder: object; descriptor: PropertyDescriptor } | undefined {
  for (const holder of prototypesFrom(start)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor !== undefined) return { holder, descriptor };
  }
  return undefined;
}

/** The class of a value, found without reading any of its own properties. `Object` when it has none. */
export function classOf(value: NonNullable<unknown>): Class {
  for (let link = Object.getPrototypeOf(value); link !== null; link = Object.getPrototypeOf(link)) {
    const type: unknown = Object.hasOwn(link, 'constructor') && peek(link, 'constructor');
    if (isClass(type)) return inThisRealm(type);
  }
  return Object;
}

/** The names on a class's own prototype. Listing them is among the dearest things that start-up does for a class. */
export function prototypeNamesOf(type: Class): readonly string[] {
  const record = findRecord(type);
  if (record.namesAt !== metadataRevision()) {
    record.namesAt = metadataRevision();
    record.prototypeNames = Object.getOwnPropertyNames(peek(type, 'prototype') ?? {});
  }
  return record.prototypeNames!;
}

/** A class and its superclasses, nearest first, without `Object`. */
export const classChain: (type: Class) => readonly Class[] = cachedPerClass((type: Class) => {
  const chain = type === Object ? [] : [type];
  const above: object | null = Object.getPrototypeOf(peek(type, 'prototype'));
  if (above === Object.prototype) return chain;
  // It may extend a wrapper of its superclass, which no prototype leads to.
  findRecord(Object.getPrototypeOf(type) ?? type);
  for (const link of prototypesFrom(above)) {
    const parent: unknown = Object.hasOwn(link, 'constructor') && link.constructor;
    if (isClass(parent) && !chain.includes(inThisRealm(parent))) chain.push(inThisRealm(parent));
  }
  return chain;
});
