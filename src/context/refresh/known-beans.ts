import type { MergedBeanDefinition } from '../../container/definition/bean-definition.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { BEAN_POST_PROCESSOR_HOOKS } from '../../container/bean-post-processor.js';
import { FactoryBean } from '../../container/bean-interfaces.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { isSubtype } from '../../metadata/lineage.js';
import { classOf, prototypeNamesOf, prototypesFrom } from '../../metadata/prototype-chain.js';
import { isClass, isObject, peek, type Class, type MemberName } from '../../metadata/types.js';
import { isScopedProxy } from '../scoping/scoped-names.js';

/** A definition, with the most that can be said about its bean's class without making the bean. */
export interface KnownBean {
  readonly name: string;
  readonly definition: MergedBeanDefinition;
  /** `Object` for a plain object, and while the class is not known. */
  readonly type: Class;
  /** The bean, where it is a value or a singleton that a factory has made. */
  readonly value: unknown;
}

export function knownBeans(factory: BeanFactory): KnownBean[] {
  const beans: KnownBean[] = [];
  for (const name of factory.getBeanDefinitionNames()) {
    const definition = factory.getMergedBeanDefinition(name);
    // A scoped proxy has the class of its target, which is listed itself.
    if (definition.abstract || (definition.role === 'infrastructure' && isScopedProxy(factory, name))) continue;
    beans.push(knownBean(factory, name, definition));
  }
  return beans;
}

export function knownBean(
  factory: BeanFactory,
  name: string,
  definition: MergedBeanDefinition = factory.getMergedBeanDefinition(name),
): KnownBean {
  const { class: own, factoryMethod } = definition;
  if (own !== undefined && factoryMethod === undefined && !isSubtype(own, FactoryBean))
    return { name, definition, type: own, value: undefined };
  const declared = factory.getType(name);
  const given = definition.value !== undefined && !factory.containsBean(`&${name}`) ? definition.value : undefined;
  const value = factory.getRawSingleton(name) ?? given;
  return { name, definition, type: isObject(value) ? classOf(value) : isClass(declared) ? declared : Object, value };
}

/** The methods whose names can only mean the context. */
const CALLBACKS: ReadonlySet<MemberName> = new Set([
  ...BEAN_POST_PROCESSOR_HOOKS,
  'postProcessBeanDefinitionRegistry',
  'postProcessBeanFactory',
  'onApplicationEvent',
  'setApplicationEventPublisher',
  'setApplicationContext',
]);

const NONE: readonly MemberName[] = [];

/** Those of the context's callbacks that a class has. One look at its keys costs less than asking for each by name. */
export const callbacksOf: (type: Class) => readonly MemberName[] = cachedPerClass((type: Class) => {
  let found = NONE;
  const own = peek(type, 'prototype') as object;
  for (const prototype of prototypesFrom(own)) {
    const names = prototype === own ? prototypeNamesOf(type) : Object.getOwnPropertyNames(prototype);
    for (const name of names) if (CALLBACKS.has(name)) found = [...found, name];
  }
  return found;
});

/** Whether a bean has any of the callbacks. An object that is at hand may have them as its own properties. */
export function hasCallback({ type, value }: Pick<KnownBean, 'type' | 'value'>, names: readonly MemberName[]): boolean {
  for (const name of callbacksOf(type)) if (names.includes(name)) return true;
  if (isObject(value)) for (const name of names) if (Object.hasOwn(value, name)) return true;
  return false;
}

/** A factory and its ancestors, nearest first. */
export function withAncestors(factory: BeanFactory): BeanFactory[] {
  return factory.parent === undefined ? [factory] : [factory, ...withAncestors(factory.parent)];
}
