// A sandbox, such as Jest's, has an `Error`, an `Object` and a `Map` of its own. What Node makes for the code inside, from an
// error of `fs` to the result of `response.json()`, is still of the classes outside.

type Constructor<T = unknown> = abstract new (...args: never[]) => T;

const BUILT_IN = /^function (\w+)\(\) \{\s*\[native code\]\s*\}$/;

/** This realm's namesake of another realm's built-in class. Any other class is kept. */
export function inThisRealm<T extends object>(type: T): T {
  if (type instanceof Function) return type;
  const name = BUILT_IN.exec(Function.prototype.toString.call(type))?.[1];
  const namesake: unknown = name && Reflect.get(globalThis, name);
  return typeof namesake === 'function' ? (namesake as T) : type;
}

/** `Object.getPrototypeOf`, with that of this realm in place of another's built-in prototype. */
export function prototypeInThisRealm(value: object): object | null {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null || prototype instanceof Object) return prototype;
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof type === 'function' && type.prototype === prototype ? inThisRealm(type).prototype : prototype;
}

/** `instanceof`, to which a built-in class is the same in every realm. */
export function isInstance<T>(value: unknown, type: Constructor<T>): value is T {
  if (value instanceof type) return true;
  if (typeof value !== 'object' || value === null || value instanceof Object) return false;
  for (let link = prototypeInThisRealm(value); link !== null; link = prototypeInThisRealm(link))
    if (link === type.prototype) return true;
  return false;
}
