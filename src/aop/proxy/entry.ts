import { copyReflectMetadata } from '../../metadata/design-types.js';
import type { Member } from '../../metadata/members.js';
import type { AnyFunction, Class } from '../../metadata/types.js';
import { FRAME, runStep } from '../chain/step.js';
import { callTakenOff } from './bound-methods.js';
import type { ProxyClass } from './proxy-class.js';
import type { ProxyState } from './proxy-state.js';

/**
 * Makes the function that users call for a member. Its chain ends in `fn` or, without one, in a look-up on the target.
 * With an owner it serves that one proxy, and otherwise all that share the proxy class.
 */
export function createEntry(
  proxyClass: ProxyClass,
  member: Member,
  fn: AnyFunction | undefined,
  owner?: ProxyState,
): AnyFunction {
  const original = fn ?? member.fn;
  const detour = (receiver: unknown, newTarget: unknown, ...args: unknown[]): unknown => {
    if (newTarget !== undefined) {
      return Reflect.construct(original, args, newTarget === entry ? original : (newTarget as Class));
    }
    const state = member.isBound && owner !== undefined ? owner : stateBehind(receiver);
    // The advice was changed, or the receiver is another proxy of the class, or someone else's proxy around ours.
    if (state !== undefined && (state === owner || isMemberOf(state, member))) {
      return runStep(state.proxyClass.chainOf(member, fn), state, args);
    }
    // A test spy that took this method's place on the target is calling it: the advice has run already.
    if (
      fn !== undefined &&
      receiver !== undefined &&
      receiver === owner?.target &&
      Reflect.get(owner.target!, member.name) !== fn
    ) {
      return Reflect.apply(fn, receiver, args);
    }
    // Taken off the proxy, or borrowed for another object. It runs on what it was given, as the target's would.
    const frame = { target: state?.target ?? receiver, proxy: receiver, beanName: owner?.beanName, source: undefined };
    const unbound = (): unknown => runStep((owner?.proxyClass ?? proxyClass).chainOf(member, original), frame, args);
    return owner === undefined ? unbound() : callTakenOff(owner, member, receiver, args, unbound);
  };
  const entry = proxyClass
    .kitFor(member.name)
    .entry({ chain: proxyClass.chainOf(member, fn), proxyClass, owner, detour });
  return disguise(entry, original);
}

/** An object that merely inherits from a proxy, such as a subclass of a proxied class, is a receiver in its own right. */
export function stateBehind(receiver: unknown): ProxyState | undefined {
  const state = (receiver as { [FRAME]?: ProxyState } | null | undefined)?.[FRAME];
  return state?.isInheritedBy(receiver as object) ? undefined : state;
}

function isMemberOf(state: ProxyState, member: Member): boolean {
  return state.proxyClass.exposed.slots.get(member.name)?.[member.kind] === member;
}

/** Gives a wrapper the name, length, properties and reflect-metadata of the function that it stands for. */
export function disguise<F extends AnyFunction>(wrapper: F, original: AnyFunction): F {
  Object.defineProperty(wrapper, 'name', { value: original.name });
  Object.defineProperty(wrapper, 'length', { value: original.length });
  wrapper.prototype = original.prototype;
  copyReflectMetadata(original, wrapper);
  return Object.setPrototypeOf(wrapper, original);
}
