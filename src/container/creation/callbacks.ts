import { callbackOf } from '../../metadata/callback-of.js';
import { isAsyncFunction } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { workOfCallback } from '../../runtime/lazy/callback-results.js';
import type { Log } from '../../runtime/logger.js';
import { isPromise } from '../../runtime/promises.js';
import type { BeanPostProcessor } from '../bean-post-processor.js';
import { unknownMethod } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Creation, Steps } from './creation.js';
import { Disposal } from './destruction.js';
import type { Plan } from './plan.js';

export type Members = Record<MemberName, unknown>;

export type TransformingHook =
  'getEarlyBeanReference' | 'postProcessBeforeInitialization' | 'postProcessAfterInitialization';

/** Calls the user's code, named by `callback` if it throws, and waits for it if it is async. */
export function* invoke(
  creation: Creation,
  callback: string,
  fn: unknown,
  self: unknown,
  args: readonly unknown[],
): Steps {
  creation.callback = callback;
  let result = creation.record.home.scheduler.track(creation, () => Reflect.apply(fn as AnyFunction, self, args));
  if (isPending(result, self)) result = yield result;
  creation.callback = undefined;
  return result;
}

/** As `invoke`, for a method whose result is no bean, and is waited for even if it is a query that has yet to start. */
export function invokeToEnd(creation: Creation, callback: string, fn: AnyFunction, bean: object): Steps {
  return invoke(
    creation,
    callback,
    () => workOf(Reflect.apply(fn, bean, []), bean, creation.record.home.factory.log, fn.name),
    bean,
    [],
  );
}

/** A callback that gives its own bean back is only being fluent. */
export function workOf(result: unknown, bean: unknown, log?: Log, method?: MemberName): unknown {
  return workOfCallback(result, bean, log, () => `${classOf(bean as object).name}.${String(method)}`);
}

/** Calls a post-processor's hook, if it has it, and waits for it if it is async. */
export function* callHook(
  creation: Creation,
  processor: BeanPostProcessor,
  hook: keyof BeanPostProcessor,
  ...args: unknown[]
): Steps {
  const fn = processor[hook] as AnyFunction | undefined;
  if (fn === undefined) return undefined;
  const call = (): unknown => Reflect.apply(fn, processor, [...args, creation.record.name]);
  const result = isAsyncFunction(fn) ? creation.record.home.scheduler.track(creation, call) : call();
  return isPending(result, args[0]) ? yield result : result;
}

/** Passes a bean along the post-processors, each of which may put another in its place. */
export function* transform(creation: Creation, plan: Plan, hook: TransformingHook, bean: unknown): Steps {
  let current = bean;
  for (const processor of plan.processors) {
    if (processor[hook] !== undefined) current = (yield* callHook(creation, processor, hook, current)) ?? current;
  }
  return current;
}

/** Whether a callback's result is to be awaited. A bean that is itself a promise, and is handed back, is not. */
export function isPending(result: unknown, bean: unknown): result is Promise<unknown> {
  return result !== bean && isPromise(result);
}

/** A method that the definition names as its `role`. */
export function requireMethod(holder: object, name: MemberName, role: string): AnyFunction {
  const method = (holder as Members)[name];
  if (typeof method === 'function') return method as AnyFunction;
  throw unknownMethod(typeof holder === 'function' ? holder.name : classOf(holder).name, holder, name, role);
}

function counts(method: MemberName | undefined, isEnforced: boolean | undefined, bean: object): method is MemberName {
  return method !== undefined && (isEnforced !== false || callbackOf(bean, method) !== undefined);
}

/** In Spring's order. A method that is named in several ways runs once. */
export function initMethodsOf({ merged }: BeanRecord, plan: Plan, bean: object): MemberName[] {
  const names = [...plan.initMethods];
  if (callbackOf(bean, 'afterPropertiesSet')) names.push('afterPropertiesSet');
  if (counts(merged.initMethod, merged.enforceInitMethod, bean)) names.push(merged.initMethod);
  return names.length < 2 ? names : [...new Set(names)];
}

/** What destroys a bean, if anything does. */
export function disposalOf({ merged, name, home }: BeanRecord, plan: Plan, bean: object): Disposal | undefined {
  const names = [...plan.destroyMethods];
  if (plan.isDisposableBean) names.push('destroy');
  if (counts(merged.destroyMethod, merged.enforceDestroyMethod, bean)) names.push(merged.destroyMethod);
  // As with Spring's AutoCloseable, a bean that says how it is destroyed is not closed a second time.
  else if (!plan.isDisposableBean) {
    const dispose = [Symbol.asyncDispose, Symbol.dispose].find((key) => key && callbackOf(bean, key));
    if (dispose !== undefined) names.push(dispose);
  }
  const callbacks: (() => unknown)[] = [];
  for (const processor of plan.processors) {
    if (processor.postProcessBeforeDestruction === undefined || processor.requiresDestruction?.(bean) === false)
      continue;
    callbacks.push(() => workOf(processor.postProcessBeforeDestruction!(bean, name), bean));
  }
  if (names.length > 0) {
    const byMethod = new Map(names.map((method) => [requireMethod(bean, method, 'destroy method'), method]));
    // Looked up when it is called, so that a test's spy is seen.
    for (const method of byMethod.values())
      callbacks.push(() =>
        workOf(requireMethod(bean, method, 'destroy method').call(bean), bean, home.factory.log, method),
      );
  }
  return callbacks.length === 0 ? undefined : new Disposal(name, callbacks);
}
