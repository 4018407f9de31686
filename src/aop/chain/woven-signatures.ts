// What weaving knows of a function, and a signature does not show.
import { optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { isSubtype } from '../../metadata/lineage.js';
import { isConstructor, methodOf, type Member } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isObject } from '../../metadata/types.js';
import { isOffered } from '../../pointcut/programmatic-pointcuts.js';
import { shared } from '../../runtime/shared-state.js';
import type { JoinPoint, Signature } from '../join-point.js';
import { reservedBy } from '../proxy/reserved-members.js';
import { Invocation } from './invocation.js';

export interface WovenFacts {
  readonly member: Member;
  /** How many arguments it can see, if not all. */
  readonly arity: number | undefined;
  /** Whether it is one of many functions that are made of one text. */
  readonly isRepeated: boolean;
  /** What its `this` is to its answers: nothing, its class, or any of many. */
  readonly receiver: 'ignored' | 'class' | 'any';
}

export const wovenFacts: WeakMap<Signature, WovenFacts> = shared('wovenFacts', () => new WeakMap());

/** A call's arguments, without those that its function is known not to see, such as the index that `map` adds. */
export function argumentsSeen({ signature, args }: JoinPoint): readonly unknown[] {
  const arity = wovenFacts.get(signature)?.arity;
  // An arrow function cannot tell a missing argument from `undefined`, and must have the keys of any other.
  return arity === undefined
    ? args
    : args.slice(0, args.findLastIndex((arg, at) => at < arity && arg !== undefined) + 1);
}

/** Whether a woven call has an annotation from its class alone, and is not among those which that covers. */
export function isBeyondClass(jp: JoinPoint, annotation: AnyAnnotation): boolean {
  const member = Invocation.isWithoutProxy(jp) ? wovenFacts.get(jp.signature)?.member : undefined;
  if (member === undefined || optionsOf(member.annotations, annotation) !== undefined) return false;
  if (member.kind !== 'method' || isConstructor(member) || !isOffered(member)) return true;
  if (reservedBy(jp.signature.targetType, member) !== undefined) return true;
  return isObject(jp.target) && isOverridden(jp.signature, jp.target);
}

/** Whether it is the signature of a woven `super.method()`. */
export function isOverridden({ targetType, name }: Signature, target: object): boolean {
  const type = classOf(target);
  if (type === targetType || !isSubtype(type, targetType)) return false;
  return methodOf(type, name) !== methodOf(targetType, name);
}

const keepers = shared('stateKeepers', () => new WeakMap<Signature, Signature>());

/** A method may have one signature in its proxy, one in its function, and one in a decorator's wrapper between them. */
export function shareState(signature: Signature, keeper: Signature): void {
  const [own, other] = [keeperOf(signature), keeperOf(keeper)];
  if (own === signature && other !== signature) keepers.set(signature, other);
}

/** The signature by which an aspect keeps a method's state, however the call has come. */
export function keeperOf(signature: Signature): Signature {
  return keepers.has(signature) ? keeperOf(keepers.get(signature)!) : signature;
}
