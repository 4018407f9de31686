import { Autowired, Component, type ComponentOptions } from '../../container/annotations.js';
import { doubter, reviewAnnotations, reviewUses } from '../../metadata/annotation-doubts.js';
import { classAnnotations, describedMembers } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { descriptionOf } from '../../metadata/description.js';
import { classChain, findProperty } from '../../metadata/prototype-chain.js';
import { isClass, isObject, peek, type Class, type MemberName } from '../../metadata/types.js';
import type { KnownBean } from '../refresh/known-beans.js';
import type { ContextParts } from '../refresh/refresh-sequence.js';
import { BeanView } from './bean-view.js';
import {
  asksForStockAdvice,
  callbackAnnotationOn,
  reviewPlaces,
  reviewUnreadConfiguration,
  type Surroundings,
} from './idle-annotations.js';
import { reviewDefinition, reviewMethodDeps } from './idle-settings.js';

/** Looks through a context's beans for what was written to no effect. It fails where that would drop protection. */
export class BeanReview {
  readonly #parts: ContextParts;
  readonly #around: Surroundings;
  /** The beans of which more shows once they are made. */
  readonly #unsettled: Set<string> = new Set();
  #beans: readonly KnownBean[] = [];
  #factoryMethods: Set<MemberName | undefined> | undefined;

  constructor(parts: ContextParts) {
    const { log, state } = parts.factory;
    this.#parts = parts;
    this.#around = {
      doubt: doubter(log),
      hasBean: (name) => parts.factory.containsLocalBean(name),
      property: (key) => parts.environment.getProperty(key),
      injects: (annotation) => annotation === Autowired || state.injectionAnnotations.has(annotation),
      isFactoryMethod: (name) =>
        (this.#factoryMethods ??= new Set(this.#beans.map(({ definition }) => definition.factoryMethod))).has(name),
    };
  }

  beforeCreation(beans: readonly KnownBean[]): void {
    this.#beans = beans;
    for (const bean of beans) {
      if (isPlain(bean)) continue;
      const { name, type, definition } = bean;
      reviewDefinition(bean, this.#parts.factory);
      const uses = definition.deps?.filter((entry): entry is AnnotationUse =>
        Object.hasOwn(Object(entry), 'annotation'),
      );
      for (const use of uses ?? []) reviewUses([use], () => `an entry of the 'deps' of '${name}'`, this.#around.doubt);
      this.#reviewClass(bean);
      if (!isConstructed(bean) || describedMembers(type).length > 0 || classAnnotations(type).some(asksForStockAdvice))
        this.#unsettled.add(name);
    }
  }

  afterCreation(beans: readonly KnownBean[]): void {
    if (this.#unsettled.size === 0) return;
    let constructed: Set<Class> | undefined;
    for (const bean of beans) {
      if (!this.#unsettled.has(bean.name)) continue;
      if (!isConstructed(bean)) {
        this.#reviewClass(bean);
        constructed ??= new Set(beans.filter(isConstructed).map(({ type }) => type));
        if (!constructed.has(bean.type)) reviewUnreadConfiguration(bean.type, bean.name, this.#around.doubt);
      }
      this.#reviewReach(bean);
    }
  }

  #reviewClass({ type }: KnownBean): void {
    reviewAnnotations(type, this.#around.doubt);
    reviewPlaces(type, this.#around);
    reviewMethodDeps(type, this.#parts.factory.log);
  }

  /** Finds the stock annotations that the bean's proxy cannot serve. */
  #reviewReach(bean: KnownBean): void {
    const { type, name, definition } = bean;
    const { doubt } = this.#around;
    const members = describedMembers(type).filter(({ annotations }) => annotations.some(asksForStockAdvice));
    const onClass = classAnnotations(type).filter(asksForStockAdvice);
    // Infrastructure may be a proxy of the user's own making.
    if (members.length + onClass.length === 0 || definition.role === 'infrastructure') return;
    const view = new BeanView(this.#parts, bean);
    const exempt =
      view.exemption !== undefined && view.proxies.length === 0
        ? `does nothing, since '${name}' is never proxied: ${view.exemption}. Move the method to another bean.`
        : undefined;
    if (exempt !== undefined) for (const use of onClass) doubt(use, type.name, exempt);
    for (const member of members) {
      const place = `${member.declaringType.name}.${String(member.name)}`;
      const use = member.annotations.find((each) => asksForStockAdvice(each) && each.annotation.definition.protects);
      const first = use ?? member.annotations.find(asksForStockAdvice)!;
      const isNamed = ['afterPropertiesSet', definition.initMethod, definition.destroyMethod].includes(member.name);
      const callback = callbackAnnotationOn(member) ?? (isNamed ? 'an init or destroy method' : undefined);
      if (exempt !== undefined) doubt(first, place, exempt);
      else if (member.kind === 'field' && lacksFunction(this.#parts.factory.getRawSingleton(name), member.name)) {
        doubt(
          first,
          place,
          'does nothing, since that field holds no function when the bean is made. Check the name, or make it a method.',
        );
      } else if (callback !== undefined) {
        // Not fatal, since others may call the method too, and they get the advice.
        this.#parts.factory.log.finding(
          'no-effect',
          `${annotationLabel(first.annotation)} on ${place} does not apply when it runs as ${callback}, which is called without the proxy. ` +
            'Move the work to another bean, or to a listener of ContextRefreshedEvent or ContextClosedEvent.',
        );
      }
    }
  }
}

/** A bare class or component with all its `deps`. Most beans are, and telling costs less than a review. */
function isPlain(bean: KnownBean): boolean {
  const { type, definition } = bean;
  const { args, deps, properties, scope, annotations } = definition;
  if (!isConstructed(bean) || (args ?? deps ?? properties) !== undefined || scope === 'prototype') return false;
  const { members, statics, parameters } = descriptionOf(type);
  if ((members ?? statics) !== undefined || parameters.length > 0 || classChain(type).length > 1) return false;
  if (annotations.length === 0) return true;
  const written = annotations[0]!;
  const component = annotations.at(-1)!;
  const isAlone =
    annotations.length === 1 ||
    (annotations.length === 2 && component.options === written.options && component.origin === written);
  if (!isAlone || component.annotation !== Component || written.surplusArgument !== undefined) return false;
  const options = component.options as ComponentOptions;
  for (const key in options) if (key !== 'deps') return false;
  return (
    options.deps === undefined ||
    (options.deps.length >= (peek(type, 'length') as number) && options.deps.every(isClass))
  );
}

function isConstructed({ definition, type }: KnownBean): boolean {
  return definition.class === type && definition.factoryMethod === undefined;
}

function lacksFunction(bean: unknown, field: MemberName): boolean {
  if (!isObject(bean)) return false;
  const descriptor = findProperty(bean, field)?.descriptor;
  return descriptor?.get === undefined && descriptor?.set === undefined && typeof descriptor?.value !== 'function';
}
