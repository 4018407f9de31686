import type { Advice } from '../../aop/advice.js';
import { Advisor } from '../../aop/advisor.js';
import { isAspectClass } from '../../aop/aspect/aspect-declaration.js';
import { withLog } from '../../aop/chain/proxy-log.js';
import { ProxyFactory } from '../../aop/proxy-factory.js';
import type { ProxyOptions } from '../../aop/proxy-options.js';
import type { TargetSource } from '../../aop/target-source.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { FactoryBean } from '../../container/bean-interfaces.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { describeClass } from '../../metadata/describe-class.js';
import { checkList } from '../../metadata/description-checks.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import { isObject, notAType, type Type } from '../../metadata/types.js';

/** Defines one proxy by hand, as a bean: set its properties in the definition. It needs one of the three targets. */
export class ProxyFactoryBean<T extends object = object> implements FactoryBean<T> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ProxyFactoryBean');

  target: T | undefined;
  /** The name of the target's bean. */
  targetName: string | undefined;
  targetSource: TargetSource<T> | undefined;
  /** Beans that are advice, advisors or aspects. A name that ends in `*` stands for all that start so. */
  interceptorNames: readonly string[] = [];
  /** Advice, advisors or aspects, which come after the named ones. */
  interceptors: readonly object[] = [];
  options: ProxyOptions = {};
  /** `false` makes a proxy for each request, with a new target if `targetName` is a prototype. */
  singleton: boolean = true;
  #factory!: BeanFactory;
  #name!: string;

  /** @internal */
  setBeanName(name: string): void {
    this.#name = name;
  }

  /** @internal */
  setBeanFactory(factory: BeanFactory): void {
    this.#factory = factory;
  }

  isSingleton(): boolean {
    return this.singleton;
  }

  getObjectType(): Type | undefined {
    if (this.target) return classOf(this.target);
    return this.targetName === undefined ? this.targetSource?.type : this.#factory.getType(this.targetName);
  }

  getObject(): T {
    const { target, targetName, targetSource } = this;
    if ([target, targetName, targetSource].filter((given) => given !== undefined).length !== 1) {
      const message = `The ProxyFactoryBean '${this.#name}' needs exactly one of the properties target, targetName and targetSource.`;
      throw new BeanweaveError('INVALID_DEFINITION', message);
    }
    const options = { ...this.options, beanName: this.#name };
    const proxies = targetSource
      ? ProxyFactory.fromSource(targetSource, options)
      : new ProxyFactory(target ?? (this.#factory.getBean(targetName!) as T), options);
    const named = this.#interceptorNames().map((name) => this.#factory.getBean(name));
    for (const interceptor of [...named, ...checkList('interceptors', this.interceptors)]) {
      if (!isObject(interceptor)) throw notAType('An interceptor', interceptor, 'advice, an advisor or an aspect');
      if (interceptor instanceof Advisor) proxies.addAdvisor(interceptor);
      else if (isAspectClass(classOf(interceptor))) proxies.addAspect(interceptor);
      else proxies.addAdvice(interceptor as Advice<T>);
    }
    return withLog(proxies.getProxy(), this.#factory.log);
  }

  /** @internal Starts what `getObject` will ask for, so that it can stay synchronous. */
  async afterPropertiesSet(): Promise<void> {
    for (const name of [...this.#interceptorNames(), ...(this.targetName === undefined ? [] : [this.targetName])]) {
      if (this.#factory.isSingleton(name)) await this.#factory.getBeanAsync(name);
    }
  }

  #interceptorNames(): string[] {
    return checkList('interceptorNames', this.interceptorNames).flatMap((name) => {
      if (!name.endsWith('*')) return [name];
      const all = this.#factory.getBeanDefinitionNames();
      return all.filter(
        (other) => other.startsWith(name.slice(0, -1)) && other !== this.#name && other !== this.targetName,
      );
    });
  }
}
describeClass(ProxyFactoryBean, { implements: [FactoryBean] });
