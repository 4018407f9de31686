import type { MemberName } from '../../metadata/types.js';
import { instantiate } from '../chain/code-cache.js';
import { FRAME } from '../chain/step.js';
import type { ProxyClass } from './proxy-class.js';
import { readProperty, writeProperty } from './properties.js';
import type { ProxyState } from './proxy-state.js';

type Receiver = { readonly [FRAME]: ProxyState };
type Accessors = Required<Pick<PropertyDescriptor, 'get' | 'set'>>;

// An object used as a dictionary has no end of keys. Those past this many get accessors that are not kept.
const MOST_SHARED = 128;

/** Gives subclass proxies an own accessor for each of their target's own properties, so that keys and spread work. */
export class FieldAccessors {
  readonly #proxyClass: ProxyClass;
  // One pair for all proxies of the class: with a pair of its own, each proxy would have a shape of its own.
  readonly #shared: Map<MemberName, Accessors> = new Map();

  constructor(proxyClass: ProxyClass) {
    this.#proxyClass = proxyClass;
  }

  forward(state: ProxyState, keys: readonly MemberName[]): void {
    const names = keys.filter((name) => name !== FRAME && state.shows(name));
    this.#share(names.filter((name) => !this.#shared.has(name) && !state.own?.has(name)));
    for (const name of names) {
      const { enumerable, configurable } = Object.getOwnPropertyDescriptor(state.target!, name)!;
      const { get, set } = state.own?.has(name)
        ? memberAccessors(state, name)
        : (this.#shared.get(name) ?? fieldAccessors(name));
      Reflect.defineProperty(state.proxy, name, { get, set, enumerable, configurable });
    }
  }

  /** Follows the fields that the target has gained or lost since the proxy last looked. */
  catchUp(state: ProxyState): void {
    const { target, proxy } = state;
    if (target === undefined) return;
    const { slots } = this.#proxyClass.exposed;
    this.forward(
      state,
      Reflect.ownKeys(target).filter((name) => !Object.hasOwn(proxy, name) && !slots.has(name)),
    );
    for (const [name, { get }] of this.#shared) {
      const isStale = !Object.hasOwn(target, name) && Object.getOwnPropertyDescriptor(proxy, name)?.get === get;
      if (isStale) Reflect.deleteProperty(proxy, name);
    }
  }

  #share(missing: readonly MemberName[]): void {
    const names = missing.slice(0, MOST_SHARED - this.#shared.size);
    if (names.length === 0) return;
    const made = this.#proxyClass.generatesCode
      ? generateAccessors(this.#proxyClass, names)
      : names.map(fieldAccessors);
    names.forEach((name, index) => this.#shared.set(name, made[index]!));
  }
}

function fieldAccessors(name: MemberName): Accessors {
  return {
    get(this: Receiver) {
      const { target, proxy } = this[FRAME];
      const value = (target as Record<MemberName, unknown>)[name];
      return value === target ? proxy : value;
    },
    set(this: Receiver, value: unknown) {
      (this[FRAME].target as Record<MemberName, unknown>)[name] = value;
    },
  };
}

function generateAccessors({ exposed }: ProxyClass, names: readonly MemberName[]): Accessors[] {
  const pair = `(name) => ({
    get() {
      const frame = this[FRAME], value = frame.target[name];
      return typeof value === 'object' && value === frame.target ? frame.proxy : value;
    },
    set(value) { this[FRAME].target[name] = value; },
  })`;
  const body = `return [${names.map((_, index) => `(${pair})(names[${index}])`).join(', ')}];`;
  return instantiate(exposed.type, names.map(String).join(), { FRAME, names }, body);
}

// These need no receiver, since test spies call the getter of a function-valued property without one.
function memberAccessors(state: ProxyState, name: MemberName): Accessors {
  return {
    get: () => readProperty(state, name),
    set(value: unknown) {
      if (!writeProperty(state, name, value))
        throw new TypeError(`Cannot assign to read only property '${String(name)}'`);
    },
  };
}
