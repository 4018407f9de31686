import { shared } from '../runtime/shared-state.js';
import type { AnyFunction, Class, MemberName } from './types.js';

/** What the run time of woven code must hear of, whether it is loaded before or after. */
export const weavingState = shared('weavingState', () => ({
  /** The names of methods that were described on a class that only inherits them. */
  inheritedNames: new Set<MemberName>(),
  /** The classes with an annotation that an aspect acts on, which also covers the methods that they inherit. */
  carriers: new Set<WeakRef<Class>>(),
  /** What stands for the modules and objects whose functions `describeFunction` was given. */
  described: new Set<Class>(),
  /** For each such class, described or not, a digest of its file and the place in that. It has no source of its own. */
  moduleIds: new WeakMap<Class, string>(),
  /** The classes whose objects may have proxies, with those above them. Noted only once some code is woven. */
  proxied: new WeakSet<Class>(),
  /** Set by that run time. */
  onDescribed: undefined as (() => void) | undefined,
}));

export function noteCarrier(type: Class): void {
  weavingState.carriers.add(new WeakRef(type));
  weavingState.onDescribed?.();
}

/** Whether a class with such an annotation has a method from a superclass or a mixin. */
export function reachesCarrier(owner: Class, name: MemberName, fn: AnyFunction): boolean {
  for (const reference of weavingState.carriers) {
    const type = reference.deref();
    if (type === undefined) weavingState.carriers.delete(reference);
    if (type === undefined || type === owner) continue;
    if (Object.prototype.isPrototypeOf.call(owner.prototype, type.prototype)) return true;
    for (let link: object | null = type.prototype; link; link = Object.getPrototypeOf(link))
      if (Object.getOwnPropertyDescriptor(link, name)?.value === fn) return true;
  }
  return false;
}
