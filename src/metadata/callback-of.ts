import { findProperty } from './prototype-chain.js';
import { peek, type AnyFunction, type MemberName } from './types.js';

const NOBODYS_NAME = ' beanweave';

/**
 * A method that an object may or may not have. It is read only if the object says that it has it: a Proxy may throw
 * for a name that it does not know, as settings do, or answer to every name, as an RPC client does.
 */
export function callbackOf(holder: object, name: MemberName): AnyFunction | undefined {
  if (!Reflect.has(holder, name)) return undefined;
  // One that claims to have everything must show the property.
  if (Reflect.has(holder, NOBODYS_NAME) && findProperty(holder, name) === undefined) return undefined;
  const value = peek(holder, name);
  return typeof value === 'function' ? (value as AnyFunction) : undefined;
}
