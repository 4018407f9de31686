// What weaving knows of a function, and a signature does not show.
import { optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { Member } from '../../metadata/members.js';
import { isOffered } from '../../pointcut/programmatic-pointcuts.js';
import { shared } from '../../runtime/shared-state.js';
import type { JoinPoint, Signature } from '../join-point.js';

export interface WovenFacts {
  readonly member: Member;
  /** How many arguments it can see, if not all. */
  readonly arity: number | undefined;
  /** Whether its answers may depend on a `this` that nothing names: any but a class that is made once. */
  readonly takesAnyObject: boolean;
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

/** Whether a woven function has an annotation from its class alone, and is not among the methods which that covers. */
export function isBeyondClass(signature: Signature, annotation: AnyAnnotation): boolean {
  const member = wovenFacts.get(signature)?.member;
  return member !== undefined && !isOffered(member) && optionsOf(member.annotations, annotation) === undefined;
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
