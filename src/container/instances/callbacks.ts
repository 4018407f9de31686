import { classOf } from '../../metadata/prototype-chain.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { workOfCallback } from '../../runtime/lazy/callback-results.js';
import type { Log } from '../../runtime/logger.js';
import { isPromise } from '../../runtime/promises.js';
import { unknownMethod } from '../errors.js';

/** A callback that gives its own bean back is only being fluent. */
export function workOf(result: unknown, bean: unknown, log?: Log, method?: MemberName): unknown {
  return workOfCallback(result, bean, log, () => `${classOf(bean as object).name}.${String(method)}`);
}

/** Whether a callback's result is to be awaited. A bean that is itself a promise, and is handed back, is not. */
export function isPending(result: unknown, bean: unknown): result is Promise<unknown> {
  return result !== bean && isPromise(result);
}

/** A method that the definition names as its `role`. */
export function requireMethod(holder: object, name: MemberName, role: string): AnyFunction {
  const method = (holder as Record<MemberName, unknown>)[name];
  if (typeof method === 'function') return method as AnyFunction;
  throw unknownMethod(typeof holder === 'function' ? holder.name : classOf(holder).name, holder, name, role);
}
