import { checkProxyOptions } from '../aop/proxy-options.js';
import { AutoProxyCreator } from '../auto-proxy/auto-proxy-creator.js';
import { diagnose } from '../auto-proxy/checks/diagnose.js';
import { BeanView } from '../auto-proxy/explain/bean-view.js';
import { explainNamed, type Explanation } from '../auto-proxy/explain/explanation.js';
import { Survey } from '../auto-proxy/explain/survey.js';
import { BeanFactory } from '../container/bean-factory.js';
import type { Scope } from '../container/bean-interfaces.js';
import type { BeanDefinition } from '../container/definition/bean-definition.js';
import type { CheckedDefinition } from '../container/definition/checked-definition.js';
import type { BeanKey } from '../container/definition/dependency.js';
import type { ObjectProvider } from '../container/registry/object-provider.js';
import { Environment } from '../environment/environment.js';
import { Value, valueFor } from '../environment/value.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { simpleName } from '../metadata/lineage.js';
import { UNORDERED } from '../metadata/ordering.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { notAType, type Class, type Type } from '../metadata/types.js';
import { workOfCallback } from '../runtime/lazy/callback-results.js';
import type { Finding } from '../runtime/logger.js';
import { FACTORY_HOOKS } from './callback-names.js';
import { toScan, type ScanOptions } from './configuration/component-scan.js';
import { ConfigurationReader } from './configuration/configuration-reader.js';
import { ContextLife } from './context-life.js';
import { checkContextSettings, environmentFor, type ContextSettings } from './context-options.js';
import type { ContextState } from './context-state.js';
import { ApplicationEventPublisher } from './events/context-events.js';
import { checkEventType } from './events/event-listener.js';
import { EventMulticaster } from './events/event-multicaster.js';
import { LifecycleProcessor } from './lifecycle/lifecycle-processor.js';
import { ContextMessages } from './messages/context-messages.js';
import { MessageSource, type MessageArguments } from './messages/message-source.js';
import { FactoryHost } from './proxying/factory-host.js';
import { awareProcessor } from './refresh/aware.js';
import { EarlyBeanChecker } from './refresh/early-bean-checker.js';
import type { BeanFactoryPostProcessor } from './refresh/post-processors.js';
import type { ContextParts } from './refresh/refresh-sequence.js';
import type { StartupStep } from './refresh/startup-timer.js';
import { resourceAt, resourcesMatching, type Resource } from './resources/resource.js';

export interface ApplicationContextOptions extends ContextSettings {
  /** Supplies the beans, properties and messages that this context lacks, and hears its events. */
  readonly parent?: ApplicationContext;
}

const DELIVERED: Promise<void> = Promise.resolve();

/** An application's beans, from their registration to their end: register, `refresh()`, use, `close()`. */
export class ApplicationContext implements ApplicationEventPublisher, MessageSource, AsyncDisposable {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationContext');

  readonly parent: ApplicationContext | undefined;
  readonly environment: Environment;
  /** The container behind the context, for what this class does not pass on. */
  readonly beanFactory: BeanFactory;
  /** @internal */
  readonly parts: ContextParts;
  /** @internal */
  readonly cwd: string | URL | undefined;
  readonly #host: FactoryHost;
  readonly #life: ContextLife;
  #scans: Promise<void> | undefined;

  constructor(options: ApplicationContextOptions = {}) {
    checkContextSettings(options);
    const {
      parent,
      cwd = parent?.cwd,
      messages,
      defaultLocale,
      allowBeanDefinitionOverriding,
      allowCircularReferences,
    } = options;
    if (parent instanceof ApplicationContext && !(#life in (parent as object))) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        "The option 'parent' is a context of another copy of Beanweave. Make both contexts with one copy.",
      );
    }
    if (parent !== undefined && !(parent instanceof ApplicationContext)) {
      throw notAType("The option 'parent'", parent, 'an ApplicationContext');
    }
    const environment = environmentFor(options);
    if (parent !== undefined) environment.inheritFrom(parent.environment);
    const factory = new BeanFactory({
      parent: parent?.beanFactory,
      allowBeanDefinitionOverriding,
      allowCircularReferences,
      logger: options.logger,
    });
    this.parent = parent;
    this.environment = environment;
    this.beanFactory = factory;
    this.cwd = cwd;
    const earlyBeans = new EarlyBeanChecker(factory);
    const { aop = {} } = options;
    checkProxyOptions("A context's aop option", aop, ['strict', 'weaving']);
    this.#host = new FactoryHost(factory, earlyBeans);
    this.parts = {
      factory,
      environment,
      configuration: new ConfigurationReader({ environment, beanFactory: factory, cwd }),
      autoProxyCreator: new AutoProxyCreator(this.#host, aop),
      earlyBeans,
      events: new EventMulticaster(parent?.parts.events),
      lifecycle: new LifecycleProcessor(factory, options.timeoutPerShutdownPhase),
      messages: new ContextMessages({ messages, defaultLocale }, parent),
      factoryProcessors: [],
      steps: [],
    };
    this.#life = new ContextLife(this, this.parts);
    for (const type of [ApplicationContext, new.target, ApplicationEventPublisher, MessageSource]) {
      factory.registerResolvableDependency<unknown>(type, this);
    }
    factory
      .registerResolvableDependency(Environment, environment)
      .addInjectionAnnotation(Value, (settings, point) => valueFor(environment, settings, point))
      .addBeanPostProcessor(awareProcessor(this, this.parts.configuration.importers))
      .addBeanPostProcessor(this.parts.configuration.interceptor)
      .addBeanPostProcessor(this.parts.earlyBeans);
  }

  /** Whether it has been refreshed and is not closed. */
  get isActive(): boolean {
    return this.#life.state === 'active';
  }

  /** The steps of the refresh, with their times. */
  get startupSteps(): readonly StartupStep[] {
    return [...this.parts.steps];
  }

  /** Registers classes as beans. A class `UserService` is named `userService`, unless its `@Component` has a name. */
  register(...types: Class[]): this {
    this.expectState('register', 'new');
    for (const type of types) this.parts.configuration.register(type);
    return this;
  }

  /** Registers a bean under a name. */
  registerBean<const Given extends object, Now, Keys extends PropertyKey = never>(
    name: string,
    definition: CheckedDefinition<Given, Now, Keys>,
  ): this;
  registerBean(name: string, definition: BeanDefinition): this {
    this.expectState('registerBean', 'new');
    this.beanFactory.registerBean(name, definition);
    return this;
  }

  registerAlias(name: string, alias: string): this {
    this.beanFactory.registerAlias(name, alias);
    return this;
  }

  registerScope(name: string, scope: Scope): this {
    this.beanFactory.registerScope(name, scope);
    return this;
  }

  /** Registers the components that the files matching the globs export. `refresh()` waits for it, if you do not. */
  scan(globs: string | readonly string[], options?: ScanOptions): Promise<void> {
    this.expectState('scan', 'new');
    const scan = toScan('scan()', globs, options);
    this.#scans = (this.#scans ?? DELIVERED).then(() => this.parts.configuration.scan(scan));
    // `refresh()` reports a failure that nobody awaited.
    this.#scans.catch(() => undefined);
    return this.#scans;
  }

  /** Adds a post-processor that is no bean. It runs ahead of those that are. */
  addBeanFactoryPostProcessor(processor: BeanFactoryPostProcessor): this {
    this.expectState('addBeanFactoryPostProcessor', 'new');
    if (!FACTORY_HOOKS.some((hook) => typeof processor?.[hook] === 'function')) {
      throw notAType('The post-processor', processor, `an object with ${FACTORY_HOOKS.join('() or ')}()`);
    }
    this.parts.factoryProcessors.push(processor);
    return this;
  }

  /** Reads the configuration, makes the singletons and starts them. If it fails, it destroys what it made. */
  async refresh(): Promise<void> {
    await this.#life.refresh(this.#scans, this.parent && this.parent.#life);
  }

  /** A bean by class, interface token or name. It throws if the bean would have to start asynchronously. */
  getBean<T = unknown>(key: BeanKey<T>, requiredType?: Type<T>): T {
    if (!this.#life.givesBeans) throw this.#life.refusal('getBean');
    return this.beanFactory.getBean(key, requiredType);
  }

  /** Like `getBean`, for a lazy, prototype or scoped bean whose start is async. */
  getBeanAsync<T = unknown>(key: BeanKey<T>, requiredType?: Type<T>): Promise<T> {
    if (!this.#life.givesBeans) return Promise.reject(this.#life.refusal('getBeanAsync'));
    return this.beanFactory.getBeanAsync(key, requiredType);
  }

  /** Injects the fields and setters of an object that you made. It does not become a bean: no callbacks, no proxy. */
  autowireBean<T extends object>(object: T): T {
    if (!this.#life.givesBeans) throw this.#life.refusal('autowireBean');
    return this.beanFactory.autowireBean(object);
  }

  /** This context's own beans of a type, by name, in `@Order`. */
  getBeansOfType<T>(type: Type<T>): Map<string, T> {
    if (!this.#life.givesBeans) throw this.#life.refusal('getBeansOfType');
    return this.beanFactory.getBeansOfType(type);
  }

  /** Something to ask for the bean later, or for one that may not exist. */
  getBeanProvider<T = unknown>(key: BeanKey<T>): ObjectProvider<T> {
    if (!this.#life.givesBeans) throw this.#life.refusal('getBeanProvider');
    return this.beanFactory.getBeanProvider(key);
  }

  /** Whether this context or an ancestor has a bean of that name or type. */
  containsBean(key: BeanKey): boolean {
    return this.beanFactory.containsBean(key);
  }

  /** The type of a bean, as far as it is known without making it. */
  getType(name: string): Type | undefined {
    return this.beanFactory.getType(name);
  }

  getBeanDefinitionNames(): string[] {
    return this.beanFactory.getBeanDefinitionNames();
  }

  /** The advice that runs at a method of a bean, and for all other advice the reason why not. It makes no bean. */
  explain(bean: BeanKey, method: string | symbol): Explanation {
    if (!this.#life.givesBeans) throw this.#life.refusal('explain');
    const isInherited = !this.beanFactory.containsBeanDefinition(this.beanFactory.resolveBeanName(bean));
    if (isInherited) return this.parent!.explain(bean, method);
    const creator = this.parts.autoProxyCreator;
    return explainNamed(creator, new BeanView(creator, this.#host.find(bean)), method);
  }

  /** Looks for the usual reasons why advice does not run as meant. A healthy application gets an empty list. */
  diagnose(): Finding[] {
    if (!this.#life.givesBeans) throw this.#life.refusal('diagnose');
    return diagnose(this.parts.autoProxyCreator);
  }

  /** @internal For the command, which may belong to another copy of the package than the application's. */
  async survey(): Promise<Survey> {
    return new Survey(this.parts.autoProxyCreator, this.#host);
  }

  /** Runs work as one request. Its request-scoped beans are destroyed when it returns, or when its promise settles. */
  runInRequestScope<T>(work: () => T): T {
    if (!this.#life.givesBeans) throw this.#life.refusal('runInRequestScope');
    return this.beanFactory.requestScope.run(work);
  }

  /**
   * Calls the listeners in order, then the parent's. They run before this returns, and what they throw is thrown,
   * until one returns a promise: the result then stands for the rest.
   */
  publishEvent(event: unknown): Promise<void> {
    if (this.#life.state === 'closed' || this.#life.state === 'failed') throw this.#life.refusal('publishEvent');
    if (event == null) throw notAType('The event', event, 'a value to publish');
    return this.parts.events.publish(event) ?? DELIVERED;
  }

  /** Listens for the events of a type, `Object` for all. Gives a function that stops listening. */
  addApplicationListener<T>(type: Type<T>, listener: (event: T) => unknown): () => void {
    const types = [checkEventType(type)];
    if (typeof listener !== 'function') throw notAType('The listener', listener, 'a function');
    const nameOf = (): string => `The listener ${listener.name || `for ${simpleName(type)}`}`;
    const call = (event: unknown): unknown => workOfCallback(listener(event as T), event, this.beanFactory.log, nameOf);
    return this.parts.events.add({ types, rank: UNORDERED, call });
  }

  getMessage(code: string, args?: MessageArguments, locale?: string | Intl.Locale, defaultMessage?: string): string {
    return this.parts.messages.getMessage(code, args, locale, defaultMessage);
  }

  /** The resource at a path or a URL. It need not exist. */
  getResource(location: string | URL): Resource {
    return resourceAt(location, this.cwd);
  }

  /** The files that match the globs. One that starts with `!` leaves files out. */
  getResources(globs: string | readonly string[]): Resource[] {
    return resourcesMatching(globs, this.cwd);
  }

  /** Starts every `SmartLifecycle` bean that is not running, including those that do not start by themselves. */
  async start(): Promise<void> {
    await this.#life.start();
  }

  /** Stops the `SmartLifecycle` beans, and keeps the context open. */
  async stop(): Promise<void> {
    await this.#life.stop();
  }

  /**
   * Stops and destroys the beans. It goes on past failures and then rejects; a later call only waits for the end. A call
   * from a stop or destroy callback, or from a listener of the closed event, does not wait, since the end waits for it.
   */
  close(): Promise<void> {
    return this.#life.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  expectState(call: string, state: ContextState): void {
    this.#life.expect(call, state);
  }
}
