import type { BeanweaveError } from '../metadata/beanweave-error.js';
import type { PointcutScope } from '../pointcut/matcher.js';
import type { PointcutSource } from '../pointcut/source.js';
import { groupOfAdvice, groupOfAdvisor } from './advice-groups.js';
import type { Advice, AroundAdvice } from './advice.js';
import { Advisor, type AdvisorOptions } from './advisor.js';
import { aspectClassOf, givenAspect } from './aspect/given-aspect.js';
import type { AdviceGroup } from './interceptor.js';
import type { AdviceList } from './proxy/advice-list.js';

/** The ways to add advice, which a `ProxyFactory` and a live proxy have in common. */
export abstract class AdviceHolder<T> {
  /** @internal */
  protected abstract advice: AdviceList;

  /** Adds advice on every method. A function is around advice. */
  addAdvice(advice: Advice<T> | AroundAdvice<T>): this {
    this.advice = this.advice.with(groupOfAdvice(advice));
    return this;
  }

  /** Adds advice on the methods that a pointcut matches. */
  addAdvisor(pointcut: PointcutSource, advice: Advice<T> | AroundAdvice<T>, options?: AdvisorOptions): this;
  addAdvisor(advisor: Advisor): this;
  addAdvisor(first: PointcutSource | Advisor, advice?: Advice<T> | AroundAdvice<T>, options?: AdvisorOptions): this {
    const advisor = first instanceof Advisor ? first : new Advisor(first, advice as Advice, options);
    return this.#add((classes) => groupOfAdvisor(advisor, classes && { classes }));
  }

  /** Adds all the advice of an `@Aspect` instance. A `perthis` or `pertarget` aspect is passed as its class. */
  addAspect(aspect: object): this {
    return this.#add((classes) => givenAspect(aspect, classes));
  }

  // A pointcut that stands on its own is resolved once and shared. Any other may name an aspect that was added before.
  #add(resolve: (classes: PointcutScope['classes']) => AdviceGroup): this {
    let group: AdviceGroup;
    try {
      group = resolve(undefined);
    } catch (error) {
      if ((error as BeanweaveError).code !== 'UNKNOWN_POINTCUT') throw error;
      group = resolve(() => this.advice.groups.map(({ source }) => aspectClassOf(source)));
    }
    this.advice = this.advice.with(group);
    return this;
  }
}
