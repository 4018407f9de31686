import { allOptionsOf, classAnnotations, describedMembers, findAnnotation } from '../../metadata/annotation-lookup.js';
import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { rankOf, type Rank } from '../../metadata/ordering.js';
import { classChain } from '../../metadata/prototype-chain.js';
import type { Class, MemberName } from '../../metadata/types.js';
import type { PointcutSource } from '../../pointcut/source.js';
import { ADVICE_KINDS, type AdviceKind } from '../advice.js';
import {
  ADVICE_ANNOTATIONS,
  Aspect,
  DeclareParents,
  type AdviceArguments,
  type ParentsDeclaration,
} from './annotations.js';

export interface AdviceDeclaration extends AdviceArguments {
  readonly kind: AdviceKind;
  readonly method: MemberName;
  readonly isStatic: boolean;
}

/** What an aspect says, whether with annotations or in another form, before any of it is resolved. */
export interface AspectDeclaration {
  readonly type: Class;
  readonly rank: Rank;
  readonly advice: readonly AdviceDeclaration[];
  readonly parents: readonly ParentsDeclaration[];
  readonly per?: { readonly key: 'proxy' | 'target'; readonly pointcut: PointcutSource } | undefined;
}

export function isAspectClass(type: Class): boolean {
  return findAnnotation(Aspect, type) !== undefined;
}

/** The advice methods of a class. An override replaces the advice of the method it overrides, if it has any itself. */
export function declaredAdvice(type: Class): AdviceDeclaration[] {
  if (describedMembers(type).length === 0) return [];
  const byMethod = new Map<MemberName, AdviceDeclaration[]>();
  for (const { name: method, annotations, isStatic } of describedMembers(type)) {
    const advice = ADVICE_KINDS.flatMap((kind) =>
      allOptionsOf(annotations, ADVICE_ANNOTATIONS[kind]).map((given) => ({ ...given, kind, method, isStatic })),
    );
    if (advice.length > 0) byMethod.set(method, advice);
  }
  return [...byMethod.values()].flat();
}

/** Reads the annotations of an `@Aspect` class. */
export function readAspect(type: Class): AspectDeclaration {
  if (!isAspectClass(type)) {
    throw new BeanweaveError(
      'NOT_AN_ASPECT',
      `${type.name} is not an aspect, so its advice would never run. Put @Aspect on the class.`,
    );
  }
  const places = [
    ...classChain(type).map(classAnnotations),
    ...describedMembers(type).map((member) => member.annotations),
  ];
  const parents = places.flatMap((uses) => allOptionsOf(uses, DeclareParents));
  return { type, rank: rankOf(type), advice: declaredAdvice(type), parents, per: perClauseOf(type) };
}

function perClauseOf(type: Class): AspectDeclaration['per'] {
  const { per } = findAnnotation(Aspect, type)!;
  if (per === undefined || per === '') return undefined;
  if (typeof per !== 'string') {
    checkKeys(`The argument of @Aspect on ${type.name}`, per, ['perThis', 'perTarget']);
    const { perThis, perTarget } = per as { perThis?: PointcutSource; perTarget?: PointcutSource };
    if (perThis !== undefined && perTarget !== undefined)
      throw new BeanweaveError('INVALID_ASPECT', `@Aspect on ${type.name} has both perThis and perTarget. Keep one.`);
    if (perThis !== undefined) return { key: 'proxy', pointcut: perThis };
    return perTarget === undefined ? undefined : { key: 'target', pointcut: perTarget };
  }
  const [, model, pointcut] = /^per(this|target)\s*\(([^]*)\)$/.exec(per.trim()) ?? [];
  if (pointcut !== undefined) return { key: model === 'this' ? 'proxy' : 'target', pointcut };
  throw new BeanweaveError(
    'INVALID_ASPECT',
    `@Aspect on ${type.name} was given ${describeValue(per)}. It takes 'perthis(pointcut)', 'pertarget(pointcut)' or nothing.`,
  );
}
