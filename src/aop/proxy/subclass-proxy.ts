import type { MemberName } from '../../metadata/types.js';
import { FRAME } from '../chain/step.js';
import { hasLeftType } from '../target-sources.js';
import { createEntry, stateBehind } from './entry.js';
import { FieldAccessors } from './field-accessors.js';
import { enumerableIn, keysWithInherited } from './inherited-properties.js';
import type { ProxyClass } from './proxy-class.js';
import { hasProperty, INSPECT, inspected, readProperty, writeProperty } from './properties.js';
import { adopt, stateOf, type ProxyState } from './proxy-state.js';

type Receiver = { readonly [FRAME]?: ProxyState };

/**
 * The generated subclass of one proxy class:
 *
 *     proxy -> generated prototype -> an ES Proxy, with this as its handler -> the class's prototype
 *
 * The generated prototype starts out empty. The first use of a method falls through to the handler, which compiles it
 * and puts it there, so later calls never meet the ES Proxy. Fields that are added later are caught the same way.
 */
class Subclass implements ProxyHandler<object> {
  readonly #proxyClass: ProxyClass;
  readonly #prototype: object;
  readonly fields: FieldAccessors;
  readonly #allocate: new () => object;

  constructor(proxyClass: ProxyClass) {
    const base = proxyClass.exposed.prototype;
    this.#proxyClass = proxyClass;
    this.#prototype = Object.create(new Proxy(Object.create(base), this));
    this.fields = new FieldAccessors(proxyClass);
    if (base !== null) defineHidden(this.#prototype, 'constructor', base.constructor);
    // Through a constructor, an object is sized for the properties that the class's earlier proxies got.
    const allocate = function (): void {};
    allocate.prototype = this.#prototype;
    this.#allocate = allocate as never;
  }

  instantiate(state: ProxyState, shell: object | undefined): object {
    const proxy: object = shell ? Object.setPrototypeOf(shell, this.#prototype) : new this.#allocate();
    adopt(state, proxy);
    // A property, not a private name, so that it is still found through someone else's proxy around this one.
    Object.defineProperty(proxy, FRAME, { value: state });
    if (state.source !== undefined) Object.setPrototypeOf(proxy, this.#following(state));
    if (state.target === undefined) return proxy;
    this.fields.forward(
      state,
      Reflect.ownKeys(state.target).filter((name) => !state.slot(name)?.method?.isBound),
    );
    return Object.isExtensible(state.target) ? proxy : Object.preventExtensions(proxy);
  }

  get(base: object, name: MemberName, receiver: Receiver): unknown {
    if (name === FRAME) return undefined;
    const state = receiver[FRAME];
    if (name === INSPECT && state !== undefined) return () => inspected(state);
    if (this.#compile(name)) return Reflect.get(this.#prototype, name, receiver);
    if (state === undefined) return Reflect.get(base, name, receiver);
    this.fields.catchUp(state);
    return readProperty(state, name);
  }

  set(base: object, name: MemberName, value: unknown, receiver: Receiver): boolean {
    if (this.#compile(name)) return Reflect.set(this.#prototype, name, value, receiver);
    const state = receiver[FRAME];
    if (state === undefined) return Reflect.set(base, name, value, receiver);
    if (!writeProperty(state, name, value)) return false;
    this.fields.catchUp(state);
    return true;
  }

  has(base: object, name: MemberName): boolean {
    return this.#proxyClass.exposed.slots.has(name) || name in base;
  }

  ownKeys(base: object): MemberName[] {
    return keysWithInherited(base, this.#proxyClass.exposed.prototype);
  }

  // Test spies look for a method's descriptor, and must find the advised one before they reach the class's.
  getOwnPropertyDescriptor(base: object, name: MemberName): PropertyDescriptor | undefined {
    if (this.#compile(name)) return Object.getOwnPropertyDescriptor(this.#prototype, name);
    const inherited = Object.isExtensible(base) ? this.#enumerable(name) : undefined;
    return inherited && { ...inherited, configurable: true };
  }

  #enumerable(name: MemberName): PropertyDescriptor | undefined {
    return enumerableIn(this.#proxyClass.exposed.prototype, name);
  }

  /**
   * A prototype in front of the generated one, for a proxy over a source. Its methods know their proxy when they are
   * taken off it, and give way to those of a target of another class.
   */
  #following(state: ProxyState): object {
    return new Proxy(Object.create(this.#prototype) as object, {
      get: (behind, name, receiver) =>
        name !== INSPECT && state.slot(name)?.method !== undefined
          ? readProperty(state, name)
          : Reflect.get(behind, name, receiver),
      has: (behind, name) => (hasLeftType(state.source!) ? hasProperty(state, name) : name in behind),
      ownKeys: (behind) => this.ownKeys(behind),
      getOwnPropertyDescriptor: (behind, name) =>
        Reflect.getOwnPropertyDescriptor(behind, name) ??
        (this.#enumerable(name) && this.getOwnPropertyDescriptor(behind, name)),
    });
  }

  /** Puts a method or an accessor on the generated prototype. False when the class has none of that name. */
  #compile(name: MemberName): boolean {
    const proxyClass = this.#proxyClass;
    const slot = proxyClass.exposed.slots.get(name);
    if (slot === undefined || name === INSPECT) return false;
    if (Object.hasOwn(this.#prototype, name)) return true;
    const { method, get, set } = slot;
    if (method === undefined) {
      const [getter, setter] = [get, set].map(
        (member) => member && (createEntry(proxyClass, member, undefined) as () => void),
      );
      Object.defineProperty(this.#prototype, name, { get: getter, set: setter, configurable: true });
    } else if (method.isBound) {
      // Each proxy has a function of its own, which works when it is taken off.
      Object.defineProperty(this.#prototype, name, {
        get(this: Receiver) {
          return readProperty(this[FRAME]!, name);
        },
        set(this: Receiver, value: unknown) {
          const state = stateBehind(this);
          if (state === undefined || !writeProperty(state, name, value)) defineHidden(this, name, value);
        },
        configurable: true,
      });
    } else {
      // Under selfInvocation a look-up on the target would find the hook, and go round in a circle.
      const fn = proxyClass.request.options.selfInvocation ? method.fn : undefined;
      defineHidden(this.#prototype, name, createEntry(proxyClass, method, fn));
    }
    if (this.#enumerable(name)) Object.defineProperty(this.#prototype, name, { enumerable: true });
    return true;
  }
}

function defineHidden(holder: object, name: MemberName, value: unknown): void {
  Object.defineProperty(holder, name, { value, writable: true, configurable: true });
}

export function createSubclassProxy(state: ProxyState, shell: object | undefined): object {
  return ((state.proxyClass.subclass ??= new Subclass(state.proxyClass)) as Subclass).instantiate(state, shell);
}

/** Makes a subclass proxy list the fields that its target has gained. An ES Proxy always does. */
export function catchUpFields(proxy: object): void {
  const state = stateOf(proxy)!;
  if (Object.hasOwn(proxy, FRAME)) (state.proxyClass.subclass as Subclass | undefined)?.fields.catchUp(state);
}
