import type { KnownBean } from '../auto-proxy/host.js';
import type { BeanFactory } from '../container/bean-factory.js';
import { FactoryBean } from '../container/bean-interfaces.js';
import {
  Component,
  Controller,
  Repository,
  Service,
  type ComponentOptions,
} from '../container/definition/annotations.js';
import { isConstructed, type MergedBeanDefinition } from '../container/definition/bean-definition.js';
import type { AnnotationUse, AnyAnnotation } from '../metadata/annotation.js';
import { metadataRevision } from '../metadata/class-record.js';
import { descriptionOf } from '../metadata/description.js';
import { isSubtype } from '../metadata/lineage.js';
import { classChain, classOf } from '../metadata/prototype-chain.js';
import { isClass, isObject, peek, type Class } from '../metadata/types.js';
import { callbacksOf } from './callback-names.js';
import { isScopedProxy } from './proxying/scoped-names.js';

export interface DefinedBean extends KnownBean {
  readonly definition: MergedBeanDefinition;
}

interface Catalogue {
  /** The revisions of the definitions and of what is known about classes, when it was read. */
  readonly revisions: readonly [number, number];
  all: readonly DefinedBean[];
  notable: readonly DefinedBean[];
}

const STEREOTYPES: readonly AnyAnnotation[] = [Service, Repository, Controller];

const catalogues = new WeakMap<BeanFactory, Catalogue>();

/** A factory's own beans, in the order of registration. */
export function definedBeans(factory: BeanFactory): readonly DefinedBean[] {
  return catalogueOf(factory).all;
}

/** Those of them that are not plain. No other can have a role or a fault, so start-up looks at no other. */
export function notableBeans(factory: BeanFactory): readonly DefinedBean[] {
  return catalogueOf(factory).notable;
}

function catalogueOf(factory: BeanFactory): Catalogue {
  const known = catalogues.get(factory);
  if (known?.revisions[0] === factory.revision && known.revisions[1] === metadataRevision()) {
    learnFromInstances(factory, known);
    return known;
  }
  const all: DefinedBean[] = [];
  const notable: DefinedBean[] = [];
  factory.forEachDefinition((name, definition) => {
    // A scoped proxy has the class of its target, which is listed itself.
    if (definition.abstract || (definition.role === 'infrastructure' && isScopedProxy(factory, name))) return;
    const isPlain = isPlainDefinition(definition);
    const bean = isPlain
      ? { name, definition, type: definition.class!, value: undefined }
      : definedBean(factory, name, definition);
    all.push(bean);
    if (!isPlain) notable.push(bean);
  });
  const catalogue: Catalogue = { revisions: [factory.revision, metadataRevision()], all, notable };
  catalogues.set(factory, catalogue);
  return catalogue;
}

/** Takes in what factories have made since. The lists are replaced, since someone may be going through them. */
function learnFromInstances(factory: BeanFactory, catalogue: Catalogue): void {
  const newer = new Map<DefinedBean, DefinedBean>();
  for (const bean of catalogue.notable) {
    const now = definedBean(factory, bean.name, bean.definition);
    if (now.type !== bean.type || !Object.is(now.value, bean.value)) newer.set(bean, now);
  }
  if (newer.size === 0) return;
  catalogue.all = catalogue.all.map((bean) => newer.get(bean) ?? bean);
  catalogue.notable = catalogue.notable.map((bean) => newer.get(bean) ?? bean);
}

/**
 * A class that is only a component, with all its `deps`. A bean gets a role in four ways, and this has none of them: by
 * an annotation, a supertype, the name of a method, or a setting of its definition.
 */
function isPlainDefinition(definition: MergedBeanDefinition): boolean {
  const { class: type, args, deps, properties, proxyMode, destroyMethod, annotations } = definition;
  if (!isConstructed(definition) || (args ?? deps ?? properties ?? proxyMode ?? destroyMethod) !== undefined)
    return false;
  const description = descriptionOf(type!);
  if ((description.members ?? description.statics) !== undefined || description.parameters.length > 0) return false;
  if (annotations !== description.annotations || classChain(type!).length !== 1 || callbacksOf(type!).length > 0)
    return false;
  return annotations.length === 0 || isOnlyComponent(annotations, type!);
}

function isOnlyComponent(annotations: readonly AnnotationUse[], type: Class): boolean {
  const written = annotations[0]!;
  const component = annotations[annotations.length - 1]!;
  const isStereotype =
    annotations.length === 2 && component.origin === written && STEREOTYPES.includes(written.annotation);
  if (component.annotation !== Component || written.surplusArgument !== undefined) return false;
  if (annotations.length > 1 && !isStereotype) return false;
  const options = component.options as ComponentOptions;
  // Text may hold an expression, and an annotation among the `deps` may be misused.
  for (const key in options) {
    const value = options[key as keyof ComponentOptions];
    if (key !== 'deps' && value !== undefined && typeof value !== 'boolean' && String(value).includes('{'))
      return false;
  }
  const { deps } = options;
  if (deps === undefined) return true;
  for (const dep of deps)
    if (typeof dep === 'string' || (isObject(dep) && Object.hasOwn(dep, 'annotation'))) return false;
  return deps.length >= (peek(type, 'length') as number);
}

export function definedBean(
  factory: BeanFactory,
  name: string,
  definition: MergedBeanDefinition = factory.getMergedBeanDefinition(name),
): DefinedBean {
  const { class: own, factoryMethod } = definition;
  if (own !== undefined && factoryMethod === undefined && !isSubtype(own, FactoryBean))
    return { name, definition, type: own, value: undefined };
  const declared = factory.getType(name);
  const given = definition.value !== undefined && !factory.containsBean(`&${name}`) ? definition.value : undefined;
  const value = factory.getRawSingleton(name) ?? given;
  return { name, definition, type: isObject(value) ? classOf(value) : isClass(declared) ? declared : Object, value };
}

/** A factory and its ancestors, nearest first. */
export function withAncestors(factory: BeanFactory): BeanFactory[] {
  return factory.parent === undefined ? [factory] : [factory, ...withAncestors(factory.parent)];
}
