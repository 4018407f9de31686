import { isAsyncFunction } from '../../metadata/function-kinds.js';
import { createMember, type Member } from '../../metadata/members.js';
import { classOf, findProperty } from '../../metadata/prototype-chain.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import type { TargetClass } from './target-class.js';
import { asMethod } from './own-members.js';
import { stateOf } from './proxy-state.js';

// By function, so that a member and its chains go when the targets that have the function do.
const members = new WeakMap<TargetClass, WeakMap<AnyFunction, Map<MemberName, Member>>>();

/**
 * The member that a function of one target from a source is: an arrow-function field, a method of a subclass, or one
 * of a plain object. Nothing when it is data. `targetClass` is that of the source's type.
 */
export function fetchedMember(
  targetClass: TargetClass,
  target: object,
  name: MemberName,
  fn: AnyFunction,
): Member | undefined {
  if (!members.has(targetClass)) members.set(targetClass, new WeakMap());
  const byFunction = members.get(targetClass)!;
  let member = byFunction.get(fn)?.get(name);
  if (member === undefined && (member = memberOf(targetClass, target, name, fn)) !== undefined) {
    byFunction.set(fn, (byFunction.get(fn) ?? new Map()).set(name, member));
  }
  return member;
}

function memberOf(targetClass: TargetClass, target: object, name: MemberName, fn: AnyFunction): Member | undefined {
  const { type, slots } = targetClass;
  const declared = slots.get(name)?.method;
  if (declared !== undefined) {
    // These two are getters, which a spread leaves out.
    const { params, returns } = declared;
    return { ...declared, params, returns, fn, isAsync: isAsyncFunction(fn) };
  }
  // A target that is a proxy shows a wrapper, whose source does not tell where the function was written.
  const inner = stateOf(target);
  const innerMember = inner?.slot(name)?.method;
  const holder = innerMember ?? findProperty(target, name)?.holder;
  if (holder === undefined) return undefined;
  if (holder !== target) return createMember(type, { kind: 'method', name, declaringType: type, isStatic: false, fn });
  const actual = classOf(target);
  return (
    asMethod(targetClass, name, fn) ??
    (actual === type ? undefined : asMethod({ ...targetClass, type: actual }, name, fn))
  );
}
