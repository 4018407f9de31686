import { Invocation } from '../../../aop/chain/invocation.js';
import { isObject, isWrittenAsClass, type AnyFunction } from '../../../metadata/types.js';
import { lazyKindOf, type LazyKind } from '../../../runtime/lazy/kinds.js';

/** How many values of a call are looked at. */
const MOST_VALUES = 200;

/** Any function but a class. */
export function isCallback(value: unknown): value is AnyFunction {
  return typeof value === 'function' && !isWrittenAsClass(value);
}

export function mayHoldCallback(value: unknown): boolean {
  return typeof value === 'function' || isContainer(value) || unlessRefused(() => value instanceof Invocation) === true;
}

/** The callbacks among some values, and in their arrays and plain objects. No getter is called. */
export function callbacksIn(given: readonly unknown[]): AnyFunction[] {
  const values = new Set(given);
  for (const value of values) {
    if (values.size >= given.length + MOST_VALUES) break;
    for (const inner of unlessRefused(() => valuesOf(value)) ?? []) values.add(inner);
  }
  return [...values].filter(isCallback);
}

export function kindOf(value: unknown): LazyKind | undefined {
  return isObject(value) ? unlessRefused(() => lazyKindOf(value)) : undefined;
}

function valuesOf(value: unknown): unknown[] {
  if (value instanceof Invocation) return [value.args];
  if (!isContainer(value)) return [];
  const keys = Array.isArray(value)
    ? Array.from({ length: Math.min(value.length, MOST_VALUES) }, (_, at) => at)
    : Reflect.ownKeys(value).slice(0, MOST_VALUES);
  return keys.map((key) => Reflect.getOwnPropertyDescriptor(value, key)?.value);
}

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = unlessRefused(() => Object.getPrototypeOf(value));
  return prototype === Object.prototype || prototype === Array.prototype || prototype === null;
}

/** A Proxy that is revoked, or that throws, gives the advice nothing either. */
export function unlessRefused<Answer>(ask: () => Answer): Answer | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}
