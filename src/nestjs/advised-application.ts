import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { isAopProxy } from '../aop/advised.js';
import { isAspectClass } from '../aop/aspect/aspect-declaration.js';
import { suppliesAdvice } from '../auto-proxy/advice-beans.js';
import { TAKES_ANY_HOST, type HostAware } from '../auto-proxy/aspect-host.js';
import { AutoProxyCreator } from '../auto-proxy/auto-proxy-creator.js';
import { AnnotationChecker } from '../auto-proxy/checks/annotation-checker.js';
import { reviewReach } from '../auto-proxy/checks/reach.js';
import { failIfStrict, reportFindings } from '../auto-proxy/checks/report-findings.js';
import { doubter } from '../metadata/annotation-doubts.js';
import { classAnnotations, describedMembers } from '../metadata/annotation-lookup.js';
import { isBareClass } from '../metadata/bare-class.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { classChain, classOf } from '../metadata/prototype-chain.js';
import { isObject, type Class } from '../metadata/types.js';
import { Log } from '../runtime/logger.js';
import { AOP_OPTIONS, type AopModuleOptions } from './aop-options.js';
import { BackgroundWork } from './background-work.js';
import { reviewProviderClass } from './idle-annotations.js';
import { ProviderHost } from './provider-host.js';
import { nameOfToken, Provider, type Load } from './providers.js';

const MAKES_ADVISOR = /\bnew\s+\(?[\w$.]*Advisor\b/;

/** Does for one Nest application what a context's refresh does about advice. */
export class AdvisedApplication {
  readonly host: ProviderHost;
  readonly creator: AutoProxyCreator;
  readonly background: BackgroundWork;
  /** Ours, which holds what `@Enable...` adds. */
  readonly #ownModule: Module;
  readonly #load: Load;
  readonly #checker: AnnotationChecker;
  readonly #adviseValues: AopModuleOptions['adviseValues'];
  readonly #hostAware: Set<HostAware> = new Set();
  /** Those that have yet to hear that every provider is made. */
  readonly #untold: HostAware[] = [];
  #hasStarted: boolean = false;

  constructor(ownModule: Module, modules: readonly Module[], load: Load) {
    const { adviseValues, ...options } = optionsIn(modules);
    this.#ownModule = ownModule;
    this.#load = load;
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
    const { host, creator } = this;
    const isOthers = (module: Module): boolean => module !== this.#ownModule && !module.providers.has(AOP_OPTIONS);
    const added = host.providers.add(modules.filter(isOthers));
    if (!this.#hasStarted)
      added.push(...this.#enable([...modules.map(({ metatype }) => metatype), ...added.map(({ type }) => type)]));
    // Read here, so that a malformed pointcut is reported as itself.
    void creator.adviceBeans;
    for (const { type, name, kind } of added)
      if (kind === 'class') this.#checker.checkAll([{ type, name, value: undefined }]);
    for (const provider of added) if (provider.kind === 'value') this.#introduce(provider.singleton);
    await this.#makeAdvice(added);
    await makeProviders();
    await this.#review(added);
    this.#hasStarted = true;
  }

  /** The proxy for a provider's new instance, or the instance where nothing matches. */
  wrap(instance: unknown, wrapper: InstanceWrapper, shell?: object): unknown {
    const provider = this.host.providers.of(wrapper)!;
    if (!isObject(instance)) return instance;
    this.#introduce(instance);
    const actual = classOf(instance);
    const type = actual === Object && provider.kind === 'class' ? provider.type : actual;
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
  #enable(types: readonly Class[]): Provider[] {
    const uses = types.flatMap((type) => classChain(type).flatMap(classAnnotations));
    for (const type of new Set(uses.flatMap(({ annotation }) => annotation.definition.enables ?? []))) {
      if (this.host.contains(type)) continue;
      this.#ownModule.addProvider(type as never);
      this.#ownModule.addExportedProviderOrModule(type as never);
    }
    const own = [...this.#ownModule.providers.values()].filter(({ token }) =>
      uses.some(({ annotation }) => annotation.definition.enables === token),
    );
    return own.map((wrapper) => this.host.providers.addOne(wrapper));
  }

  /** Ahead of the other providers, so that their constructors and factories can call advised methods. */
  async #makeAdvice(added: readonly Provider[]): Promise<void> {
    const { creator } = this;
    const makeAll = (providers: readonly Provider[]): Promise<unknown> =>
      Promise.all(providers.map(({ wrapper }) => this.#load(wrapper)));
    const aspects = added.filter(({ type, kind }) => kind !== 'value' && isAspectClass(type));
    await makeAll(aspects.filter(({ wrapper }) => (wrapper.inject ?? (wrapper.metatype as Class)).length === 0));
    this.#wrapValues(added);
    await creator.makeAdvisors();
    // Nothing but its source shows what a factory under a string makes.
    await makeAll(
      added.filter(
        ({ kind, type, wrapper }) =>
          kind === 'factory' && type === Object && MAKES_ADVISOR.test(String(wrapper.metatype)),
      ),
    );
    await makeAll(aspects);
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

  async #review(added: readonly Provider[]): Promise<void> {
    const { host, creator } = this;
    for (const provider of added) {
      const { kind, type, name, singleton } = provider;
      if (kind === 'value') this.#introduce(singleton);
      if (isBareClass(type)) continue;
      reviewProviderClass(type, host.log);
      reviewReach(creator, { name, type, value: singleton });
      if (this.#hasStarted) reportLateSchedules(type, host.log);
    }
    for (const aware of this.#untold.splice(0)) {
      await aware.afterSingletonsInstantiated?.();
      this.background.add(aware);
    }
    if (this.#hasStarted) return failIfStrict(creator);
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
