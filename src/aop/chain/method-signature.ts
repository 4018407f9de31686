import { allOptionsOf, classAnnotations } from '../../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../../metadata/annotation.js';
import { simpleName } from '../../metadata/lineage.js';
import type { Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { isRestParameter, parameterNamesOf } from '../../metadata/recorded/member-types.js';
import type { Class, Type } from '../../metadata/types.js';
import type { Signature } from '../join-point.js';

class MethodSignature implements Signature {
  readonly name: string | symbol;
  readonly kind: Member['kind'];
  readonly targetType: Class;
  readonly declaringType: Class;
  readonly isAsync: boolean;
  readonly isStatic: boolean;
  readonly parameterTypes: readonly (Type | undefined)[] | undefined;
  readonly returnType: Type | undefined;
  readonly #member: Member;
  #parameterNames: readonly string[] | undefined;
  #annotations: Map<AnyAnnotation, readonly unknown[]> | undefined;

  constructor(targetType: Class, member: Member) {
    this.name = member.name;
    this.kind = member.kind;
    this.targetType = targetType;
    this.declaringType = member.declaringType;
    this.isAsync = member.isAsync;
    this.isStatic = member.isStatic;
    this.parameterTypes = member.params;
    this.returnType = member.returns;
    this.#member = member;
  }

  get parameterNames(): readonly string[] {
    return (this.#parameterNames ??= parameterNamesOf(this.#member));
  }

  isRest(position: number): boolean {
    return isRestParameter(this.#member, position);
  }

  annotations<Options>(annotation: AnyAnnotation<Options>): readonly Options[] {
    let found = (this.#annotations ??= new Map()).get(annotation);
    if (found === undefined) {
      const places = [this.#member.annotations, ...classChain(this.targetType).map(classAnnotations)];
      found = places.map((uses) => allOptionsOf(uses, annotation)).find((options) => options.length > 0) ?? [];
      this.#annotations.set(annotation, found);
    }
    return found as readonly Options[];
  }

  toString(): string {
    return `${simpleName(this.targetType)}.${String(this.name)}`;
  }
}

const signatures = new WeakMap<Member, WeakMap<Class, Signature>>();

/** An introduced member belongs to many classes, and has a signature for each. */
export function signatureOf(targetType: Class, member: Member): Signature {
  if (!signatures.has(member)) signatures.set(member, new WeakMap());
  const byType = signatures.get(member)!;
  if (!byType.has(targetType)) byType.set(targetType, new MethodSignature(targetType, member));
  return byType.get(targetType)!;
}
