import { EligibleAdvice } from '../../aop/index.js';
import type { BeanGraph, BeanNode, MemberNode, TypeNode } from '../../auto-proxy/index.js';
import {
  createAnnotation,
  defineInterface,
  describeClass,
  type AnnotationUse,
  type Class,
  type InterfaceToken,
  type Type,
} from '../../index.js';
import type { AnyFunction, Member } from '../../metadata/index.js';
import { resolvePointcut } from '../../pointcut/index.js';

/** What one pointcut would do to the beans. */
export interface Trial {
  readonly matched: ReadonlySet<MemberNode>;
  whyNot(bean: BeanNode, member: MemberNode): string | undefined;
}

/** Builds empty classes in the image of the application's, and gives a function that tries a pointcut on them. */
export function prepareTrials({ beans, types: nodes }: BeanGraph): (expression: string) => Trial {
  const uses = (names: readonly string[]): AnnotationUse[] => names.map((name) => createAnnotation(name)());
  const types: Type[] = [];
  for (const node of nodes) types.push(rebuild(node, types, uses(node.annotations)));
  const members = new Map<MemberNode, Member>();
  // The matcher counts a function's parameters in its source.
  const byArity: AnyFunction[] = [];
  for (const node of beans.flatMap((bean) => bean.members)) {
    const names = node.parameterNames.map((_, index) => `p${index}`);
    members.set(node, {
      ...node,
      isStatic: node.isStatic === true,
      isBound: false,
      declaringType: types[node.declaringType] as Class,
      fn: (byArity[names.length] ??= new Function(...names, '') as AnyFunction),
      params: node.params?.map((place) => types[place ?? -1]),
      returns: types[node.returns ?? -1],
      annotations: uses(node.annotations),
    });
  }

  return (expression) => {
    const advice = { matcher: resolvePointcut(expression) };
    const eligibleFor = ({ type, name, scope, introduced }: BeanNode, isWoven: boolean = false): EligibleAdvice =>
      new EligibleAdvice(
        {
          type: types[type] as Class,
          beanName: scope === 'woven' ? undefined : name,
          isWoven,
          introduced: introduced.map((place) => types[place] as InterfaceToken),
        },
        [],
        [],
      );
    const matched = beans.flatMap((bean) => {
      const [proxied, woven] = [eligibleFor(bean), eligibleFor(bean, true)];
      const isOpen = advice.matcher.couldMatch(proxied.subject);
      const isMatched = (node: MemberNode): boolean =>
        (node.isWoven || isOpen) && (node.isWoven ? woven : proxied).applies(advice, members.get(node)!);
      return bean.exemption === undefined ? bean.members.filter(isMatched) : [];
    });
    return {
      matched: new Set(matched),
      whyNot: (bean, node) =>
        bean.exemption
          ? `The bean is never proxied: ${bean.exemption}.`
          : eligibleFor(bean, node.isWoven).whyNot(advice, members.get(node)!),
    };
  };
}

function rebuild(
  { kind, name, parent, interfaces, methods }: TypeNode,
  earlier: readonly Type[],
  annotations: AnnotationUse[],
): Type {
  if (kind === 'built-in') return name === 'void' ? name : (Reflect.get(globalThis, name) ?? Object);
  const tokens = interfaces.map((place) => earlier[place] as InterfaceToken);
  if (kind === 'interface')
    return defineInterface(name, {
      extends: tokens,
      methods: Object.fromEntries(methods.map((method) => [method, {}])),
    });
  const type = parent === undefined ? class {} : class extends (earlier[parent] as new () => object) {};
  for (const method of new Set(methods)) Object.defineProperty(type.prototype, method, { value() {} });
  // Only identifiers can make up a package. Anything else is part of the class's own name.
  const [, packageName, simple] = /^(?:([\p{ID_Continue}$.]+)\.)?([^]*)$/u.exec(name)!;
  return describeClass(Object.defineProperty(type, 'name', { value: simple }), {
    package: packageName,
    implements: tokens,
    annotations,
  });
}
