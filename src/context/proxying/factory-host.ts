import type { AspectInstances } from '../../aop/aspect/aspect-model.js';
import { suppliesAdvice } from '../../auto-proxy/advice-beans.js';
import type { BeanLookup } from '../../auto-proxy/explain/survey.js';
import type { AdviceBean, AutoProxyHost, BeanDetails } from '../../auto-proxy/host.js';
import { BeanFactory } from '../../container/bean-factory.js';
import { PostConstruct, PreDestroy } from '../../container/definition/annotations.js';
import type { BeanKey } from '../../container/definition/dependency.js';
import { inDefinition } from '../../container/errors.js';
import { optionsOf } from '../../metadata/annotation-lookup.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { statedName } from '../../metadata/lineage.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { certainTypesOf } from '../../metadata/recorded/products.js';
import { InterfaceToken, type Class, type Type } from '../../metadata/types.js';
import { Log } from '../../runtime/logger.js';
import { hasCallback, PROCESSOR_HOOKS } from '../callback-names.js';
import {
  definedBean,
  definedBeans,
  definesBean,
  eachBean,
  notableBeans,
  withAncestors,
  type DefinedBean,
} from '../defined-beans.js';
import { EarlyBeanChecker } from '../refresh/early-bean-checker.js';
import { isScopedProxy, originalBeanName, scopedTargetName } from './scoped-names.js';

/** The `source` of each stock aspect that a file sets up in a child, in the place of its parent's. */
export const replacingAspects: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** A context's factory and its ancestors, as auto-proxying sees them. */
export class FactoryHost implements AutoProxyHost, BeanLookup {
  readonly log: Log;
  readonly publicName: (name: string) => string = originalBeanName;
  readonly #factory: BeanFactory;
  readonly #early: EarlyBeanChecker;

  constructor(factory: BeanFactory, early: EarlyBeanChecker) {
    this.log = factory.log;
    this.#factory = factory;
    this.#early = early;
  }

  beans(): Iterable<DefinedBean> {
    return eachBean(this.#factory);
  }

  classes(): Set<Class> {
    const visible = new Map(
      this.#family().flatMap((owner) => definedBeans(owner).map(({ name, type }) => [name, type])),
    );
    return new Set(visible.values());
  }

  adviceBeans(): AdviceBean[] {
    const found: AdviceBean[] = [];
    const nearer = new Map<Class | undefined, DefinedBean>();
    for (const owner of withAncestors(this.#factory)) {
      const beans = notableBeans(owner).filter(
        ({ name, type }) => suppliesAdvice(type) && this.#ownerOf(name) === owner,
      );
      for (const bean of beans) {
        const rival = nearer.size === 0 ? undefined : nearer.get(stockAspectOf(bean.type));
        if (rival !== undefined && replacingAspects.has(rival.definition.source!)) continue;
        if (rival !== undefined)
          this.log.finding(
            'no-effect',
            `'${rival.name}' does not take the place of a parent context's '${bean.name}', so both act on each call. To replace it, give it that name.`,
          );
        found.push(this.#asAdviceBean(owner, bean));
      }
      if (owner.parent === undefined) break;
      for (const bean of beans) {
        const stock = stockAspectOf(bean.type);
        if (stock !== undefined && !nearer.has(stock)) nearer.set(stock, bean);
      }
    }
    return found.toSorted((a, b) => a.position - b.position);
  }

  adviceBean(name: string, from?: AdviceBean): AdviceBean | undefined {
    const owner = this.#ownerOf(from?.name ?? name);
    return owner && this.#asAdviceBean(owner, definedBean(owner, from ? owner.resolveBeanName(name) : name));
  }

  detailsOf(name: string): BeanDetails {
    const factory = this.#factory;
    const { scope } = factory.getMergedBeanDefinition(name);
    let methods: readonly (string | symbol)[] | undefined;
    return {
      singleton: factory.getSingleton(name),
      scope,
      // Only the graph asks.
      get dependencies() {
        return factory.getDependenciesForBean(name).map((other) => originalBeanName(other.replace(/^&/, '')));
      },
      whyEarly: this.#early.found.find((early) => early.name === name)?.message,
      callbackRoleOf({ name: method, annotations }) {
        const { planner, registry } = factory.state;
        methods ??= planner.lifeCycleMethodsOf(registry.findByName(name)!, definedBean(factory, name).type);
        if (!methods.includes(method)) return undefined;
        const annotation = [PostConstruct, PreDestroy].find((each) => optionsOf(annotations, each));
        return annotation === undefined ? 'an init or destroy method' : annotationLabel(annotation);
      },
    };
  }

  whyExempt(type: Class, name: string): string | undefined {
    const factory = this.#factory;
    if (factory.state.registry.peek(name)?.plainDependencies !== undefined) return undefined;
    if (hasCallback({ type, value: undefined }, PROCESSOR_HOOKS)) return 'it is a post-processor';
    const role = factory.containsBeanDefinition(name) && factory.getMergedBeanDefinition(name).role;
    return role === 'infrastructure' ? 'it is infrastructure' : undefined;
  }

  declaredTypesOf(name: string): readonly Type[] | undefined {
    const own = this.#factory.state.registry.peek(name);
    const record = own?.product ?? own;
    if (record === undefined || record.plainDependencies !== undefined) return undefined;
    const { merged, recorded } = record;
    if (merged.type === undefined && recorded === undefined) return undefined;
    const types = certainTypesOf(recorded).map(({ type }) => type!);
    return merged.type instanceof InterfaceToken ? [merged.type, ...types] : types;
  }

  isUnmade(name: string): boolean {
    const record = this.#factory.state.registry.peek(name);
    // The plan of any other scope is kept from when it was checked.
    return record !== undefined && !record.isFrozen && record.merged.scope === 'singleton';
  }

  howToDeclare({ name }: Class): string {
    return `Give ${name} as the 'type' of the definition or of @Bean`;
  }

  contains(type: Type): boolean {
    return this.#factory.containsBean(type);
  }

  addInterfaces(name: string, interfaces: readonly InterfaceToken[]): void {
    this.#factory.announceInterfaces(originalBeanName(name), interfaces);
  }

  has(name: string): boolean {
    return this.#factory.containsLocalBean(name);
  }

  /** Of a scoped proxy, it gives the bean behind it. */
  find(key: BeanKey): DefinedBean {
    const factory = this.#factory;
    const name = factory.resolveBeanName(key);
    return definedBean(factory, isScopedProxy(factory, name) ? scopedTargetName(name) : name);
  }

  /** Furthest first. */
  #family(): BeanFactory[] {
    return withAncestors(this.#factory).toReversed();
  }

  // A child's bean hides its parent's of the same name, and takes its place in the order.
  #ownerOf(name: string): BeanFactory | undefined {
    return withAncestors(this.#factory).find((owner) => definesBean(owner, name));
  }

  #positionOf(name: string): number {
    const family = this.#family();
    const depth = family.findIndex((owner) => definesBean(owner, name));
    return depth < 0 ? Number.MAX_SAFE_INTEGER : depth * 2 ** 32 + family[depth]!.positionOfBean(name);
  }

  #asAdviceBean(owner: BeanFactory, bean: DefinedBean): AdviceBean {
    const {
      name,
      definition: { source },
    } = bean;
    return {
      ...bean,
      position: this.#positionOf(name),
      rank: owner.rankOfBean(name),
      isInherited: owner !== this.#factory,
      instances: (isPerKey) => (isPerKey ? instancesPerKey : sharedInstances)(owner, bean),
      make: () => owner.getBeanAsync(name),
      locate: (error) => (source?.line === undefined ? error : inDefinition(name, source, error)),
    };
  }
}

function stockAspectOf(type: Class): Class | undefined {
  return classChain(type).findLast((owner) => statedName(owner).startsWith('beanweave.aspects.'));
}

function sharedInstances(factory: BeanFactory, { name, definition }: DefinedBean): ReturnType<AdviceBean['instances']> {
  // In a request or another scope, each call asks the scope.
  if (definition.scope !== 'singleton' && definition.scope !== 'prototype') {
    return { peek: () => undefined, get: () => factory.getBean(name) as object };
  }
  // Kept, so that advice still runs for the calls that destroy methods make at shutdown.
  let instance: object | undefined;
  const get = (): object => {
    if (instance !== undefined) return instance;
    const made = factory.getBean(name) as object;
    return factory.isCurrentlyInCreation(name) ? made : (instance = made);
  };
  const prepare = async (): Promise<void> => void (instance ??= (await factory.getBeanAsync(name)) as object);
  return { peek: () => instance, get, prepare: definition.lazy ? undefined : prepare };
}

function instancesPerKey(factory: BeanFactory, { name, definition, type }: DefinedBean): AspectInstances {
  if (definition.scope !== 'prototype') {
    const registered = factory.getBeanDefinition(name);
    if (definition.scope !== 'singleton' || registered.scope !== undefined || 'value' in registered) {
      throw new BeanweaveError(
        'INVALID_ASPECT',
        `The aspect '${name}' (${type.name}) is perthis or pertarget, so it needs many instances. Register it as a prototype.`,
      );
    }
    registered.scope = 'prototype';
    factory.clearMetadataCache();
  }
  return { peek: () => undefined, get: () => factory.getBean(name) as object };
}
