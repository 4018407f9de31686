import type { KnownBean } from '../auto-proxy/host.js';
import type { BeanFactory } from '../container/bean-factory.js';
import { FactoryBean } from '../container/bean-interfaces.js';
import { isConstructed, type MergedBeanDefinition } from '../container/definition/bean-definition.js';
import { isSubtype } from '../metadata/lineage.js';
import { classOf } from '../metadata/prototype-chain.js';
import { isClass, isObject } from '../metadata/types.js';
import { isScopedProxy } from './proxying/scoped-names.js';

export interface DefinedBean extends KnownBean {
  readonly definition: MergedBeanDefinition;
}

interface Catalogue {
  readonly revision: number;
  notable: readonly DefinedBean[];
  /** The places in `notable` of the beans of which more shows once they are made. */
  readonly unsettled: readonly number[];
}

const catalogues = new WeakMap<BeanFactory, Catalogue>();

/** A factory's own beans, in the order of registration. */
export function definedBeans(factory: BeanFactory): readonly DefinedBean[] {
  return [...eachBean(factory)];
}

/** Those of them that are not plain components. No other can have a role or a fault, so start-up looks at no other. */
export function notableBeans(factory: BeanFactory): readonly DefinedBean[] {
  return catalogueOf(factory).notable;
}

function catalogueOf(factory: BeanFactory): Catalogue {
  const { revision } = factory;
  let catalogue = catalogues.get(factory);
  if (catalogue?.revision === revision) return learnFromInstances(factory, catalogue);
  const notable = [...eachBean(factory, false)];
  const unsettled = notable.flatMap(({ definition }, at) => (isSettled(definition) ? [] : at));
  catalogues.set(factory, (catalogue = { revision, notable, unsettled }));
  return catalogue;
}

/** The beans one by one, for a search that may end early. */
export function* eachBean(factory: BeanFactory, includesPlain: boolean = true): Generator<DefinedBean> {
  for (const name of factory.listNames(includesPlain)) {
    if (definesBean(factory, name)) yield definedBean(factory, name);
  }
}

/** An abstract definition is no bean, and a scoped proxy has the class of its target, which is listed itself. */
export function definesBean(factory: BeanFactory, name: string): boolean {
  if (!factory.containsBeanDefinition(name)) return false;
  const { abstract, role } = factory.getMergedBeanDefinition(name);
  return !abstract && !(role === 'infrastructure' && isScopedProxy(factory, name));
}

/** Takes in what factories have made since. The lists are replaced, since someone may be going through them. */
function learnFromInstances(factory: BeanFactory, catalogue: Catalogue): Catalogue {
  let notable: DefinedBean[] | undefined;
  for (const at of catalogue.unsettled) {
    const { name, definition, type, value } = catalogue.notable[at]!;
    const now = definedBean(factory, name, definition);
    if (now.type !== type || !Object.is(now.value, value)) (notable ??= [...catalogue.notable])[at] = now;
  }
  return notable === undefined ? catalogue : Object.assign(catalogue, { notable });
}

function isSettled(definition: MergedBeanDefinition): boolean {
  return isConstructed(definition) && !isSubtype(definition.class!, FactoryBean);
}

export function definedBean(
  factory: BeanFactory,
  name: string,
  definition: MergedBeanDefinition = factory.getMergedBeanDefinition(name),
): DefinedBean {
  if (isSettled(definition)) return { name, definition, type: definition.class!, value: undefined };
  const declared = factory.getType(name);
  const given = definition.value !== undefined && !factory.containsBean(`&${name}`) ? definition.value : undefined;
  const value = factory.getRawSingleton(name) ?? given;
  return { name, definition, type: isObject(value) ? classOf(value) : isClass(declared) ? declared : Object, value };
}

/** A factory and its ancestors, nearest first. */
export function withAncestors(factory: BeanFactory): BeanFactory[] {
  return factory.parent === undefined ? [factory] : [factory, ...withAncestors(factory.parent)];
}
