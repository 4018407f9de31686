import { isMethod } from '../../metadata/members.js';
import { isClass, type AnyFunction, type Type } from '../../metadata/types.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** An object that passes every use on to whatever `find` gives at that moment. `find` is not called before one. */
export function createStandIn(type: Type | undefined, find: () => object): object {
  const prototype: object | undefined = isClass(type) && type !== Object ? type.prototype : undefined;
  const wrappers = new WeakMap<AnyFunction, AnyFunction>();
  // Called on the target, not the stand-in: #private members and Map's internal slots check their receiver.
  const wrap = (method: AnyFunction): AnyFunction =>
    new Proxy(method, {
      apply: (_, receiver, args) => Reflect.apply(method, receiver === standIn ? find() : receiver, args),
    });
  const shell: object = type === Function ? () => {} : {};
  // Node's inspect reads a proxy's target directly, without going through the traps.
  Object.defineProperty(shell, INSPECT, { value: find, configurable: true });

  const standIn: object = new Proxy(shell, {
    get(_, key): unknown {
      // Returning it from an async function asks for `then`, which is no use of the bean.
      if (key === 'then' && !(prototype !== undefined && 'then' in prototype)) return undefined;
      const value: unknown = Reflect.get(find(), key);
      if (key === 'constructor' || !isMethod(value)) return value;
      if (!wrappers.has(value)) wrappers.set(value, wrap(value));
      return wrappers.get(value);
    },
    set: (_, key, value) => Reflect.set(find(), key, value),
    has: (_, key) => Reflect.has(find(), key),
    deleteProperty: (_, key) => Reflect.deleteProperty(find(), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(find(), key, descriptor),
    ownKeys: () => Reflect.ownKeys(find()),
    getOwnPropertyDescriptor(_, key): PropertyDescriptor | undefined {
      const descriptor = Reflect.getOwnPropertyDescriptor(find(), key);
      // A proxy may call a property fixed only if its own target has it so.
      return descriptor && { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => prototype ?? Reflect.getPrototypeOf(find()),
    preventExtensions: () => false,
    apply: (_, receiver, args) => Reflect.apply(find() as AnyFunction, receiver, args),
  });
  return standIn;
}
