import { classOf, didYouMean } from '../../metadata/index.js';
import { isInstance } from '../../runtime/index.js';

export const NO_MEMBER: unique symbol = Symbol('no member');

/** One step of a path, as Spring takes it: an entry of a Map, a property, or what `getX()` or `isX()` gives. */
export function readMember(holder: unknown, name: string): unknown {
  if (holder == null) return NO_MEMBER;
  if (isInstance(holder, Map) && holder.has(name)) return holder.get(name);
  const object = Object(holder) as Record<string, unknown>;
  if (name in object) return object[name];
  const capitalized = name.charAt(0).toUpperCase() + name.slice(1);
  const getter = object[`get${capitalized}`] ?? object[`is${capitalized}`];
  if (typeof getter === 'function') return getter.call(holder);
  if (name !== 'empty') return NO_MEMBER;
  if (typeof holder === 'string' || Array.isArray(holder)) return holder.length === 0;
  return isInstance(holder, Map) || isInstance(holder, Set) ? holder.size === 0 : NO_MEMBER;
}

export function describeLack(holder: unknown, name: string): string {
  if (holder == null) return `${holder} has no '${name}'.`;
  return `${classOf(Object(holder)).name} has no '${name}'.${didYouMean(name, Object.keys(holder))}`;
}
