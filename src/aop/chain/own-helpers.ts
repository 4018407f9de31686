import { findAnnotation, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { membersOf, type Member } from '../../metadata/members.js';
import { namesOnThis } from '../../metadata/self-references.js';
import { isClass, isObject, type Class } from '../../metadata/types.js';
import { declaredKindOf, isObservable, isThenable } from '../../runtime/lazy/kinds.js';
import { shared } from '../../runtime/shared-state.js';
import type { JoinPoint, Signature } from '../join-point.js';
import { Invocation } from './invocation.js';

// The advice of some annotations does not give the caller what the method gives. On a class that is woven, it would reach
// the class's calls of its own synchronous methods too, whose code has no use for a promise.
const answering = shared('answeringAnnotations', () => new Set<AnyAnnotation>());

/** Gives the test by which such an annotation's advice knows a call to leave alone. */
export function sparingHelpers(annotation: AnyAnnotation): (jp: JoinPoint) => boolean {
  answering.add(annotation);
  const known = new WeakMap<Signature, boolean>();
  return (jp) => {
    if (!Invocation.isWithoutProxy(jp)) return false;
    const { signature } = jp;
    if (!known.has(signature)) {
      const { targetType, name, isStatic } = signature;
      const member = isStatic ? undefined : membersOf(targetType).find((each) => each.name === name);
      known.set(signature, member !== undefined && isHelperUnder(annotation, targetType, member));
    }
    return known.get(signature)!;
  };
}

/** Whether a method gets some advice of its class's only through a proxy. */
export function isSparedHelper(type: Class, member: Member): boolean {
  return [...answering].some((annotation) => isHelperUnder(annotation, type, member));
}

function isHelperUnder(annotation: AnyAnnotation, type: Class, member: Member): boolean {
  if (member.isAsync || findAnnotation(annotation, type) === undefined) return false;
  if (optionsOf(member.annotations, annotation) !== undefined || declaredKindOf(member.fn) !== undefined) return false;
  const returned: unknown = isClass(member.returns) && member.returns.prototype;
  return !(isObject(returned) && (isThenable(returned) || isObservable(returned))) && namesOnThis(type, member.name);
}
