import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { Advisor } from '../aop/advisor.js';
import { isAspectClass } from '../aop/aspect/aspect-declaration.js';
import type { AspectInstances } from '../aop/aspect/aspect-model.js';
import type { ProxyOptions } from '../aop/proxy-options.js';
import { suppliesAdvice } from '../auto-proxy/advice-beans.js';
import { AutoProxyCreator } from '../auto-proxy/auto-proxy-creator.js';
import type { AdviceBean, AutoProxyHost, BeanDetails, KnownBean } from '../auto-proxy/host.js';
import { decapitalize } from '../container/definition/annotations.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { isSubtype } from '../metadata/lineage.js';
import { rankOf } from '../metadata/ordering.js';
import { classOf } from '../metadata/prototype-chain.js';
import { isClass, isObject, type Class, type Type } from '../metadata/types.js';
import { defaultLog, Log } from '../runtime/logger.js';

export const AOP_OPTIONS: unique symbol = Symbol('beanweave.AopOptions');

const NESTS_OWN = new Set(['InternalCoreModule', 'DiscoveryModule']);

/** The providers and controllers of one Nest application, as auto-proxying sees them. */
export class ProviderHost implements AutoProxyHost {
  readonly log: Log = defaultLog;
  readonly #creator: AutoProxyCreator;
  readonly #providers: readonly InstanceWrapper[];
  readonly #aspects: Map<Class, InstanceWrapper> = new Map();

  constructor(modules: readonly Module[]) {
    this.#providers = modules.flatMap((module) => [...module.providers.values()]);
    for (const provider of this.#providers) {
      const type = knownClassOf(provider);
      // An aspect that two modules provide runs once.
      if (type !== undefined && !this.#aspects.has(type) && suppliesAdvice(type) && !isSubtype(type, Advisor))
        this.#aspects.set(type, provider);
    }
    const options = this.#providers.find(({ token }) => token === AOP_OPTIONS)?.instance as ProxyOptions | undefined;
    this.#creator = new AutoProxyCreator(this, options ?? {});
    void this.#creator.adviceBeans;
  }

  beans(): KnownBean[] {
    return this.#providers.map((provider) => ({
      name: nameOf(provider),
      type: knownClassOf(provider) ?? Object,
      value: undefined,
    }));
  }

  classes(): Class[] {
    return this.beans().map(({ type }) => type);
  }

  adviceBeans(): AdviceBean[] {
    return [...this.#aspects].map(([type, provider], position) => ({
      name: nameOf(provider),
      type,
      value: undefined,
      position,
      rank: rankOf(type),
      isInherited: false,
      instances: (isPerKey) => aspectInstances(provider, type, isPerKey),
      make: async () => provider.instance,
      locate: (error) => error,
    }));
  }

  adviceBean(name: string): AdviceBean | undefined {
    return this.adviceBeans().find((bean) => bean.name === name);
  }

  detailsOf(name: string): BeanDetails {
    const provider = this.#providers.find((each) => nameOf(each) === name)!;
    const singleton: unknown = isScoped(provider) ? undefined : provider.instance;
    const scope = provider.isTransient ? 'prototype' : isScoped(provider) ? 'request' : 'singleton';
    return { singleton, scope, dependencies: [], whyEarly: undefined, callbackRoleOf: () => undefined };
  }

  publicName(name: string): string {
    return name;
  }

  whyExempt(): undefined {}

  contains(type: Type): boolean {
    return this.classes().some((each) => isSubtype(each, type));
  }

  /** Whether this is one of the application's providers or controllers, and not a guard, a module or Nest's own. */
  covers(wrapper: InstanceWrapper): boolean {
    const { host, token, isAlias } = wrapper;
    if (host === undefined || isAlias || token === host.metatype || NESTS_OWN.has(host.name)) return false;
    return host.providers.get(token) === wrapper || host.controllers.get(token) === wrapper;
  }

  /** The proxy for an instance, or the instance where nothing matches. */
  wrap(instance: unknown, wrapper: InstanceWrapper, shell?: object): unknown {
    if (!isObject(instance) || instance instanceof Advisor) return instance;
    const type = classOf(instance);
    if (this.#aspects.has(type)) return instance;
    if (isAspectClass(type)) {
      throw invalidAspect(
        type,
        `comes from a factory, so its advice was not known in time. Provide it under its class: { provide: ${type.name}, useFactory }.`,
      );
    }
    return this.#creator.wrap(instance, nameOf(wrapper), { shell, isOneOfMany: isScoped(wrapper) });
  }
}

function nameOf({ token }: InstanceWrapper): string {
  if (typeof token === 'function') return decapitalize(token.name);
  return typeof token === 'symbol' ? (token.description ?? '') : String(token);
}

function isScoped(provider: InstanceWrapper): boolean {
  return provider.isTransient || !provider.isDependencyTreeStatic();
}

function knownClassOf({ inject, metatype, token, instance, isAlias }: InstanceWrapper): Class | undefined {
  if (isAlias) return undefined;
  if (inject != null) return isClass(token) ? token : undefined;
  return isClass(metatype) ? metatype : isObject(instance) ? classOf(instance) : undefined;
}

function aspectInstances(provider: InstanceWrapper, type: Class, isPerKey: boolean): AspectInstances {
  if (isPerKey)
    throw invalidAspect(type, 'is perthis or pertarget, which Nest cannot supply. Keep its state in a WeakMap.');
  const peek = (): object | undefined => {
    const { instance, isResolved } = provider.getInstanceByContextId(STATIC_CONTEXT);
    return isResolved ? (instance as object) : undefined;
  };
  const notReady = (): never => {
    throw invalidAspect(
      type,
      isScoped(provider)
        ? 'or one of its dependencies is request-scoped or transient. An aspect must be a singleton.'
        : 'has not been made yet, and a method that it advises was called. Move that call from the constructor or factory to onModuleInit().',
    );
  };
  return { peek, get: () => peek() ?? notReady() };
}

function invalidAspect(type: Class, problem: string): BeanweaveError {
  return new BeanweaveError('INVALID_ASPECT', `The aspect ${type.name} ${problem}`);
}
