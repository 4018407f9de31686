import type { MemberName } from '../../metadata/types.js';

/** The descriptor of a property that `for...in` finds on an object or its prototypes. */
export function enumerableIn(object: object | null, name: MemberName): PropertyDescriptor | undefined {
  if (object === null || typeof name !== 'string') return undefined;
  const descriptor = Object.getOwnPropertyDescriptor(object, name);
  if (descriptor === undefined) return enumerableIn(Object.getPrototypeOf(object), name);
  return descriptor.enumerable ? descriptor : undefined;
}

/** The keys for an ES Proxy in a prototype chain: V8's `for...in` stops at one, so it must list what lies past it. */
export function keysWithInherited(wrapped: object, prototype: object | null): MemberName[] {
  const keys = new Set(Reflect.ownKeys(wrapped));
  if (Object.isExtensible(wrapped)) for (const name in prototype) keys.add(name);
  return [...keys];
}
