import { groupOfAdvice, groupOfAdvisor } from '../../aop/advice-groups.js';
import type { Advice, AroundAdvice } from '../../aop/advice.js';
import { Advisor } from '../../aop/advisor.js';
import { checkProxyOptions, type ProxyOptions } from '../../aop/proxy-options.js';
import { AdviceList } from '../../aop/proxy/advice-list.js';
import { ProxyingProcessor } from '../../auto-proxy/proxying-processor.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { checkList } from '../../metadata/description-checks.js';
import { didYouMean } from '../../metadata/similar-names.js';
import type { Class } from '../../metadata/types.js';
import type { Matcher } from '../../pointcut/matcher.js';
import { resolvePointcut } from '../../pointcut/resolve.js';
import { originalBeanName } from './scoped-names.js';

export interface BeanNameAutoProxyOptions extends ProxyOptions {
  /** Bean names, in which `*` stands for any run of characters. */
  readonly beanNames: readonly string[];
  /** From outside in: advice, advisors, or the names of beans that are either. */
  readonly advice: readonly (string | Advice | AroundAdvice | Advisor)[];
}

/** A post-processor that puts the same advice on every bean whose name matches. Register it as a `value` bean. */
export class BeanNameAutoProxyCreator extends ProxyingProcessor {
  readonly #names: readonly Matcher[];
  readonly #advice: BeanNameAutoProxyOptions['advice'];
  #factory: BeanFactory | undefined;
  #list: AdviceList | undefined;

  constructor(options: BeanNameAutoProxyOptions) {
    checkProxyOptions("A BeanNameAutoProxyCreator's options", options, ['beanNames', 'advice']);
    const { beanNames, advice, ...proxyOptions } = options;
    super(proxyOptions, originalBeanName);
    const label = "a BeanNameAutoProxyCreator's beanNames";
    this.#names = checkList(label, beanNames).map((name) => resolvePointcut(`bean(${name})`, { label }));
    this.#advice = checkList("A BeanNameAutoProxyCreator's advice", advice);
    if (this.#names.length === 0 || this.#advice.length === 0) {
      throw new BeanweaveError('INVALID_OPTION', "A BeanNameAutoProxyCreator needs both 'beanNames' and 'advice'.");
    }
  }

  setBeanFactory(factory: BeanFactory): void {
    this.#factory = factory;
    this.log = factory.log;
  }

  async beforeSingletonsInstantiated(): Promise<void> {
    const beanNames = this.#factory!.getBeanDefinitionNames();
    for (const matcher of this.#names) {
      if (beanNames.some((beanName) => matcher.couldMatch({ type: Object, beanName }))) continue;
      const name = matcher.text.slice('bean('.length, -1);
      this.#factory!.log.finding(
        'no-effect',
        `A BeanNameAutoProxyCreator lists '${name}', which matches no bean's name.${didYouMean(name, beanNames)}`,
      );
    }
    for (const entry of this.#advice) if (typeof entry === 'string') await this.#factory!.getBeanAsync(entry);
  }

  appliesTo(type: Class, beanName: string): boolean {
    return !this.#advice.includes(beanName) && this.#names.some((matcher) => matcher.couldMatch({ type, beanName }));
  }

  /** @internal */
  protected adviceFor(): AdviceList {
    return (this.#list ??= new AdviceList(
      this.#advice.map((entry) => {
        const given = typeof entry === 'string' ? (this.#factory!.getBean(entry) as Advice) : entry;
        return given instanceof Advisor ? groupOfAdvisor(given) : groupOfAdvice(given);
      }),
    ));
  }
}
