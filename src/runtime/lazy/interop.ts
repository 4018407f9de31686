/**
 * The names by which Observables of different libraries know each other. Each library picks one as it loads, and a
 * polyfill may add the symbol at any time.
 */
export function interopKeys(): (string | symbol)[] {
  const { observable } = Symbol as { observable?: symbol };
  return observable === undefined ? ['@@observable'] : ['@@observable', observable];
}

/** Gives an object its interop method under each name that it lacks. */
export function offerInterop(object: object, value: (this: never) => object): void {
  for (const key of interopKeys()) if (!Object.hasOwn(object, key)) Object.defineProperty(object, key, { value });
}
