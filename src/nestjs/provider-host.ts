import {
  suppliesAdvice,
  type AdviceBean,
  type AspectHost,
  type AutoProxyHost,
  type BeanDetails,
  type BeanLookup,
  type KnownBean,
} from '../auto-proxy/index.js';
import { Advisor, BeanweaveError, type Class, type Type } from '../index.js';
import { classOf, didYouMean, isObject, isSubtype, isType, rankOf, simpleName } from '../metadata/index.js';
import { Log } from '../runtime/index.js';
import { aspectInstances } from './aspect-instances.js';
import { nestLog } from './nest-log.js';
import { dependenciesOf, nameOfToken, Provider, Providers, type Load } from './providers.js';

/** The providers and controllers of one Nest application, as auto-proxying and the stock aspects see them. */
export class ProviderHost implements AutoProxyHost, AspectHost, BeanLookup {
  readonly log: Log = nestLog();
  readonly providers: Providers = new Providers();
  readonly #load: Load;
  readonly #advisesValue: (token: unknown) => boolean;

  constructor(load: Load, advisesValue: (token: unknown) => boolean) {
    this.#load = load;
    this.#advisesValue = advisesValue;
  }

  readonly publicName = (name: string): string => this.providers.named(name)?.publicName ?? name;

  beans(): KnownBean[] {
    return [...this.providers].map(knownBean);
  }

  classes(): Class[] {
    return [...this.providers].map(({ type }) => type);
  }

  adviceBeans(): AdviceBean[] {
    const aspects = new Set<Class>();
    return [...this.providers].flatMap(({ name, type }) => {
      if (!suppliesAdvice(type) || aspects.has(type)) return [];
      // An aspect that two modules provide runs once.
      if (!isSubtype(type, Advisor)) aspects.add(type);
      return this.adviceBean(name)!;
    });
  }

  adviceBean(name: string): AdviceBean | undefined {
    const provider = this.providers.named(name);
    if (provider === undefined) return undefined;
    return {
      ...knownBean(provider),
      position: [...this.providers].indexOf(provider),
      rank: rankOf(provider.type),
      isInherited: false,
      instances: (isPerKey) => aspectInstances(provider, isPerKey, this.providers, this.log),
      make: () => provider.obtain(this.#load),
      locate: (error) => error,
    };
  }

  detailsOf(name: string): BeanDetails {
    const { singleton, isScoped, wrapper } = this.providers.named(name)!;
    return {
      singleton,
      scope: wrapper.isTransient ? 'prototype' : isScoped ? 'request' : 'singleton',
      dependencies: dependenciesOf(wrapper).flatMap((other) => this.providers.of(other)?.publicName ?? []),
      whyEarly: undefined,
      // Nest calls its hooks on the proxy.
      callbackRoleOf: () => undefined,
    };
  }

  whyExempt(_type: Class, name: string): string | undefined {
    const provider = this.providers.named(name);
    if (provider?.kind !== 'value' || this.#advisesValue(provider.wrapper.token)) return undefined;
    return "it is a useValue provider that AopModule's option 'adviseValues' does not name";
  }

  howToDeclare({ name }: Class): string {
    return `Provide it under its class, as in { provide: ${name}, useFactory }, in a module that is not loaded lazily`;
  }

  contains(type: Type): boolean {
    return this.getBeanNamesForType(type).length > 0;
  }

  has(name: string): boolean {
    return this.providers.matching(name).length > 0;
  }

  find(key: unknown): KnownBean {
    return knownBean(this.#candidates(key)[0]!);
  }

  getBeanNamesForType(type: Type): string[] {
    const listed = new Set([...this.providers].flatMap((provider) => (provider.isListed ? provider.type : [])));
    // Nest's second instance of a provider that is a guard must not get schedules of its own.
    return [...this.providers]
      .filter((provider) => isSubtype(provider.type, type) && (provider.isListed || !listed.has(provider.type)))
      .map(({ name }) => name);
  }

  getType(name: string): Class | undefined {
    return this.providers.named(name)?.type;
  }

  getSingleton(name: string): unknown {
    return this.providers.named(name)?.singleton;
  }

  async getBeanAsync<T>(key: string | Type<T>, requiredType?: Type<T>): Promise<T> {
    const named = typeof key === 'string' ? this.providers.named(key) : undefined;
    const candidates = named === undefined ? this.#candidates(key) : [named];
    const names = candidates.map(({ name }) => `'${name}'`).join(', ');
    // Outside its request, a scoped provider would be another instance than the one that the caller works with.
    const obtain = (provider: Provider): Promise<unknown> => provider.obtain(this.#load, requiredType === undefined);
    const beans = new Set(await Promise.all(candidates.map(obtain)));
    if (beans.size > 1)
      throw new BeanweaveError('NO_UNIQUE_BEAN', `Several providers have that type: ${names}. Pick one by its token.`);
    const [bean] = beans;
    if (requiredType === undefined || (isObject(bean) && isSubtype(classOf(bean), requiredType))) return bean as T;
    throw new BeanweaveError('WRONG_BEAN_TYPE', `The provider ${names} is no ${simpleName(requiredType)}.`);
  }

  getCreationPath(): string[] {
    return [];
  }

  #candidates(key: unknown): Provider[] {
    const found = this.providers.matching(key);
    if (found.length > 0) return found;
    const label = isType(key) ? simpleName(key) : `'${nameOfToken(key)}'`;
    const similar = didYouMean(
      nameOfToken(key),
      Array.from(this.providers, ({ name }) => name),
    );
    const remedy =
      similar || (isType(key) ? ` Provide it under that token, as in { provide: ${label}, useFactory }.` : '');
    throw new BeanweaveError('NO_SUCH_BEAN', `No module provides ${label}.${remedy}`);
  }
}

function knownBean(provider: Provider): KnownBean {
  return {
    name: provider.name,
    type: provider.type,
    value: provider.kind === 'class' ? undefined : provider.singleton,
  };
}
