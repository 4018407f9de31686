import { Scope } from '@nestjs/common';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { isAspectClass } from '../aop/index.js';
import { AutoProxyCreator, enablesWeaving, suppliesAdvice } from '../auto-proxy/index.js';
import { BeanweaveError, isAopProxy, type Class } from '../index.js';
import { classAnnotations, classChain, classOf, isClass, isObject } from '../metadata/index.js';
import { AdvisorHold } from './advisor-hold.js';
import { AOP_OPTIONS, type AopModuleOptions } from './aop-options.js';
import { BackgroundWork } from './background-work.js';
import { coreModules } from './copies.js';
import { ForeignInjectors } from './foreign-injectors.js';
import { HostAwareProviders } from './host-aware-providers.js';
import { keepRoutesInOrder, prototypeHandlersOf, wrapWithHandlers } from './prototype-handlers.js';
import { ProviderHost } from './provider-host.js';
import { isAnnotated, Provider, type Load } from './providers.js';
import { StartReview } from './start-review.js';

/** Does for one Nest application what a context's refresh does about advice. */
export class AdvisedApplication {
  readonly host: ProviderHost;
  readonly creator: AutoProxyCreator;
  readonly background: BackgroundWork;
  readonly advisors: AdvisorHold;
  readonly review: StartReview;
  /** Ours, which holds what `@Enable...` adds. */
  readonly #ownModule: Module;
  readonly #hostAware: HostAwareProviders;
  readonly #foreign: ForeignInjectors = new ForeignInjectors(this.wrap.bind(this));
  readonly #created: WeakMap<Class, InstanceWrapper | undefined> = new WeakMap();
  #hasBegun: boolean = false;
  #hasStarted: boolean = false;

  constructor(ownModule: Module, modules: readonly Module[], load: Load) {
    const { adviseValues, ...options } = optionsIn(modules);
    this.#ownModule = ownModule;
    this.host = new ProviderHost(load, (token) => adviseValues === true || (adviseValues || []).includes(token));
    this.creator = new AutoProxyCreator(this.host, options);
    this.background = new BackgroundWork(this.host.log);
    this.advisors = new AdvisorHold(this.creator, this.host.providers);
    this.review = new StartReview(this.creator, this.host, Array.isArray(adviseValues) ? adviseValues : []);
    this.#hostAware = new HostAwareProviders(this.host, this.background);
    // Nest starts the nearest module last and destroys it first.
    ownModule.distance = -1;
  }

  /** Stands around Nest's making of some modules' providers: at first all, and later those of a lazy module. */
  async build(modules: readonly Module[], makeProviders: () => Promise<void>): Promise<void> {
    const isFirst = !this.#hasBegun;
    this.#hasBegun = true;
    try {
      await this.#build(modules, makeProviders, isFirst);
    } catch (error) {
      if (isFirst) this.creator.weaving?.stop();
      throw error;
    }
  }

  async #build(modules: readonly Module[], makeProviders: () => Promise<void>, isFirst: boolean): Promise<void> {
    const isOthers = (module: Module): boolean =>
      !coreModules.has(module.metatype) && !module.providers.has(AOP_OPTIONS);
    const added = this.host.providers.add(modules.filter(isOthers));
    if (isFirst) added.push(...this.enable(modules));
    // Read here, so that a malformed pointcut is reported as itself.
    void this.creator.adviceBeans;
    if (isFirst && (this.creator.weaves || this.#typesIn(modules).some(enablesWeaving)))
      await this.creator.loadWeaving();
    // Before the providers are made, since their constructors and factories may call one another.
    if (isFirst) this.creator.weaving?.start();
    for (const provider of added) this.#check(provider);
    this.#wrapValues(added);
    await Promise.all([makeProviders(), isFirst && this.advisors.make()]);
    for (const provider of added) {
      if (provider.kind === 'value') this.#hostAware.introduce(provider.singleton);
      else if (provider.isScoped) this.#foreign.watch(provider);
      this.review.madeProvider(provider, this.#hasStarted);
    }
    // A lazy module may be loaded while the others are still being made.
    if (!isFirst && !this.#hasStarted) return;
    this.#hasStarted = true;
    // The aspects exist now, so advice can be bound to them.
    this.creator.weaving?.start();
    await this.#hostAware.tellAllAreMade();
    if (isFirst) this.review.application(modules);
    else this.review.lazyModule();
  }

  /** Stands around one round of Nest's life-cycle hooks. Woven code has its advice for all of it, and none once it has failed. */
  async runHooks(callHooks: () => Promise<void>, isLast: boolean): Promise<void> {
    const { weaving } = this.creator;
    if (weaving?.isClosed) weaving.start();
    try {
      await callHooks();
    } catch (error) {
      weaving?.stop();
      throw error;
    }
    if (isLast) weaving?.stop();
  }

  /** Takes in a class that Nest makes later than the providers, such as middleware, if it counts. */
  adopt(wrapper: InstanceWrapper): void {
    const { providers } = this.host;
    if (providers.of(wrapper) !== undefined || !(isAnnotated(wrapper) || providers.matching(wrapper.token).length > 0))
      return;
    this.review.lateClass(wrapper.metatype as Class);
    providers.addOne(wrapper);
  }

  /** What stands for the instances that `ModuleRef.create()` makes of a class, if it asks for advice. */
  wrapperOfCreated(type: Class, host: Module): InstanceWrapper | undefined {
    if (!this.#created.has(type)) {
      const wrapper = new InstanceWrapper({ token: type, metatype: type as never, scope: Scope.TRANSIENT, host });
      if (isAnnotated(wrapper)) this.adopt(wrapper);
      this.#created.set(type, this.host.providers.of(wrapper)?.wrapper);
    }
    return this.#created.get(type);
  }

  #check(provider: Provider): void {
    const { type, name, kind } = provider;
    if (kind === 'class') this.review.annotations(type, name);
    else if (kind === 'value') this.#hostAware.introduce(provider.singleton);
  }

  /** The proxy for a provider's new instance, or the instance where nothing matches. */
  wrap(instance: unknown, wrapper: InstanceWrapper, shell?: object): unknown {
    const provider = this.host.providers.of(wrapper)!;
    if (!isObject(instance)) return instance;
    this.#hostAware.introduce(instance);
    const actual = classOf(instance);
    const type = actual === Object && provider.kind === 'class' ? provider.type : actual;
    // Its factory's source only seemed to make an advisor.
    if (!suppliesAdvice(type)) this.creator.adviceBeans.names.delete(provider.name);
    if (isAspectClass(type)) {
      if (this.creator.adviceBeans.list.groups.some(({ source }) => source === type || classOf(source) === type))
        return instance;
      const cause = provider.kind === 'factory' ? 'comes from a factory' : 'is in a lazy module';
      throw new BeanweaveError(
        'INVALID_ASPECT',
        `The aspect ${type.name} ${cause}, so its advice was not known in time. ${this.host.howToDeclare(type)}.`,
      );
    }
    if (provider.verdict?.type !== type) {
      // One that the user has proxied may have its annotations served by that proxy.
      if (provider.kind !== 'class' && !isAopProxy(instance)) this.review.annotations(type, provider.name, instance);
      const mayBeAdvised = this.creator.appliesTo(type, provider.name);
      provider.verdict = {
        type,
        mayBeAdvised,
        handlers: mayBeAdvised ? prototypeHandlersOf(type, this.creator.options) : [],
      };
    }
    if (!provider.verdict.mayBeAdvised) return instance;
    const { name, isScoped } = provider;
    const wrapped =
      provider.verdict.handlers.length > 0
        ? wrapWithHandlers(this.creator, provider, instance, shell)
        : this.creator.wrap(instance, name, { shell, isOneOfMany: isScoped });
    if (isScoped) this.#foreign.passOver(wrapped);
    else if (wrapper.host?.controllers.has(wrapper.token)) keepRoutesInOrder(wrapped, type);
    return wrapped;
  }

  /** Provides the aspects that `@Enable...` asks for, unless the application has them. */
  enable(modules: readonly Module[]): Provider[] {
    const uses = this.#typesIn(modules).flatMap((type) => classChain(type).flatMap(classAnnotations));
    const enabled = new Set(uses.flatMap(({ annotation }) => annotation.definition.enables ?? []));
    return [...enabled]
      .filter((type) => !this.host.contains(type))
      .map((type) => {
        this.#ownModule.addProvider(type as never);
        this.#ownModule.addExportedProviderOrModule(type as never);
        return this.host.providers.addOne(this.#ownModule.providers.get(type)!);
      });
  }

  #typesIn(modules: readonly Module[]): Class[] {
    return modules
      .flatMap(({ providers, controllers }) => [...providers.values(), ...controllers.values()])
      .map((wrapper) => this.host.providers.of(wrapper)?.type ?? wrapper.metatype)
      .filter(isClass);
  }

  #wrapValues(added: readonly Provider[]): void {
    for (const { kind, wrapper, name, type } of added) {
      if (kind !== 'value' || (this.host.whyExempt(type, name) !== undefined && !suppliesAdvice(type))) continue;
      // The wrapper's own setter would have the value count as unresolved.
      const held = wrapper.getInstanceByContextId(STATIC_CONTEXT);
      const { instance } = held;
      held.instance = wrapper.async
        ? (instance as Promise<unknown>).then((value) => this.wrap(value, wrapper))
        : this.wrap(instance, wrapper);
    }
  }
}

function optionsIn(modules: readonly Module[]): AopModuleOptions {
  const [first = {}, ...others] = modules.flatMap(
    ({ providers }) => (providers.get(AOP_OPTIONS)?.instance as AopModuleOptions | undefined) ?? [],
  );
  return others.reduce((all, other) => ({ ...other, ...all }), first);
}
