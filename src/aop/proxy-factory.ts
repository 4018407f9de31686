import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { isClass, type InterfaceToken } from '../metadata/types.js';
import { AdviceHolder } from './advice-holder.js';
import type { AdviceGroup } from './interceptor.js';
import { Introduction, type Implementation } from './introduction.js';
import { checkProxyOptions, type ProxyOptions } from './proxy-options.js';
import { AdviceList } from './proxy/advice-list.js';
import { ProxyBuilder } from './proxy/proxy-builder.js';
import { warnOfMissingTypes } from './proxy/missing-types.js';
import type { TargetSource } from './target-source.js';
import { checkTarget, SingletonTargetSource } from './target-sources.js';

export interface ProxyFactoryOptions extends ProxyOptions {
  /** The name that `bean(...)` pointcuts and `jp.beanName` see. */
  readonly beanName?: string;
}

const NO_OPTIONS: ProxyFactoryOptions = {};

/** Wraps an object in a proxy that runs advice, without a container. */
export class ProxyFactory<T extends object> extends AdviceHolder<T> {
  readonly #options: ProxyFactoryOptions;
  #behind: { target: object } | { source: TargetSource };
  /** @internal */
  protected advice: AdviceList = AdviceList.EMPTY;

  constructor(target: T, options: ProxyFactoryOptions = NO_OPTIONS) {
    super();
    checkProxyOptions("A ProxyFactory's options", options, ['beanName']);
    this.#behind = { target: checkTarget(target) };
    this.#options = { ...options };
  }

  /** A factory for a proxy that asks a source for the target of each call. */
  static fromSource<T extends object>(source: TargetSource<T>, options?: ProxyFactoryOptions): ProxyFactory<T> {
    if (source instanceof SingletonTargetSource) return new ProxyFactory(source.getTarget(), options);
    if (typeof source?.getTarget !== 'function' || !isClass(source.type)) {
      throw new BeanweaveError(
        'INVALID_TARGET',
        `A target source needs a class as its 'type' and a getTarget() method, and ${describeValue(source)} was given without.`,
      );
    }
    const factory = new ProxyFactory(source as object as T, options);
    factory.#behind = { source };
    return factory;
  }

  /** Gives the proxy a further interface, served by one instance of `implementation` for each target. */
  introduce<I extends object>(token: InterfaceToken<I>, implementation: Implementation<I, T>): ProxyFactory<T & I> {
    this.advice = this.advice.with(introductionOf(token, implementation));
    return this as unknown as ProxyFactory<T & I>;
  }

  /** Makes a new proxy. Advice that is added to the factory later does not reach it: use `getAdvised` for that. */
  getProxy(): T {
    const builder = new ProxyBuilder(this.#behind, this.advice, this.#options, this.#options.beanName);
    warnOfMissingTypes(builder);
    return builder.build() as T;
  }
}

// Remembered, so that two proxies of one target share the introduced state.
const introductions = new WeakMap<object, Map<InterfaceToken, AdviceGroup>>();

function introductionOf(token: InterfaceToken, implementation: Implementation<unknown>): AdviceGroup {
  const known = introductions.get(implementation) ?? new Map<InterfaceToken, AdviceGroup>();
  if (!known.has(token)) {
    const introduction = new Introduction('introduce()', token, implementation);
    introductions.set(
      implementation,
      known.set(token, { source: token, interceptors: [], introductions: [introduction] }),
    );
  }
  return known.get(token)!;
}
