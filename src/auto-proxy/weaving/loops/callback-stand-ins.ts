import type { AnyFunction } from '../../../metadata/types.js';

const originals = new WeakMap<object, AnyFunction>();

/** What an advice is given in place of a callback, so that the weaver knows when that runs. */
export function standInFor(fn: AnyFunction, around: (call: () => unknown) => unknown): AnyFunction {
  const standIn = new Proxy(fn, { apply: (_fn, receiver, args) => around(() => Reflect.apply(fn, receiver, args)) });
  originals.set(standIn, originals.get(fn) ?? fn);
  return standIn;
}

export function withoutStandIns(args: readonly unknown[]): unknown[] {
  return args.map((arg) => originals.get(arg as object) ?? arg);
}
