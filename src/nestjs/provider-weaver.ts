import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { groupOfAspect, resolveAspect } from '../aop/aspect/aspect-model.js';
import { declaredAdvice, isAspectClass, readAspect } from '../aop/aspect/aspect-declaration.js';
import type { AdviceGroup } from '../aop/interceptor.js';
import type { ProxyOptions } from '../aop/proxy-options.js';
import { AdviceList } from '../aop/proxy/advice-list.js';
import { ProxyBuilder } from '../aop/proxy/proxy-builder.js';
import { stateOf } from '../aop/proxy/proxy-state.js';
import { decapitalize } from '../container/definition/annotations.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { classOf } from '../metadata/prototype-chain.js';
import { isClass, isObject, type Class } from '../metadata/types.js';

export const AOP_OPTIONS: unique symbol = Symbol('beanweave.AopOptions');

const NESTS_OWN = new Set(['InternalCoreModule', 'DiscoveryModule']);

/** The aspects of one Nest application, and the wrapping of what they match. */
export class ProviderWeaver {
  readonly #advice: AdviceList;
  readonly #options: ProxyOptions;
  readonly #aspects: Set<Class> = new Set();

  constructor(modules: readonly Module[]) {
    const providers = modules.flatMap((module) => [...module.providers.values()]);
    const classes = (): Class[] => providers.flatMap((provider) => knownClassOf(provider) ?? []);
    const groups: AdviceGroup[] = [];
    for (const provider of providers) {
      const type = knownClassOf(provider);
      // An aspect that two modules provide runs once. Reading a class that has advice and lacks @Aspect throws.
      if (type === undefined || this.#aspects.has(type) || !(isAspectClass(type) || declaredAdvice(type).length > 0))
        continue;
      this.#aspects.add(type);
      groups.push(groupOf(provider, type, classes));
    }
    this.#advice = new AdviceList(groups);
    this.#options = (providers.find(({ token }) => token === AOP_OPTIONS)?.instance as ProxyOptions | undefined) ?? {};
  }

  /** Whether this is one of the application's providers or controllers, and not a guard, a module or Nest's own. */
  covers(wrapper: InstanceWrapper): boolean {
    const { host, token, isAlias } = wrapper;
    if (host === undefined || isAlias || token === host.metatype || NESTS_OWN.has(host.name)) return false;
    return host.providers.get(token) === wrapper || host.controllers.get(token) === wrapper;
  }

  /** The proxy for an instance, or the instance where nothing matches. */
  wrap(instance: unknown, wrapper: InstanceWrapper, shell?: object): unknown {
    if (!isObject(instance) || stateOf(instance)?.proxyClass.request.advice === this.#advice) return instance;
    const type = classOf(instance);
    if (this.#aspects.has(type)) return instance;
    if (isAspectClass(type)) {
      throw invalidAspect(
        type,
        `comes from a factory, so its advice was not known in time. Provide it under its class: { provide: ${type.name}, useFactory }.`,
      );
    }
    const { token } = wrapper;
    const beanName =
      typeof token === 'function'
        ? decapitalize(token.name)
        : typeof token === 'symbol'
          ? token.description
          : String(token);
    const builder = new ProxyBuilder({ target: instance }, this.#advice, this.#options, beanName);
    if (!builder.isNeeded) return instance;
    // Even the first instance of a scoped provider is one of many.
    if (wrapper.isTransient || !wrapper.isDependencyTreeStatic()) this.#advice.announce(type, beanName, undefined);
    return builder.build(shell);
  }
}

function knownClassOf({ inject, metatype, token, instance, isAlias }: InstanceWrapper): Class | undefined {
  if (isAlias) return undefined;
  if (inject != null) return isClass(token) ? token : undefined;
  return isClass(metatype) ? metatype : isObject(instance) ? classOf(instance) : undefined;
}

function groupOf(provider: InstanceWrapper, type: Class, classes: () => Class[]): AdviceGroup {
  const model = resolveAspect(readAspect(type), classes);
  if (model.per !== undefined)
    throw invalidAspect(type, 'is perthis or pertarget, which Nest cannot supply. Keep its state in a WeakMap.');
  const peek = (): object | undefined => {
    const { instance, isResolved } = provider.getInstanceByContextId(STATIC_CONTEXT);
    return isResolved ? (instance as object) : undefined;
  };
  const notReady = (): never => {
    const isScoped = provider.isTransient || !provider.isDependencyTreeStatic();
    throw invalidAspect(
      type,
      isScoped
        ? 'or one of its dependencies is request-scoped or transient. An aspect must be a singleton.'
        : 'has not been made yet, and a method that it advises was called. Move that call from the constructor or factory to onModuleInit().',
    );
  };
  return groupOfAspect(model, { peek, get: () => peek() ?? notReady() });
}

function invalidAspect(type: Class, problem: string): BeanweaveError {
  return new BeanweaveError('INVALID_ASPECT', `The aspect ${type.name} ${problem}`);
}
