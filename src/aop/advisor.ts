import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys } from '../metadata/description-checks.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import type { PointcutSource } from '../pointcut/source.js';
import type { Advice, AroundAdvice } from './advice.js';

export interface AdvisorOptions {
  /** A lower order is further out. Without one, the `@Order` of the advice's class counts. */
  readonly order?: number;
}

/** Advice together with the pointcut that says where it runs. As a bean, it advises the other beans. */
export class Advisor {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'Advisor');

  readonly pointcut: PointcutSource;
  readonly advice: Advice | AroundAdvice;
  readonly order: number | undefined;

  constructor(pointcut: PointcutSource, advice: Advice | AroundAdvice, options: AdvisorOptions = {}) {
    checkKeys("An advisor's options", options, ['order']);
    if (options.order !== undefined && (typeof options.order !== 'number' || Number.isNaN(options.order))) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        `An advisor's order must be a number, not ${describeValue(options.order)}.`,
      );
    }
    this.pointcut = pointcut;
    this.advice = advice;
    this.order = options.order;
  }
}
