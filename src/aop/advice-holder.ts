import type { PointcutSource } from '../pointcut/pointcut.js';
import { adviceContribution, advisorContribution } from './advice-contribution.js';
import type { Advice, AroundAdvice } from './advice.js';
import { Advisor, type AdvisorOptions } from './advisor.js';
import { givenAspect } from './aspect/given-aspect.js';
import type { Contribution } from './interceptor.js';

/** The ways to add advice, which a `ProxyFactory` and a live proxy have in common. */
export abstract class AdviceHolder<T> {
  /** @internal */
  protected abstract add(contribution: Contribution): void;

  /** Adds advice on every method. A function is around advice. */
  addAdvice(advice: Advice<T> | AroundAdvice<T>): this {
    this.add(adviceContribution(advice));
    return this;
  }

  /** Adds advice on the methods that a pointcut matches. */
  addAdvisor(pointcut: PointcutSource, advice: Advice<T> | AroundAdvice<T>, options?: AdvisorOptions): this;
  addAdvisor(advisor: Advisor): this;
  addAdvisor(first: PointcutSource | Advisor, advice?: Advice<T> | AroundAdvice<T>, options?: AdvisorOptions): this {
    const advisor = first instanceof Advisor ? first : new Advisor(first, advice as Advice, options);
    this.add(advisorContribution(advisor));
    return this;
  }

  /** Adds all the advice of an `@Aspect` instance. A `perthis` or `pertarget` aspect is passed as its class. */
  addAspect(aspect: object): this {
    this.add(givenAspect(aspect));
    return this;
  }
}
