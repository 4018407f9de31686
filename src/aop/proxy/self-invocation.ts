import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { isMethod } from '../../metadata/function-kinds.js';
import type { AnyFunction } from '../../metadata/types.js';
import { createEntry, disguise } from './entry.js';
import { stateOf, type ProxyState } from './proxy-state.js';

const hooks = new WeakMap<AnyFunction, { readonly state: ProxyState; readonly original: AnyFunction }>();

export function isHook(value: unknown): boolean {
  return hooks.has(value as AnyFunction);
}

/** The function that a proxy's own hook stands in front of, or else the function itself. */
export function unhooked(state: ProxyState, fn: AnyFunction): AnyFunction {
  const hook = hooks.get(fn);
  return hook !== undefined && (hook.state === state || widens(state, hook.state)) ? hook.original : fn;
}

/** Whether a proxy is a second one of another's target, and so runs all of that one's advice itself. */
function widens({ target, proxyClass: { request } }: ProxyState, other: ProxyState): boolean {
  return request.first !== undefined && target === other.target && request.advice === other.proxyClass.request.advice;
}

/**
 * Makes `this.other()` run advice. Methods must run on the target for #private to work, so it is the target that gets
 * a property for each advised method, which leads back to the chain.
 */
export function hookTarget(state: ProxyState): void {
  const { target, proxy, proxyClass } = state;
  const { type } = proxyClass.exposed;
  if (target === undefined) throw cannotHook(type.name, 'its target comes from a target source');
  if (stateOf(target) !== undefined) throw cannotHook(type.name, 'its target is a proxy itself');
  for (const method of state.members) {
    const { name, kind } = method;
    if (kind !== 'method' || state.slot(name)!.introduction !== undefined || !proxyClass.eligible.touches(method))
      continue;
    // A bound function that has been read may be somebody's listener, which the target must be able to remove.
    if (method.isBound && Object.hasOwn(target, name) && !isHook(Reflect.get(target, name))) continue;
    const original: unknown = Reflect.get(target, name);
    // Nor can it be told whether one has been read, where its binder keeps it elsewhere.
    if (method.isBound && !Object.hasOwn(target, name) && Reflect.get(target, name) === original) continue;
    if (!isMethod(original) || unhooked(state, original) !== original) continue;
    let entry: AnyFunction | undefined;
    const hook = function (this: unknown, ...args: unknown[]): unknown {
      if (this !== target && !method.isBound) return Reflect.apply(original, this, args);
      const result: unknown = Reflect.apply(
        (entry ??= createEntry(state.proxyClass, method, original, state)),
        proxy,
        args,
      );
      // Inside the class, `return this` must still give an object with the #private members.
      return result === proxy ? target : result;
    };
    hooks.set(disguise(hook, original), { state, original });
    const attributes =
      'value' in (Reflect.getOwnPropertyDescriptor(target, name) ?? {}) ? {} : { writable: true, configurable: true };
    if (!Reflect.defineProperty(target, name, { value: hook, ...attributes }) && !method.isBound) {
      throw cannotHook(`${type.name}.${String(name)}`, 'the target is frozen or sealed');
    }
  }
}

function cannotHook(what: string, why: string): BeanweaveError {
  return new BeanweaveError(
    'SELF_INVOCATION_IMPOSSIBLE',
    `Cannot use selfInvocation on ${what}: ${why}. Use exposeProxy and currentProxy() instead.`,
  );
}
