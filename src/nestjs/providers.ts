import { ApplicationConfig, DiscoveryModule, ModuleRef } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { decapitalize } from '../container/index.js';
import { Advisor, BeanweaveError, type AnnotationUse, type Class } from '../index.js';
import {
  annotationsWithRules,
  classAnnotations,
  classChain,
  classOf,
  describedMembers,
  isClass,
  isObject,
  isSubtype,
  isType,
  type Member,
  simpleName,
} from '../metadata/index.js';
import { isPromise } from '../runtime/index.js';

/** Has Nest make a provider now, along with all that it needs. */
export type Load = (wrapper: InstanceWrapper) => Promise<void>;

const MAKES_ADVISOR = /\bnew\s+(?:[\w$]+\.)?Advisor\(/;

/** One provider, controller, or other object that Nest makes. */
export class Provider {
  readonly wrapper: InstanceWrapper;
  /** Unique in the application, though two modules may use one token. */
  readonly name: string;
  readonly publicName: string;
  /** What was found for its last instance's class, since a scoped provider has one for each request. */
  verdict: { readonly type: Class; readonly mayBeAdvised: boolean; readonly handlers: readonly Member[] } | undefined;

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
    if (kind !== 'factory') return Object;
    // Nothing but its source shows what a factory under a string makes.
    return isClass(wrapper.token) ? wrapper.token : MAKES_ADVISOR.test(String(wrapper.metatype)) ? Advisor : Object;
  }

  /** Nest remembers the answer, so this must not be asked before it has looked up the provider's dependencies. */
  get isScoped(): boolean {
    return this.wrapper.isTransient || !this.wrapper.isDependencyTreeStatic();
  }

  /** Whether it is a provider or a controller, as opposed to the instance that Nest makes of a guard or the like. */
  get isListed(): boolean {
    const { host, token } = this.wrapper;
    return host?.providers.get(token) === this.wrapper || host?.controllers.get(token) === this.wrapper;
  }

  /** All that it needs, directly or not, as far as Nest has looked that up. */
  get needs(): Set<InstanceWrapper> {
    const found = new Set(dependenciesOf(this.wrapper));
    for (const wrapper of found) for (const other of dependenciesOf(wrapper)) found.add(other);
    return found;
  }

  /** The singleton, or else a new instance if one of those will do. */
  async obtain(load: Load, takesAny: boolean = false): Promise<unknown> {
    const { wrapper } = this;
    if (this.singleton === undefined && wrapper.host!.providers.has(wrapper.token)) await load(wrapper);
    if (this.singleton !== undefined) return this.singleton;
    if (!takesAny) {
      const problem = `The provider '${this.publicName}' is request-scoped or transient, but must be a singleton.`;
      throw new BeanweaveError('INVALID_DEFINITION', problem);
    }
    return wrapper.host!.getProviderByKey<ModuleRef>(ModuleRef).instance.resolve(wrapper.token);
  }
}

export function dependenciesOf(wrapper: InstanceWrapper): InstanceWrapper[] {
  const properties = wrapper.getPropertiesMetadata()?.map((property) => property.wrapper) ?? [];
  return [...(wrapper.getCtorMetadata() ?? []), ...properties].filter(Boolean);
}

/** Whether a class that is no provider asks for advice all the same. */
export function isAnnotated({ metatype, inject }: InstanceWrapper): boolean {
  if (inject != null || !isClass(metatype)) return false;
  return (
    describedMembers(metatype).length + annotationsWithRules(metatype).length > 0 ||
    classChain(metatype).some((owner) => classAnnotations(owner).some(isAboutItsClass))
  );
}

/** An `@Enable...` is about the application. */
function isAboutItsClass({ annotation, origin }: AnnotationUse): boolean {
  return annotation.definition.enables === undefined && (origin === undefined || isAboutItsClass(origin));
}

/** The application's own providers and controllers, with the guards, middleware and modules that count. */
export class Providers implements Iterable<Provider> {
  readonly #byName: Map<string, Provider> = new Map();
  readonly #byWrapper: Map<InstanceWrapper, Provider> = new Map();

  /** Takes in those that are new, and gives them. */
  add(modules: readonly Module[]): Provider[] {
    const own = modules.filter(({ name, metatype }) => name !== 'InternalCoreModule' && metatype !== DiscoveryModule);
    const listed = own.flatMap(({ providers, controllers, metatype }) =>
      [...providers.values(), ...controllers.values()].filter((wrapper) =>
        wrapper.token === metatype
          ? isAnnotated(wrapper)
          : wrapper.token !== ModuleRef && wrapper.token !== ApplicationConfig,
      ),
    );
    // Nest makes a guard that is a provider a second time. A scoped APP_GUARD stands here too, under a string.
    const classes = new Set(listed.map(({ metatype }) => metatype));
    const enhancers = own
      .flatMap(({ injectables }) => [...injectables.values()])
      .filter((wrapper) => typeof wrapper.token === 'string' || classes.has(wrapper.metatype) || isAnnotated(wrapper));
    return [...listed, ...enhancers]
      .filter((wrapper) => !wrapper.isAlias && !this.#byWrapper.has(wrapper))
      .map((wrapper) => this.addOne(wrapper));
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
    return isType(key) ? [...this].filter(({ type, isListed }) => isListed && isSubtype(type, key)) : [];
  }

  #aliased(token: unknown): Provider | undefined {
    for (const module of new Set([...this.#byWrapper.keys()].flatMap(({ host }) => host ?? []))) {
      const alias = module.providers.get(token as never);
      if (alias?.isAlias && alias.inject![0] !== token) return this.matching(alias.inject![0])[0];
    }
    return undefined;
  }
}

export function nameOfToken(token: unknown): string {
  if (typeof token === 'function') return decapitalize(isClass(token) ? simpleName(token) : token.name);
  return typeof token === 'symbol' ? (token.description ?? '') : String(token);
}
