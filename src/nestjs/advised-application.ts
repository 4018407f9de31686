import { setTimeout as sleep } from 'node:timers/promises';
import { Scope } from '@nestjs/common';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { isAspectClass } from '../aop/index.js';
import {
  AnnotationChecker,
  AutoProxyCreator,
  failIfStrict,
  reportFindings,
  reviewReach,
  suppliesAdvice,
  TAKES_ANY_HOST,
  type HostAware,
  type KnownBean,
} from '../auto-proxy/index.js';
import { BeanweaveError, isAopProxy, type Class } from '../index.js';
import {
  classAnnotations,
  classChain,
  classOf,
  describedMembers,
  doubter,
  isBareClass,
  isClass,
  isObject,
} from '../metadata/index.js';
import { Log } from '../runtime/index.js';
import { AOP_OPTIONS, type AopModuleOptions } from './aop-options.js';
import { SCOPED_ASPECT } from './aspect-instances.js';
import { BackgroundWork } from './background-work.js';
import { reviewProviderClass } from './idle-annotations.js';
import { ProviderHost } from './provider-host.js';
import { isAnnotated, nameOfToken, Provider, type Load } from './providers.js';

/** In milliseconds. An advisor may be waiting for a held class in a way that Nest does not know of. */
const LONGEST_HOLD = 10_000;

/** Does for one Nest application what a context's refresh does about advice. */
export class AdvisedApplication {
  readonly host: ProviderHost;
  readonly creator: AutoProxyCreator;
  readonly background: BackgroundWork;
  /** Ours, which holds what `@Enable...` adds. */
  readonly #ownModule: Module;
  readonly #checker: AnnotationChecker;
  readonly #adviseValues: AopModuleOptions['adviseValues'];
  readonly #hostAware: Set<HostAware> = new Set();
  /** Those that have yet to hear that every provider is made. */
  readonly #untold: HostAware[] = [];
  readonly #created: WeakMap<Class, InstanceWrapper | undefined> = new WeakMap();
  #hasBegun: boolean = false;
  isMakingAdvisors: boolean = false;
  #hasStarted: boolean = false;

  constructor(ownModule: Module, modules: readonly Module[], load: Load) {
    const { adviseValues, ...options } = optionsIn(modules);
    this.#ownModule = ownModule;
    this.#adviseValues = adviseValues;
    this.host = new ProviderHost(load, (token) => adviseValues === true || (adviseValues || []).includes(token));
    this.creator = new AutoProxyCreator(this.host, options);
    this.background = new BackgroundWork(this.host.log);
    this.#checker = new AnnotationChecker(this.host);
    // Nest starts the nearest module last and destroys it first.
    ownModule.distance = -1;
  }

  /** Stands around Nest's making of some modules' providers: at first all, and later those of a lazy module. */
  async build(modules: readonly Module[], makeProviders: () => Promise<void>): Promise<void> {
    const isFirst = !this.#hasBegun;
    this.#hasBegun = true;
    const isOthers = (module: Module): boolean => module !== this.#ownModule && !module.providers.has(AOP_OPTIONS);
    const added = this.host.providers.add(modules.filter(isOthers));
    if (isFirst) added.push(...this.enable(modules));
    // Read here, so that a malformed pointcut is reported as itself.
    void this.creator.adviceBeans;
    for (const provider of added) this.#check(provider);
    this.#wrapValues(added);
    await Promise.all([makeProviders(), isFirst && this.#makeAdvisors()]);
    await this.#review(added, isFirst);
  }

  /** Takes in a class that Nest makes later than the providers, such as middleware, if it counts. */
  adopt(wrapper: InstanceWrapper): void {
    const { providers, log } = this.host;
    if (providers.of(wrapper) !== undefined || !(isAnnotated(wrapper) || providers.matching(wrapper.token).length > 0))
      return;
    const type = wrapper.metatype as Class;
    this.#checker.checkAll([{ type, name: nameOfToken(type), value: undefined }]);
    reviewProviderClass(type, log);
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
    if (kind === 'class') this.#checker.checkAll([{ type, name, value: undefined }]);
    else if (kind === 'value') this.#introduce(provider.singleton);
  }

  /** The proxy for a provider's new instance, or the instance where nothing matches. */
  wrap(instance: unknown, wrapper: InstanceWrapper, shell?: object): unknown {
    const provider = this.host.providers.of(wrapper)!;
    if (!isObject(instance)) return instance;
    this.#introduce(instance);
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
      if (provider.kind !== 'class' && !isAopProxy(instance))
        this.#checker.checkAll([{ type, name: provider.name, value: instance }]);
      provider.verdict = { type, mayBeAdvised: this.creator.appliesTo(type, provider.name) };
    }
    if (!provider.verdict.mayBeAdvised) return instance;
    return this.creator.wrap(instance, provider.name, { shell, isOneOfMany: provider.isScoped });
  }

  /** Provides the aspects that `@Enable...` asks for, unless the application has them. */
  enable(modules: readonly Module[]): Provider[] {
    const types = modules
      .flatMap(({ providers, controllers }) => [...providers.values(), ...controllers.values()])
      .map((wrapper) => this.host.providers.of(wrapper)?.type ?? wrapper.metatype)
      .filter(isClass);
    const uses = types.flatMap((type) => classChain(type).flatMap(classAnnotations));
    const enabled = new Set(uses.flatMap(({ annotation }) => annotation.definition.enables ?? []));
    return [...enabled]
      .filter((type) => !this.host.contains(type))
      .map((type) => {
        this.#ownModule.addProvider(type as never);
        this.#ownModule.addExportedProviderOrModule(type as never);
        return this.host.providers.addOne(this.#ownModule.providers.get(type)!);
      });
  }

  /**
   * Holds a class back until the advisors are made, since only their instances show what they advise. Factories go on:
   * libraries count on the order of those, as in loading configuration.
   */
  async awaitAdvisors({ kind, wrapper }: Provider): Promise<void> {
    const { pending } = this.creator.adviceBeans;
    const mustGoOn = ({ name }: KnownBean): boolean => {
      const advisor = this.host.providers.named(name)!;
      return advisor.wrapper === wrapper || advisor.needs.has(wrapper);
    };
    // What an advisor needs shows only bit by bit.
    for (const end = Date.now() + LONGEST_HOLD; kind === 'class' && this.isMakingAdvisors && Date.now() < end;) {
      if (pending.some(mustGoOn)) return;
      await sleep(1);
    }
  }

  async #makeAdvisors(): Promise<void> {
    this.isMakingAdvisors = this.creator.adviceBeans.pending.length > 0;
    await this.creator.makeAdvisors().finally(() => (this.isMakingAdvisors = false));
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

  #introduce(bean: unknown): void {
    if (!isObject(bean) || !(TAKES_ANY_HOST in classOf(bean).prototype) || this.#hostAware.has(bean as HostAware))
      return;
    const aware = bean as HostAware;
    this.#hostAware.add(aware);
    this.#untold.push(aware);
    aware.setBeanFactory(this.host);
  }

  async #review(added: readonly Provider[], isFirst: boolean): Promise<void> {
    const { host, creator } = this;
    for (const provider of added) {
      const { kind, type, name, singleton } = provider;
      if (kind === 'value') this.#introduce(singleton);
      if (isBareClass(type)) continue;
      if (isAspectClass(type) && provider.isScoped)
        host.log.finding('no-effect', `The aspect ${type.name} ${SCOPED_ASPECT}`);
      reviewProviderClass(type, host.log);
      reviewReach(creator, { name, type, value: singleton });
      if (this.#hasStarted) reportLateSchedules(type, host.log);
    }
    // A lazy module may be loaded while the others are still being made.
    if (!isFirst && !this.#hasStarted) return;
    this.#hasStarted = true;
    for (const aware of this.#untold.splice(0)) {
      await aware.afterSingletonsInstantiated?.();
      this.background.add(aware);
    }
    if (!isFirst) return failIfStrict(creator);
    for (const token of Array.isArray(this.#adviseValues) ? this.#adviseValues : []) {
      if (host.providers.matching(token).length === 0)
        host.log.finding(
          'no-effect',
          `AopModule's option 'adviseValues' names '${nameOfToken(token)}', which no module provides.`,
        );
    }
    reportFindings(creator);
  }
}

function optionsIn(modules: readonly Module[]): AopModuleOptions {
  const [first = {}, ...others] = modules.flatMap(
    ({ providers }) => (providers.get(AOP_OPTIONS)?.instance as AopModuleOptions | undefined) ?? [],
  );
  return others.reduce((all, other) => ({ ...other, ...all }), first);
}

/** The scheduler takes its jobs once, at the start. */
function reportLateSchedules(type: Class, log: Log): void {
  for (const { annotations, name } of describedMembers(type)) {
    const use = annotations.find(({ annotation }) => annotation.annotationName === 'beanweave.Scheduled');
    if (use !== undefined)
      doubter(log)(
        use,
        `${type.name}.${String(name)}`,
        'does nothing in a lazy module. Import the module at the start.',
      );
  }
}
