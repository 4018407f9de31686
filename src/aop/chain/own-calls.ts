import { findAnnotation, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { membersOf, type Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import type { Class } from '../../metadata/types.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import { callSites } from '../../runtime/call-sites.js';
import { shared } from '../../runtime/shared-state.js';
import { wovenModules } from '../../runtime/woven-format.js';
import type { JoinPoint, Signature } from '../join-point.js';
import { Invocation } from './invocation.js';

/** Whether an annotation's advice gives the callers of a method something else than the method does. */
type Changes = (member: Member) => boolean;

const changing = shared('resultChangingAnnotations', () => new Map<AnyAnnotation, Changes>());

/**
 * On a woven class, an annotation reaches the calls that an object makes to itself. Where its advice would change what
 * they give, they go without it, as on a proxy.
 */
export class OwnCalls {
  readonly #annotation: AnyAnnotation;
  readonly #isSpared: WeakMap<Signature, boolean> = new WeakMap();
  /** The object whose advised method is running. */
  #running: AsyncLocal<object> | undefined;

  constructor(annotation: AnyAnnotation, changes: Changes) {
    this.#annotation = annotation;
    changing.set(annotation, changes);
  }

  includes(jp: JoinPoint): boolean {
    if (!Invocation.isWithoutProxy(jp) || !this.#spares(jp.signature)) return false;
    // Others call such a bean through its proxy.
    if (jp.beanName !== undefined) return true;
    const running = this.#running?.getStore();
    if (running !== undefined && running === (jp.target ?? running)) return true;
    return classChain(jp.signature.targetType).some(isConstructing);
  }

  /** Runs the advice for a call that is none of these. */
  around(jp: JoinPoint, advice: () => unknown): unknown {
    if (wovenModules().length === 0 || findAnnotation(this.#annotation, jp.signature.targetType) === undefined)
      return advice();
    return (this.#running ??= createAsyncLocal()).run(jp.target, advice);
  }

  #spares(signature: Signature): boolean {
    if (!this.#isSpared.has(signature)) {
      const { targetType, name, isStatic } = signature;
      const member = isStatic ? undefined : membersOf(targetType).find((each) => each.name === name);
      this.#isSpared.set(signature, member !== undefined && spares(this.#annotation, targetType, member));
    }
    return this.#isSpared.get(signature)!;
  }
}

/** Whether some advice of a class's does not run at a method for an object's own calls. A bean then needs its proxy. */
export function sparesOwnCalls(type: Class, member: Member): boolean {
  return [...changing.keys()].some((annotation) => spares(annotation, type, member));
}

function isConstructing(type: Class): boolean {
  const [caller] = callSites(1, type as never);
  // For a Proxy of a class, the engine gives the whole stack.
  return caller !== undefined && caller.getFunctionName() !== callSites.name;
}

function spares(annotation: AnyAnnotation, type: Class, member: Member): boolean {
  const isOfClass = optionsOf(member.annotations, annotation) === undefined && findAnnotation(annotation, type);
  return Boolean(isOfClass) && changing.get(annotation)!(member);
}
