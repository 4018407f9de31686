import type { Class } from '../../metadata/types.js';
import { generateFunction } from '../../runtime/code-generation.js';

// A copy of its own gives a chain inline caches of its own, which is what makes it fast. A program that links the same
// method over and over, with new advice each time, would spend more on compiling than it gains, so copies are limited.
const MOST_COPIES = 8;
// All plain objects are one class, and may have any number of method names.
const MOST_KEYS = 4096;

const byClass = new WeakMap<Class, Map<string, { copies: number; make: unknown }>>();

/** Compiles `body` for one place in one class, or reuses an earlier copy, and runs it with `values` in scope. */
export function instantiate<T>(type: Class, place: string, values: Record<string, unknown>, body: string): T {
  let cache = byClass.get(type);
  if (cache === undefined || cache.size > MOST_KEYS) byClass.set(type, (cache = new Map()));
  const key = `${place}\n${body}`;
  let code = cache.get(key);
  if (code === undefined || code.copies < MOST_COPIES) {
    cache.set(key, (code = { copies: (code?.copies ?? 0) + 1, make: generateFunction(Object.keys(values), body) }));
  }
  return (code.make as (...values: unknown[]) => T)(...Object.values(values));
}
