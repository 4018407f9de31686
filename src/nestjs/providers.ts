import { ModuleRef } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { decapitalize } from '../container/definition/annotations.js';
import { isSubtype } from '../metadata/lineage.js';
import { classOf } from '../metadata/prototype-chain.js';
import { isClass, isObject, isType, type Class } from '../metadata/types.js';
import { isPromise } from '../runtime/promises.js';

/** Has Nest make a provider now, along with all that it needs. */
export type Load = (wrapper: InstanceWrapper) => Promise<void>;

const NESTS_OWN = new Set(['InternalCoreModule', 'DiscoveryModule']);
// Nest puts these into every module.
const IN_EVERY_MODULE = new Set(['ModuleRef', 'ApplicationConfig']);

/** One provider or controller. */
export class Provider {
  readonly wrapper: InstanceWrapper;
  /** Unique in the application, though two modules may use one token. */
  readonly name: string;
  readonly publicName: string;
  /** What was found for its last instance's class, since a scoped provider has one for each request. */
  verdict: { readonly type: Class; readonly mayBeAdvised: boolean } | undefined;

  constructor(wrapper: InstanceWrapper, name: string, publicName: string) {
    this.wrapper = wrapper;
    this.name = name;
    this.publicName = publicName;
  }

  get kind(): 'class' | 'factory' | 'value' {
    const { inject, metatype } = this.wrapper;
    return inject != null ? 'factory' : isClass(metatype) ? 'class' : 'value';
  }

  /** The one instance, once it is made. */
  get singleton(): unknown {
    const { instance, isResolved } = this.wrapper.getInstanceByContextId(STATIC_CONTEXT);
    return isResolved && !this.isScoped ? instance : undefined;
  }

  /** As far as it is known. */
  get type(): Class {
    const { kind, wrapper } = this;
    if (kind === 'class') return wrapper.metatype as Class;
    const instance = this.singleton;
    if (isObject(instance) && !isPromise(instance)) return classOf(instance);
    return kind === 'factory' && isClass(wrapper.token) ? wrapper.token : Object;
  }

  /** Nest remembers the answer, so this must not be asked before it has looked up the provider's dependencies. */
  get isScoped(): boolean {
    return this.wrapper.isTransient || !this.wrapper.isDependencyTreeStatic();
  }

  /** The singleton, or else a new instance. */
  async obtain(load: Load): Promise<unknown> {
    const { wrapper } = this;
    if (this.singleton === undefined && wrapper.host!.providers.has(wrapper.token)) await load(wrapper);
    return this.singleton ?? wrapper.host!.getProviderByKey<ModuleRef>(ModuleRef).instance.resolve(wrapper.token);
  }
}

/** The application's own providers and controllers: no module, alias, guard or provider of Nest's. */
export class Providers implements Iterable<Provider> {
  readonly #byName: Map<string, Provider> = new Map();
  readonly #byWrapper: Map<InstanceWrapper, Provider> = new Map();

  /** Takes in those that are new, and gives them. */
  add(modules: Iterable<Module>): Provider[] {
    const added: Provider[] = [];
    for (const module of modules) {
      if (NESTS_OWN.has(module.name)) continue;
      for (const wrapper of [...module.providers.values(), ...module.controllers.values()]) {
        const isNests = wrapper.token === module.metatype || IN_EVERY_MODULE.has(wrapper.name);
        if (!isNests && !wrapper.isAlias && !this.#byWrapper.has(wrapper)) added.push(this.addOne(wrapper));
      }
    }
    return added;
  }

  addOne(wrapper: InstanceWrapper): Provider {
    const publicName = nameOfToken(wrapper.token);
    let name = publicName;
    for (let count = 2; this.#byName.has(name); count++) name = `${publicName}#${count}`;
    const provider = new Provider(wrapper, name, publicName);
    this.#byName.set(name, provider);
    this.#byWrapper.set(wrapper, provider);
    return provider;
  }

  [Symbol.iterator](): Iterator<Provider> {
    return this.#byName.values();
  }

  named(name: string): Provider | undefined {
    return this.#byName.get(name);
  }

  of(wrapper: InstanceWrapper): Provider | undefined {
    return this.#byWrapper.get(wrapper);
  }

  /** Those that have a token or else, for a string, a name or, for a type, that type. */
  matching(key: unknown): Provider[] {
    const byToken = [...this].filter(({ wrapper }) => wrapper.token === key);
    if (byToken.length > 0) return byToken;
    const aliased = this.#aliased(key);
    if (aliased !== undefined) return [aliased];
    if (typeof key === 'string') return [this.named(key) ?? []].flat();
    return isType(key) ? [...this].filter(({ type }) => isSubtype(type, key)) : [];
  }

  #aliased(token: unknown): Provider | undefined {
    for (const module of new Set([...this.#byWrapper.keys()].map(({ host }) => host!))) {
      const alias = module.providers.get(token as never);
      if (alias?.isAlias && alias.inject![0] !== token) return this.matching(alias.inject![0])[0];
    }
    return undefined;
  }
}

export function nameOfToken(token: unknown): string {
  if (typeof token === 'function') return decapitalize(token.name);
  return typeof token === 'symbol' ? (token.description ?? '') : String(token);
}
