import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { createMember, type Member } from '../../metadata/members.js';
import type { AnyFunction, Class, MemberName } from '../../metadata/types.js';
import { callWithTarget } from '../chain/lease.js';
import { FRAME, runStep } from '../chain/step.js';
import { givesFunctions, hasLeftType } from '../target-sources.js';
import { hasProperty, INSPECT, inspected, readProperty, unwrapped, writeProperty } from './properties.js';
import { adopt, stateOf, type ProxyState, type Wrapper } from './proxy-state.js';

/**
 * The traps of an ES Proxy. It wraps a stand-in, not the target: the language forbids a proxy to answer with a wrapper
 * where the object it wraps has a frozen property, and Node would run the target's inspect hook on the proxy. What the
 * language does insist on is copied to the stand-in when someone asks for it.
 */
class Traps implements ProxyHandler<object> {
  // An own property, since the engine looks each trap up without an inline cache.
  readonly get: ProxyHandler<object>['get'] = this.#read;
  readonly #state: ProxyState;
  #lastName: MemberName | undefined;
  #lastWrapper: Wrapper | undefined;
  #calls: WeakMap<AnyFunction, Member> | undefined;

  constructor(state: ProxyState) {
    this.#state = state;
  }

  #read(_standIn: object, name: MemberName): unknown {
    const state = this.#state;
    if (name !== this.#lastName) {
      this.#lastName = name;
      this.#lastWrapper = state.wrappers?.get(name);
    }
    const wrapper = this.#lastWrapper;
    if (wrapper !== undefined) {
      const { held } = wrapper;
      const isCurrent =
        held === undefined
          ? state.source === undefined || !hasLeftType(state.source)
          : (state.target as Record<MemberName, unknown>)[name] === held;
      if (isCurrent) return wrapper.entry;
    }
    const value = readProperty(state, name);
    // Reading a method may have made a wrapper.
    if (typeof value === 'function') this.#lastName = undefined;
    return value;
  }

  set(_standIn: object, name: MemberName, value: unknown, receiver: object): boolean {
    const state = this.#state;
    // An object that inherits from the proxy, such as a subclass of a proxied class, gets a property of its own.
    if (state.isInheritedBy(receiver)) {
      return state.withTarget((target) => Reflect.set(target, name, value, receiver));
    }
    return writeProperty(state, name, value);
  }

  has(_standIn: object, name: MemberName): boolean {
    return hasProperty(this.#state, name);
  }

  ownKeys(standIn: object): MemberName[] {
    const state = this.#state;
    const keys = state.withTarget(Reflect.ownKeys).filter((name) => name !== FRAME && state.shows(name));
    if (!Object.isExtensible(standIn)) {
      for (const name of Reflect.ownKeys(standIn)) if (!keys.includes(name)) Reflect.deleteProperty(standIn, name);
    }
    return keys;
  }

  getOwnPropertyDescriptor(standIn: object, name: MemberName): PropertyDescriptor | undefined {
    const state = this.#state;
    const isShown = name !== FRAME && state.shows(name) && !(name === 'prototype' && givesFunctions(state.source));
    const descriptor = isShown
      ? state.withTarget((target) => Reflect.getOwnPropertyDescriptor(target, name))
      : undefined;
    if (descriptor === undefined) {
      if (!Object.isExtensible(standIn)) Reflect.deleteProperty(standIn, name);
      return undefined;
    }
    // The next target of a source may be different, so nothing about this one is promised for good.
    if (state.target === undefined) return { ...descriptor, configurable: true };
    if ('value' in descriptor) descriptor.value = readProperty(state, name);
    if (!descriptor.configurable || !Object.isExtensible(standIn)) Reflect.defineProperty(standIn, name, descriptor);
    return descriptor;
  }

  defineProperty(standIn: object, name: MemberName, descriptor: PropertyDescriptor): boolean {
    const state = this.#state;
    const plain =
      'value' in descriptor ? { ...descriptor, value: unwrapped(state, name, descriptor.value) } : descriptor;
    if (!state.shows(name) || !state.withTarget((target) => Reflect.defineProperty(target, name, plain))) return false;
    this.getOwnPropertyDescriptor(standIn, name);
    return true;
  }

  deleteProperty(standIn: object, name: MemberName): boolean {
    const state = this.#state;
    if (!state.shows(name)) return true;
    if (!state.withTarget((target) => Reflect.deleteProperty(target, name))) return false;
    return Object.isExtensible(standIn) || Reflect.deleteProperty(standIn, name);
  }

  getPrototypeOf(): object | null {
    const { target, proxyClass } = this.#state;
    return target === undefined || proxyClass.exposed.visible
      ? proxyClass.exposed.prototype
      : Reflect.getPrototypeOf(target);
  }

  setPrototypeOf(_standIn: object, prototype: object | null): boolean {
    return this.#state.withTarget((target) => Reflect.setPrototypeOf(target, prototype));
  }

  isExtensible(standIn: object): boolean {
    const { target } = this.#state;
    if (target === undefined || Object.isExtensible(target)) return true;
    if (Object.isExtensible(standIn)) {
      Reflect.deleteProperty(standIn, INSPECT);
      Reflect.setPrototypeOf(standIn, this.getPrototypeOf());
      for (const name of this.ownKeys(standIn))
        Reflect.defineProperty(standIn, name, this.getOwnPropertyDescriptor(standIn, name)!);
      Object.preventExtensions(standIn);
    }
    return false;
  }

  preventExtensions(standIn: object): boolean {
    const { target } = this.#state;
    return target !== undefined && Reflect.preventExtensions(target) && !this.isExtensible(standIn);
  }

  apply(_standIn: object, receiver: unknown, args: unknown[]): unknown {
    const { target, source } = this.#state;
    if (source === undefined) return this.#run(target as AnyFunction, receiver, args);
    return callWithTarget(source, undefined, (fetched) => this.#run(this.#callable(fetched), receiver, args));
  }

  construct(_standIn: object, args: unknown[], newTarget: AnyFunction): object {
    const state = this.#state;
    return state.withTarget((target) =>
      Reflect.construct(this.#callable(target), args, newTarget === state.proxy ? (target as Class) : newTarget),
    );
  }

  #run(fn: AnyFunction, receiver: unknown, args: unknown[]): unknown {
    const { proxyClass, beanName, source, options, proxy } = this.#state;
    // A scoped proxy has no advice, and its function lasts one request: too short for a chain to pay.
    if (source !== undefined && proxyClass.eligible.isEmpty && !options.exposeProxy) {
      const result: unknown = Reflect.apply(fn, receiver, args);
      return result === fn ? proxy : result;
    }
    const { type } = proxyClass.exposed;
    const calls = (this.#calls ??= new WeakMap());
    if (!calls.has(fn)) {
      const name = typeof fn.name === 'string' ? fn.name : '';
      calls.set(fn, createMember(type, { kind: 'method', name, declaringType: type, isStatic: true, fn }));
    }
    return runStep(
      proxyClass.chainOf(calls.get(fn)!, fn),
      { target: receiver, proxy: receiver, beanName, source: undefined },
      args,
    );
  }

  #callable(target: object): AnyFunction {
    if (typeof target === 'function') return target as AnyFunction;
    const { beanName } = this.#state;
    throw new BeanweaveError(
      'INVALID_TARGET',
      `The proxy${beanName === undefined ? '' : ` of '${beanName}'`} was called, but its current target is ${describeValue(target)}. ` +
        "Supply a function, or correct the 'type'.",
    );
  }
}

const INSPECTABLE = {
  [INSPECT](this: object): unknown {
    return inspected(stateOf(this)!);
  },
};

// `typeof`, `new` and `Array.isArray` look at the wrapped object itself.
function standInFor({ target, source }: ProxyState): object {
  const isCallable = typeof target === 'function' || givesFunctions(source);
  if (!isCallable && !Array.isArray(target)) return Object.create(INSPECTABLE);
  return Object.assign(isCallable ? function () {}.bind(undefined) : [], INSPECTABLE);
}

export function createEsProxy(state: ProxyState): object {
  adopt(state, new Proxy(standInFor(state), new Traps(state)));
  return state.proxy;
}
