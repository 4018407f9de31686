import { groupOfAdvisor } from '../../aop/advice-groups.js';
import { Advisor } from '../../aop/advisor.js';
import { groupOfAspect, resolveAspect, type AspectInstances } from '../../aop/aspect/aspect-model.js';
import { declaredAdvice, isAspectClass, readAspect } from '../../aop/aspect/aspect-declaration.js';
import type { AdviceGroup, Interceptor } from '../../aop/interceptor.js';
import { AdviceList } from '../../aop/proxy/advice-list.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { inDefinition } from '../../container/errors.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { isSubtype, qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import type { Class } from '../../metadata/types.js';
import { knownBean, knownBeans, withAncestors, type KnownBean } from '../refresh/known-beans.js';
import { DeclaredAspect } from './declared-aspect.js';

interface Found extends KnownBean {
  readonly factory: BeanFactory;
}

export const isAdviceClass: (type: Class) => boolean = cachedPerClass(
  (type: Class) => isAspectClass(type) || isSubtype(type, Advisor) || isSubtype(type, DeclaredAspect),
);

/**
 * The aspects and advisors among the beans of a context and its ancestors. An aspect's pointcuts are read from its
 * class, so the beans that it depends on can be advised too. An advisor has to be made first.
 */
export class AdviceBeans {
  list: AdviceList = AdviceList.EMPTY;
  /** The names of the beans that supply advice. */
  readonly names: Set<string> = new Set();
  /** The advisors that are yet to be made. */
  readonly pending: Found[] = [];
  /** The advice that this context's own beans supply, as opposed to an ancestor's or a stock aspect's. */
  readonly ownInterceptors: Interceptor[] = [];
  readonly #factory: BeanFactory;
  readonly #eager: (() => Promise<void>)[] = [];
  readonly #beans: readonly Found[];
  readonly #groups: Map<number, AdviceGroup> = new Map();

  constructor(factory: BeanFactory) {
    this.#factory = factory;
    const visible = new Map<string, Found>();
    for (const owner of withAncestors(factory).toReversed()) {
      for (const bean of knownBeans(owner)) visible.set(bean.name, Object.assign(bean, { factory: owner }));
    }
    this.#beans = [...visible.values()];
    for (const bean of this.#beans) {
      const { type, value } = bean;
      if (!isAdviceClass(type) && declaredAdvice(type).length === 0) continue;
      if (value instanceof DeclaredAspect) this.#addDeclared(bean, value);
      else if (value instanceof Advisor) this.addInstance(bean.name, value);
      else if (isSubtype(type, Advisor)) this.pending.push(bean);
      // Reading a class that has advice and lacks @Aspect throws, which is better than advice that never runs.
      else if (isAspectClass(type) || declaredAdvice(type).length > 0) this.#addAspect(bean);
    }
    for (const { name } of this.pending) this.names.add(name);
  }

  /** Makes the aspects, so that advice is at hand by the time the first init method calls an advised bean. */
  async instantiateAspects(): Promise<void> {
    for (const instantiate of this.#eager.splice(0)) await instantiate();
  }

  /** Adds an advisor or an aspect that was not known until it was made. */
  addInstance(name: string, bean: object): AdviceGroup {
    if (!(bean instanceof Advisor)) {
      const model = resolveAspect(readAspect(classOf(bean)), this.#classes);
      return this.#add(name, groupOfAspect(model, { peek: () => bean, get: () => bean }));
    }
    const scope = { label: `the advisor '${name}'`, classes: this.#classes };
    const { factory, definition } = this.#beans.find((found) => found.name === name) ?? {};
    try {
      return this.#add(name, groupOfAdvisor(bean, scope, factory?.rankOfBean(name).order));
    } catch (cause) {
      throw definition?.source?.line === undefined ? cause : inDefinition(name, definition.source, cause);
    }
  }

  readonly #classes = (): Set<Class> => new Set(this.#beans.map(({ type }) => type));

  #addAspect(bean: Found): void {
    const { name, type, factory } = bean;
    const model = resolveAspect({ ...readAspect(type), rank: factory.rankOfBean(name) }, this.#classes);
    this.#add(name, groupOfAspect(model, model.per ? instancesPerKey(bean) : this.#instances(bean)));
  }

  #addDeclared({ name, factory }: Found, declared: DeclaredAspect): void {
    const host = { ...knownBean(factory, factory.resolveBeanName(declared.beanName)), factory };
    this.names.add(host.name);
    this.#add(name, groupOfAspect(declared.resolve(host.type, this.#classes), this.#instances(host)));
  }

  #instances({ name, factory, definition }: Found): AspectInstances {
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
    if (!definition.lazy)
      this.#eager.push(async () => void (instance ??= (await factory.getBeanAsync(name)) as object));
    return { peek: () => instance, get };
  }

  // Advice of equal rank runs in the order of registration, whenever its bean was made.
  #add(name: string, group: AdviceGroup): AdviceGroup {
    const position = this.#beans.findIndex((bean) => bean.name === name);
    this.names.add(name);
    const { factory = this.#factory, type = classOf(group.source) } = this.#beans[position] ?? {};
    // A stock aspect may be enabled before anything is annotated for it.
    if (factory === this.#factory && !classChain(type).some((owner) => qualifiedName(owner).startsWith('beanweave.'))) {
      this.ownInterceptors.push(...group.interceptors.filter(({ isSynthetic }) => !isSynthetic));
    }
    this.#groups.set(position < 0 ? this.#beans.length + this.#groups.size : position, group);
    this.list = new AdviceList([...this.#groups].toSorted(([a], [b]) => a - b).map(([, added]) => added));
    return group;
  }
}

function instancesPerKey({ name, factory, definition, type }: Found): AspectInstances {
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
