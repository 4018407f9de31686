import type { MemberName } from '../../metadata/types.js';
import { generateFunction } from '../../runtime/code-generation.js';
import { FRAME } from '../chain/step.js';
import { readProperty, writeProperty } from './properties.js';
import type { ProxyClass } from './proxy-class.js';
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
    const made = this.#proxyClass.generatesCode ? compiledAccessors(names) : names.map(fieldAccessors);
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

// A copy of its own gives a class's field inline caches of its own, but compiling is the dearest part of making a proxy.
// So the classes that have a field of one name take turns at a limited number of copies. Those that share a copy slow
// each other only if the field is in fact read through the proxies of more than four of them.
const MOST_COPIES = 64;
const MOST_NAMES = 4096;
const copiesByName = new Map<MemberName, { readonly copies: Accessors[]; turn: number }>();

function compiledAccessors(names: readonly MemberName[]): Accessors[] {
  if (copiesByName.size > MOST_NAMES) copiesByName.clear();
  const wanting = names.filter((name) => (copiesByName.get(name)?.copies.length ?? 0) < MOST_COPIES);
  if (wanting.length > 0) {
    generateAccessors(wanting).forEach((accessors, index) => {
      const name = wanting[index]!;
      if (!copiesByName.has(name)) copiesByName.set(name, { copies: [], turn: 0 });
      copiesByName.get(name)!.copies.push(accessors);
    });
  }
  return names.map((name) => {
    const known = copiesByName.get(name)!;
    return known.copies[known.turn++ % MOST_COPIES]!;
  });
}

function generateAccessors(names: readonly MemberName[]): Accessors[] {
  const pair = `(name) => ({
    get() {
      const frame = this[FRAME], value = frame.target[name];
      return typeof value === 'object' && value === frame.target ? frame.proxy : value;
    },
    set(value) { this[FRAME].target[name] = value; },
  })`;
  const body = `return [${names.map((_, index) => `(${pair})(names[${index}])`).join(', ')}];`;
  return generateFunction<(frame: symbol, names: unknown) => Accessors[]>(['FRAME', 'names'], body)(FRAME, names);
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
