import { isMethod } from '../../metadata/function-kinds.js';
import type { Member } from '../../metadata/members.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { FRAME } from '../chain/step.js';
import { createEntry } from './entry.js';
import { isProbe, readFetched } from './fetched-properties.js';
import { LiveFunction } from './live-function.js';
import { ignoresReceiver } from './own-members.js';
import type { ProxyState } from './proxy-state.js';
import { unhooked } from './self-invocation.js';

export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

/** What reading a property through a proxy gives, for both kinds of proxy. */
export function readProperty(state: ProxyState, name: MemberName): unknown {
  if (name === FRAME) return state;
  const slot = state.slot(name);
  const { target, proxyClass } = state;
  if (slot === undefined && !state.shows(name)) return Reflect.get(proxyClass.exposed.prototype!, name);
  if (slot?.get !== undefined)
    return proxyClass.chainOf(slot.get, undefined)(state, 0, undefined, undefined, undefined);
  if (target === undefined || slot?.introduction !== undefined) {
    const isDeclared = slot?.method !== undefined && state.vouchesFor(slot);
    return isDeclared ? wrapperOf(state, slot.method, undefined) : readFetched(state, name);
  }
  const value: unknown = Reflect.get(target, name);
  if (slot?.method?.isBound) {
    // Left as it is, so that a listener can be removed by it.
    if (!proxyClass.isAdvised(slot.method)) return value;
    if (!state.options.selfInvocation && typeof value === 'function')
      return wrapperOf(state, slot.method, boundOf(state, name, value as AnyFunction));
  }
  if (slot?.method !== undefined && isMethod(value)) return wrapperOf(state, slot.method, value);
  return value === target && name !== 'constructor' ? state.proxy : value;
}

const boundAnew = new WeakSet<AnyFunction>();

/** Where each read of a method binds anew, the first function serves for all, so that the proxy's stays the same. */
function boundOf({ target, wrappers }: ProxyState, name: MemberName, read: AnyFunction): AnyFunction {
  if (read === Reflect.get(target!, name)) return read;
  const current = wrappers?.get(name);
  const first = [current?.held, current?.first?.held].find((held) => held && boundAnew.has(held)) ?? read;
  boundAnew.add(first);
  return first;
}

function wrapperOf(state: ProxyState, member: Member, held: AnyFunction | undefined): AnyFunction {
  const wrappers = (state.wrappers ??= new Map());
  let wrapper = wrappers.get(member.name);
  if (wrapper !== undefined && wrapper.held === held) return wrapper.entry;
  const first = wrapper?.first ?? wrapper;
  if (first !== undefined && first.held === held) wrapper = first;
  else {
    const fn = held && unhooked(state, held);
    // Left as it is, so that a listener can be removed by the function that the target added.
    const isOwnAndBound = fn !== undefined && state.own?.has(member.name) && ignoresReceiver(fn);
    if (isOwnAndBound && state.options.exposeProxy !== true && !state.proxyClass.isAdvised(member)) return fn;
    wrapper = { member, held, entry: createEntry(state.proxyClass, member, fn, state), first };
  }
  wrappers.set(member.name, wrapper);
  return wrapper.entry;
}

/** What `in` says of a proxy. */
export function hasProperty(state: ProxyState, name: MemberName): boolean {
  const slot = state.slot(name);
  if (slot !== undefined && !state.own?.has(name) && state.vouchesFor(slot)) return true;
  if (state.source !== undefined && isProbe(state, name))
    return name in state.proxyClass.request.targetClass.prototype!;
  return state.shows(name) ? state.withTarget((target) => name in target) : name in Object.prototype;
}

/** Writes a property through a proxy. False means that the target refused. */
export function writeProperty(state: ProxyState, name: MemberName, value: unknown): boolean {
  const slot = state.slot(name);
  if (slot?.set !== undefined) {
    state.proxyClass.chainOf(slot.set, undefined)(state, 1, value, undefined, undefined);
    return true;
  }
  if (slot?.introduction !== undefined || !state.shows(name)) return false;
  return state.withTarget((target) => Reflect.set(target, name, unwrapped(state, name, value)));
}

/** The target's own function for a wrapper that is being put back, as a test spy does when it is restored. */
export function unwrapped(state: ProxyState, name: MemberName, value: unknown): unknown {
  const current = state.wrappers?.get(name);
  const wrapper = [current, current?.first].find((candidate) => candidate?.entry === value);
  return wrapper === undefined ? LiveFunction.unwrap(state, name, value) : (wrapper.held ?? wrapper.member.fn);
}

/** What `util.inspect` prints in place of a proxy. */
export function inspected(state: ProxyState): unknown {
  const { type, visible, prototype } = state.proxyClass.exposed;
  if (visible !== undefined) return Object.create(prototype);
  return state.target ?? `${type.name} [from a target source]`;
}
