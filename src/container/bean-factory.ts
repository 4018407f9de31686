import { findAnnotation, optionsOf } from '../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../metadata/annotation.js';
import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys } from '../metadata/description-checks.js';
import { reviewFlags } from '../metadata/flag-doubts.js';
import { checkLogger } from '../metadata/logger-option.js';
import type { Rank } from '../metadata/ordering.js';
import { identityOf, recogniseInCopies } from '../metadata/type-identity.js';
import { isClass, isObject, type InterfaceToken, type Type } from '../metadata/types.js';
import { Log, type Logger } from '../runtime/logger.js';
import { Reentry } from '../runtime/reentry.js';
import { BeanDefinitionRegistry } from './bean-definition-registry.js';
import type { Scope } from './bean-interfaces.js';
import { BEAN_POST_PROCESSOR_HOOKS, type BeanPostProcessor } from './bean-post-processor.js';
import { autowireExisting } from './creation/autowire-existing.js';
import { buildBean } from './creation/build-bean.js';
import { FactoryState } from './creation/factory-state.js';
import { checkKey, requestBean, requestBeanNow, startSingletons } from './creation/requests.js';
import { resolveDependency } from './creation/resolve.js';
import { CreationScheduler } from './creation/scheduler.js';
import { checkBeanName } from './definition/definition-checks.js';
import type { BeanKey, InjectionPoint } from './definition/dependency.js';
import { Instances, instancesOf } from './instances/instances.js';
import { RequestScope } from './instances/request-scope.js';
import { locationOf, type BeanRecord } from './registry/bean-record.js';
import { learnInterfaces } from './registry/bean-types.js';
import { noSuchBean, selectOne } from './registry/candidates.js';
import type { DependencyDescriptor } from './registry/dependency-descriptor.js';
import { ObjectProvider } from './registry/object-provider.js';
import { ofType } from './registry/type-arguments.js';

export interface BeanFactoryOptions {
  /** Supplies the beans that this factory lacks. */
  readonly parent?: BeanFactory;
  /** Lets a later definition replace an earlier one of the same name. Off by default. */
  readonly allowBeanDefinitionOverriding?: boolean;
  /** Lets singletons refer to each other through fields and setters. On by default. */
  readonly allowCircularReferences?: boolean;
  /** Gets the warnings. By default the parent's does, or else the process's default. */
  readonly logger?: Logger;
}

/** Holds bean definitions, and makes, wires and destroys their beans. An `ApplicationContext` is built on one. */
export class BeanFactory extends BeanDefinitionRegistry {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'BeanFactory');

  /** @internal */
  override readonly state: FactoryState;
  readonly parent: BeanFactory | undefined;
  /** The scope `'request'`. A child factory shares its parent's requests. */
  readonly requestScope: RequestScope;
  /** @internal */
  readonly log: Log;
  readonly #destroying: Reentry = new Reentry();

  constructor(options: BeanFactoryOptions = {}) {
    super();
    checkKeys('The options of a BeanFactory', options, [
      'parent',
      'allowBeanDefinitionOverriding',
      'allowCircularReferences',
      'logger',
    ]);
    const { parent, allowBeanDefinitionOverriding = false, allowCircularReferences = true } = options;
    if (parent !== undefined && !(parent instanceof BeanFactory)) {
      throw new BeanweaveError('INVALID_OPTION', `The parent must be a BeanFactory, but is ${describeValue(parent)}.`);
    }
    this.parent = parent;
    this.log = new Log(checkLogger("The option 'logger'", options.logger) ?? parent?.log.logger);
    reviewFlags({ allowBeanDefinitionOverriding, allowCircularReferences }, this.log);
    const scheduler = parent?.state.scheduler ?? new CreationScheduler(buildBean);
    this.state = new FactoryState({
      factory: this,
      parent: parent?.state,
      allowsOverriding: allowBeanDefinitionOverriding,
      allowsCycles: allowCircularReferences,
      scheduler,
      finder: {
        find: (dependency, args) => scheduler.runNow((from) => resolveDependency(this.state, dependency, from, args)),
        findAsync: (dependency, args) => scheduler.run((from) => resolveDependency(this.state, dependency, from, args)),
      },
    });
    this.requestScope = parent?.requestScope ?? new RequestScope().logTo(this.log);
    this.registerScope('request', this.requestScope);
    this.registerResolvableDependency(BeanFactory, this);
  }

  /** A bean by class, interface token or name. It throws if the bean would have to start asynchronously. */
  getBean<T = unknown>(key: BeanKey<T>, requiredType?: Type<T>): T {
    const { state } = this;
    const shortcut = state.shortcuts.get(key);
    // A request from a bean in creation goes the long way, which records it as a dependency.
    if (shortcut === undefined || requiredType !== undefined || state.scheduler.activity > 0) {
      return requestBeanNow(state, key, requiredType) as T;
    }
    return (shortcut.create === undefined ? shortcut.bean : shortcut.create()) as T;
  }

  /** Like `getBean`, for a lazy, prototype or scoped bean whose start is async. */
  getBeanAsync<T = unknown>(key: BeanKey<T>, requiredType?: Type<T>): Promise<T> {
    return this.state.scheduler.run((from) => requestBean(this.state, checkKey(key), requiredType, from)) as Promise<T>;
  }

  /** @internal The bean, or a promise of it only if its start is async. */
  getBeanWhenReady(name: string): unknown {
    return this.state.scheduler.runSoon((from) => resolveDependency(this.state, { key: name }, from));
  }

  /** Injects the fields and setters of an object that you made. It does not become a bean: no callbacks, no proxy. */
  autowireBean<T extends object>(object: T): T {
    this.state.scheduler.runNow((from) => autowireExisting(this.state, object, from));
    return object;
  }

  /** Like `autowireBean`, where a dependency may start asynchronously. */
  async autowireBeanAsync<T extends object>(object: T): Promise<T> {
    await this.state.scheduler.run((from) => autowireExisting(this.state, object, from));
    return object;
  }

  /** Something to ask for the bean later, or for one that may not exist. */
  getBeanProvider<T = unknown>(key: BeanKey<T>): ObjectProvider<T> {
    return new ObjectProvider(this.state.finder, { key: checkKey(key) });
  }

  /** This factory's own beans of a type, by name, in `@Order`. */
  getBeansOfType<T>(type: Type<T>): Map<string, T> {
    return this.state.finder.find(allLocal(type)) as Map<string, T>;
  }

  /** Like `getBeansOfType`, where some may start asynchronously. */
  async getBeansOfTypeAsync<T>(type: Type<T>): Promise<Map<string, T>> {
    return this.state.finder.findAsync(allLocal(type)) as Promise<Map<string, T>>;
  }

  /** The names of this factory's own beans that are known to have a type, as registered. It makes no bean. */
  getBeanNamesForType(type: Type): string[] {
    return ofType(this.state.registry, { key: checkKey(type) }).map(({ key }) => key);
  }

  /** The names of this factory's own beans that carry an annotation, on their class or their factory method. */
  getBeanNamesForAnnotation(annotation: AnyAnnotation): string[] {
    const records = this.state.registry.all().filter(({ merged }) => !merged.abstract);
    return records.filter((record) => annotationOn(record, annotation) !== undefined).map(({ name }) => name);
  }

  /** The options of an annotation on a bean's factory method, its class or a superclass. */
  findAnnotationOnBean<Options>(name: string, annotation: AnyAnnotation<Options>): Options | undefined {
    return annotationOn(this.#record(name), annotation);
  }

  /** Whether this factory or an ancestor has a bean of that name or type. */
  containsBean(key: BeanKey): boolean {
    if (typeof key !== 'string') {
      return this.getBeanNamesForType(key).length > 0 || this.parent?.containsBean(key) === true;
    }
    const record = this.state.registry.findByName(key);
    return record !== undefined && (!key.startsWith('&') || record.product !== undefined);
  }

  /** Like `containsBean`, without the ancestors. */
  containsLocalBean(name: string): boolean {
    return this.containsBean(name) && this.state.registry.findByName(name)?.home === this.state;
  }

  /** The type of a bean, as far as it is known without making it. */
  getType(name: string): Type | undefined {
    const { type, recorded } = this.#record(name);
    return type ?? recorded?.type;
  }

  isSingleton(name: string): boolean {
    return this.#record(name).merged.scope === 'singleton';
  }

  isPrototype(name: string): boolean {
    return this.#record(name).merged.scope === 'prototype';
  }

  /** The singleton if it is ready, and otherwise `undefined`. It makes no bean. */
  getSingleton(name: string): unknown {
    return this.#instances(name)?.bean;
  }

  /** @internal The finished singleton as it was before post-processors wrapped it. */
  getRawSingleton(name: string): unknown {
    const instances = this.#instances(name);
    return instances?.raw ?? instances?.bean;
  }

  /** @internal */
  rankOfBean(name: string): Rank {
    return this.#record(name).rank;
  }

  /** @internal Its place in the order of registration. */
  positionOfBean(name: string): number {
    return this.#record(name).position;
  }

  /** @internal The name of the bean that `getBean` would give. It makes no bean. */
  resolveBeanName(key: BeanKey): string {
    const dependency = { key: checkKey(key) };
    const record = selectOne(this.state.registry, dependency, undefined);
    if (record === undefined) throw noSuchBean(this.state.registry, dependency, undefined);
    return record.name;
  }

  /** @internal Has a bean found by interfaces that a post-processor will give it. */
  announceInterfaces(name: string, interfaces: readonly InterfaceToken[]): void {
    const record = this.state.registry.findByName(name);
    if (record?.home === this.state) learnInterfaces(record, interfaces, this.state.registry.index);
  }

  /** Adds a post-processor after the others, or moves it there. It sees the beans that are made from now on. */
  addBeanPostProcessor(processor: BeanPostProcessor): this {
    if (!isObject(processor) || !BEAN_POST_PROCESSOR_HOOKS.some((hook) => typeof processor[hook] === 'function')) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        `A post-processor needs one of ${BEAN_POST_PROCESSOR_HOOKS.join(', ')}, but ${describeValue(processor)} has none.`,
      );
    }
    this.#setProcessors([...this.state.planner.processors.filter((other) => other !== processor), processor]);
    return this;
  }

  getBeanPostProcessorCount(): number {
    return this.state.planner.processors.length;
  }

  /** Adds a scope for definitions to name. */
  registerScope(name: string, scope: Scope): this {
    if (checkBeanName('The name of a scope', name) === 'singleton' || name === 'prototype') {
      throw new BeanweaveError('INVALID_NAME', `The scope '${name}' cannot be replaced. Choose another name.`);
    }
    if (typeof scope?.get !== 'function') {
      throw new BeanweaveError('INVALID_OPTION', `The scope '${name}' needs a method get(name, create).`);
    }
    this.state.scopes.set(name, scope);
    return this;
  }

  /** Makes an object injectable by a type without making it a bean. */
  registerResolvableDependency<T>(type: Type<T>, value: T): this {
    this.state.resolvables.set(identityOf(checkKey(type) as Type), value);
    this.state.forgetShortcuts();
    return this;
  }

  /** Has the fields, setters, parameters and `deps` entries that carry an annotation get what `resolve` gives. */
  addInjectionAnnotation<Options>(
    annotation: AnyAnnotation<Options>,
    resolve: (options: Options, point: InjectionPoint) => unknown,
  ): this {
    this.state.injectionAnnotations.set(annotation, resolve);
    this.#setProcessors([...this.state.planner.processors]);
    return this;
  }

  /** Checks every definition and makes the singletons that are not lazy. After a failure, call `destroySingletons`. */
  preInstantiateSingletons(): Promise<void> {
    return this.state.scheduler.run((from) => startSingletons(this.state, from));
  }

  /**
   * Closes the factory for good. It waits for beans in creation, destroys each singleton after those that depend on
   * it, and then rejects with a `BeanDestructionError` if any callback failed.
   */
  destroySingletons(): Promise<void> {
    const { shutdown, registry, scheduler } = this.state;
    this.state.forgetShortcuts();
    if (this.#destroying.isInside) return Promise.resolve();
    return this.#destroying.run(() => shutdown.close(() => registry.all(), scheduler.caller() === undefined));
  }

  /** The beans that a bean was really given, or asked for while it was made. */
  getDependenciesForBean(name: string): string[] {
    return [...(instancesOf(this.#record(name)).dependencies ?? [])].map(({ key }) => key);
  }

  /** This factory's beans that were given a bean. */
  getDependentBeans(name: string): string[] {
    return (instancesOf(this.#record(name)).dependents ?? []).map(({ key }) => key);
  }

  /** Inside a constructor, a factory, a callback or a post-processor: the beans being made, outermost first. */
  getCreationPath(): string[] {
    const caller = this.state.scheduler.caller();
    if (caller !== undefined) instancesOf(caller.record).callsBack = true;
    return [...locationOf(caller).path];
  }

  isCurrentlyInCreation(name: string): boolean {
    const record = this.state.registry.findByName(name);
    return [record, record?.producer].some((each) => each !== undefined && instancesOf(each).inCreation > 0);
  }

  #setProcessors(processors: readonly BeanPostProcessor[]): void {
    this.state.planner.processors = processors;
    this.state.forgetShortcuts();
  }

  #instances(name: string): Instances | undefined {
    const record = this.state.registry.findByName(name);
    return record && instancesOf(record);
  }

  #record(name: string): BeanRecord {
    const record = typeof name === 'string' ? this.state.registry.findByName(name) : undefined;
    if (record === undefined) throw noSuchBean(this.state.registry, { key: String(name) }, undefined);
    return record;
  }
}

function allLocal(type: Type): DependencyDescriptor {
  return { key: checkKey(type), shape: 'map', isLocal: true };
}

function annotationOn<Options>({ merged, type }: BeanRecord, annotation: AnyAnnotation<Options>): Options | undefined {
  return optionsOf(merged.annotations, annotation) ?? (isClass(type) ? findAnnotation(annotation, type) : undefined);
}
