/** An object that is another in all but a few members, and leaves that one as it is. Getters stay getters. */
export function overlay<T extends object>(original: T, members: object): T {
  return Object.create(original, Object.getOwnPropertyDescriptors(members)) as T;
}

/** As `overlay`, for an object whose own methods must be called on it, as those of a native driver must. */
export function standIn<T extends object>(original: T, members: object = {}): T {
  return new Proxy(original, {
    get(_original, name): unknown {
      if (Object.hasOwn(members, name)) return Reflect.get(members, name);
      const value: unknown = Reflect.get(original, name);
      return typeof value === 'function' && name !== 'constructor' ? value.bind(original) : value;
    },
    set: (_original, name, value) => Reflect.set(original, name, value),
  });
}

/** Whether a library has hidden something on a knex for that one alone, as Objection does its bound models. */
export function isMark(knex: object, name: string | symbol): boolean {
  const field = Object.getOwnPropertyDescriptor(knex, name);
  return field?.enumerable === false && field.configurable === true && typeof field.value === 'object';
}
