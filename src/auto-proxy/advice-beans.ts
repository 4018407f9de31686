import { groupOfAdvisor } from '../aop/advice-groups.js';
import { Advisor } from '../aop/advisor.js';
import { declaredAdvice, isAspectClass, readAspect } from '../aop/aspect/aspect-declaration.js';
import { groupOfAspect, resolveAspect, type AspectModel } from '../aop/aspect/aspect-model.js';
import { aspectClassOf } from '../aop/aspect/given-aspect.js';
import type { AdviceGroup, Interceptor } from '../aop/interceptor.js';
import { AdviceList } from '../aop/proxy/advice-list.js';
import { isBareClass } from '../metadata/bare-class.js';
import { cachedPerClass } from '../metadata/class-record.js';
import { isSubtype, statedName } from '../metadata/lineage.js';
import { classChain, classOf } from '../metadata/prototype-chain.js';
import { identityOf } from '../metadata/type-identity.js';
import type { Class } from '../metadata/types.js';
import { DeclaredAspect } from './declared-aspect.js';
import type { AdviceBean, AutoProxyHost } from './host.js';

const FIRST_ADVISOR = identityOf(Advisor);

export function isAdviceClass(type: Class): boolean {
  return isBareClass(type) ? type === FIRST_ADVISOR : hasAdviceRole(type);
}

const hasAdviceRole = cachedPerClass(
  (type: Class) => isAspectClass(type) || isSubtype(type, Advisor) || isSubtype(type, DeclaredAspect),
);

/** It includes a class that has advice and lacks `@Aspect`. Reading that throws, which is better than advice that never runs. */
export function suppliesAdvice(type: Class): boolean {
  return isAdviceClass(type) || declaredAdvice(type).length > 0;
}

/**
 * The aspects and advisors among a host's beans. An aspect's pointcuts are read from its class, so the beans that it
 * depends on can be advised too. An advisor has to be made first.
 */
export class AdviceBeans {
  list: AdviceList = AdviceList.EMPTY;
  /** The names of the beans that supply advice. */
  readonly names: Set<string> = new Set();
  /** The advisors that are yet to be made. */
  readonly pending: AdviceBean[] = [];
  /** The advice that the host's own beans supply, as opposed to an ancestor's or a stock aspect's. */
  readonly ownInterceptors: Interceptor[] = [];
  readonly #host: AutoProxyHost;
  readonly #eager: (() => Promise<void>)[] = [];
  readonly #groups: { readonly position: number; readonly group: AdviceGroup }[] = [];

  constructor(host: AutoProxyHost) {
    this.#host = host;
    for (const bean of host.adviceBeans()) {
      const { name, type, value } = bean;
      if (value instanceof DeclaredAspect) this.#addDeclared(bean, value);
      else if (value instanceof Advisor) this.addInstance(name, value, bean);
      else if (isSubtype(type, Advisor)) this.pending.push(bean);
      else if (!isSubtype(type, DeclaredAspect)) this.#addAspect(bean);
    }
    for (const { name } of this.pending) this.names.add(name);
  }

  /** Makes the aspects, so that advice is at hand by the time the first init method calls an advised bean. */
  async instantiateAspects(): Promise<void> {
    for (const prepare of this.#eager.splice(0)) await prepare();
  }

  /** Adds an advisor or an aspect that was not known until it was made. */
  addInstance(name: string, instance: object, bean: AdviceBean | undefined = this.#host.adviceBean(name)): AdviceGroup {
    if (!(instance instanceof Advisor)) {
      const model = resolveAspect(readAspect(classOf(instance)), this.#classes);
      return this.#add(name, bean, groupOfAspect(model, { peek: () => instance, get: () => instance }));
    }
    const scope = { label: `the advisor '${name}'`, classes: this.#classes };
    try {
      return this.#add(name, bean, groupOfAdvisor(instance, scope, bean?.rank.order));
    } catch (cause) {
      throw bean === undefined ? cause : bean.locate(cause);
    }
  }

  /** Adds advice that no bean supplies. */
  addGroup(group: AdviceGroup): void {
    this.#add('', undefined, group);
  }

  readonly #classes = (): Iterable<Class> => this.#host.classes();

  #addAspect(bean: AdviceBean): void {
    const model = resolveAspect({ ...readAspect(bean.type), rank: bean.rank }, this.#classes);
    this.#add(bean.name, bean, this.#groupOf(model, bean));
  }

  #addDeclared(bean: AdviceBean, declared: DeclaredAspect): void {
    const aspect = this.#host.adviceBean(declared.beanName, bean)!;
    this.names.add(aspect.name);
    this.#add(bean.name, bean, this.#groupOf(declared.resolve(aspect.type, this.#classes), aspect));
  }

  #groupOf(model: AspectModel, bean: AdviceBean): AdviceGroup {
    const instances = bean.instances(model.per !== undefined);
    if (instances.prepare !== undefined) this.#eager.push(instances.prepare);
    return groupOfAspect(model, instances);
  }

  // Advice of equal rank runs in the order of registration, whenever its bean was made.
  #add(name: string, bean: AdviceBean | undefined, group: AdviceGroup): AdviceGroup {
    const { position = Number.MAX_SAFE_INTEGER, isInherited = false, type = aspectClassOf(group.source) } = bean ?? {};
    this.names.add(name);
    // A stock aspect may be enabled before anything is annotated for it.
    if (!isInherited && !classChain(type).some((owner) => statedName(owner).startsWith('beanweave.')))
      this.ownInterceptors.push(...group.interceptors.filter(({ isSynthetic }) => !isSynthetic));
    this.#groups.push({ position, group });
    this.list = new AdviceList(this.#groups.toSorted((a, b) => a.position - b.position).map((added) => added.group));
    return group;
  }
}
