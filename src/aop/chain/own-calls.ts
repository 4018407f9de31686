import { findAnnotation, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { membersOf, type Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { mayCallItself } from '../../metadata/self-references.js';
import type { Class } from '../../metadata/types.js';
import { callSites } from '../../runtime/call-sites.js';
import { shared } from '../../runtime/shared-state.js';
import type { JoinPoint, Signature } from '../join-point.js';
import { Invocation } from './invocation.js';
import { wovenFacts } from './woven-signatures.js';

export type Method = Pick<Member, 'annotations' | 'returns' | 'fn' | 'isAsync'>;

/** Whether an annotation's advice gives the callers of a method something else than the method does. */
type Changes = (method: Method) => boolean;

const changing = shared('resultChangingAnnotations', () => new Map<AnyAnnotation, Changes>());
const changingAdvice = shared('resultChangingAdvice', () => new WeakMap<object, Changes>());

/**
 * On a woven class, an annotation reaches the calls that an object makes to itself. Where its advice would change what
 * they give, they go without it, as on a proxy. Others call a bean through its proxy. For any other object a call does
 * not show who makes it, so this goes by the class's text.
 */
export class OwnCalls {
  readonly #annotation: AnyAnnotation;
  readonly #known: WeakMap<Signature, { readonly isChanged: boolean; callsItself?: boolean }> = new WeakMap();
  readonly #doubted: WeakSet<Signature> = new WeakSet();

  constructor(annotation: AnyAnnotation, changes: Changes) {
    this.#annotation = annotation;
    changing.set(annotation, changes);
  }

  /** Whether a call is to go without the advice. */
  mayInclude(jp: JoinPoint): boolean {
    if (!Invocation.isWithoutProxy(jp)) return false;
    const { signature } = jp;
    if (!this.#known.has(signature)) {
      const { targetType: type, name, isStatic, isAsync } = signature;
      const member = isStatic ? undefined : membersOf(type).find((each) => each.name === name);
      // A decorator may have put a getter in the method's place.
      const method = member && { annotations: member.annotations, returns: member.returns, fn: member.fn, isAsync };
      const isChanged = method !== undefined && isChangedBy(this.#annotation, type, method);
      this.#known.set(signature, { isChanged });
    }
    const known = this.#known.get(signature)!;
    if (!known.isChanged) return false;
    if (jp.beanName !== undefined || jp.target === undefined) return true;
    return (known.callsItself ??= mayCallItself(signature.targetType, signature.name));
  }

  /** What to warn of, once for a method, unless such a call is plainly the object's own. */
  doubtAbout({ beanName, signature }: JoinPoint): string | undefined {
    if (beanName !== undefined || this.#doubted.has(signature) || classChain(signature.targetType).some(isConstructing))
      return undefined;
    this.#doubted.add(signature);
    return (
      `${signature} ran without its class's ${annotationLabel(this.#annotation)}: the class may call that method itself, and without a bean's proxy ` +
      "such a call looks like anybody else's. Make the method private if it is a helper, and otherwise put the annotation on it."
    );
  }
}

/** Whether some advice of a class's does not run at a method for an object's own calls. A bean then needs its proxy. */
export function sparesOwnCalls(type: Class, member: Member, advice: readonly object[]): boolean {
  return (
    [...changing.keys()].some((annotation) => isChangedBy(annotation, type, member)) ||
    advice.some((source) => changingAdvice.get(source)?.(member))
  );
}

/** For an advice by pointcut that would change what some methods give. The test tells their calls that have no proxy. */
export function onlyThroughProxies(advice: object, changes: Changes): (jp: JoinPoint) => boolean {
  changingAdvice.set(advice, changes);
  const known = new WeakMap<Signature, boolean>();
  return (jp) => {
    if (!Invocation.isWithoutProxy(jp)) return false;
    if (!known.has(jp.signature)) known.set(jp.signature, changes(wovenFacts.get(jp.signature)!.member));
    return known.get(jp.signature)!;
  };
}

function isConstructing(type: Class): boolean {
  const [caller] = callSites(1, type as never);
  // For a Proxy of a class, the engine gives the whole stack.
  return caller !== undefined && caller.getFunctionName() !== callSites.name;
}

function isChangedBy(annotation: AnyAnnotation, type: Class, member: Method): boolean {
  const isOfClass = optionsOf(member.annotations, annotation) === undefined && findAnnotation(annotation, type);
  return Boolean(isOfClass) && changing.get(annotation)!(member);
}
