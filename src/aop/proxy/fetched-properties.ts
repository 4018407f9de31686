import { isMethod } from '../../metadata/function-kinds.js';
import type { MemberName } from '../../metadata/types.js';
import { givesFunctions } from '../target-sources.js';
import { isBoundByClass } from './bound-methods.js';
import { fetchedMember } from './fetched-members.js';
import { LiveFunction } from './live-function.js';
import type { ProxyState } from './proxy-state.js';

// A call of an `async` function waits for a drained pool, so the read before it must not fail for want of a target.
const waiters = new WeakMap<ProxyState, Map<MemberName, WeakRef<LiveFunction>>>();

/** Reads a property that the type of a proxy's source does not account for, from the current target. */
export function readFetched(state: ProxyState, name: MemberName): unknown {
  if (isProbe(state, name)) return Reflect.get(state.proxyClass.request.targetClass.prototype!, name);
  let isFetched = false;
  try {
    return state.withTarget((target) => {
      isFetched = true;
      return readFrom(state, target, name);
    });
  } catch (error) {
    const waiter = isFetched ? undefined : waiters.get(state)?.get(name)?.deref();
    if (waiter === undefined) throw error;
    return waiter.proxy;
  }
}

// `await`, printing and the like probe for hooks. That alone must not make a lazy target or need an open scope.
export function isProbe(state: ProxyState, name: MemberName): boolean {
  if (state.slot(name) !== undefined) return false;
  // Whoever meets a function asks whether it is a class.
  if (name === 'prototype') return givesFunctions(state.source);
  if (typeof name === 'string') return name === 'then' || name === 'constructor';
  return state.proxyClass.request.targetClass.type !== Object && /^Symbol\.|^nodejs\./.test(name.description ?? '');
}

function readFrom(state: ProxyState, target: object, name: MemberName): unknown {
  const value = LiveFunction.unwrap(state, name, Reflect.get(target, name));
  waiters.get(state)?.delete(name);
  if (!isMethod(value)) return value === target ? state.proxy : value;
  const member = fetchedMember(state.proxyClass.request.targetClass, target, name, value);
  if (member === undefined && !isBoundByClass(target, value)) return value;
  const live = LiveFunction.of(state, target, name, value, member);
  if (live.canWait) waiters.set(state, (waiters.get(state) ?? new Map()).set(name, new WeakRef(live)));
  return live.proxy;
}
