import type { AnyFunction } from './types.js';

/** Whether a property's value is something to call. A class held in a property is data. */
export function isMethod(value: unknown): value is AnyFunction {
  // Of all functions, only classes and built-in constructors have a read-only `prototype`.
  return typeof value === 'function' && Object.getOwnPropertyDescriptor(value, 'prototype')?.writable !== false;
}

export function isAsyncFunction(fn: AnyFunction): boolean {
  return (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction';
}
