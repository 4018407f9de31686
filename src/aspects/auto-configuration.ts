import { AutoConfiguration } from '../boot/auto-configuration/auto-configuration.js';
import { ConditionalOnPackage } from '../boot/auto-configuration/conditions.js';
import { notableBeans } from '../context/index.js';
import { Conditional, describeClass, Import, type AnnotationLike, type Class, type Condition } from '../index.js';
import { annotationLabel, annotationsWithRules } from '../metadata/index.js';
import { CacheAspect } from './cache/cache-aspect.js';
import { CircuitBreakerAspect, ConcurrencyLimitAspect } from './resilience/policies.js';
import { RetryAspect } from './resilience/retry.js';
import { TimeoutAspect } from './resilience/timeout.js';
import { AsyncAspect } from './scheduling/async.js';
import { Scheduler } from './scheduling/scheduler.js';
import type { WhenPresent } from './stock-aspect.js';
import { TracingAspect } from './tracing.js';
import { reportUnusedManager, TransactionAspect } from './transaction/transactional.js';
import { ValidationAspect } from './validation.js';

/** An aspect that no bean needs would only cost matching, and crowd every explanation. */
function mayBeNeeded(aspect: Class): Condition['matches'] {
  return ({ beanFactory }) => {
    const beans = notableBeans(beanFactory);
    for (const { name, type } of beans) {
      const { use } =
        annotationsWithRules(type).find((each) => each.use.annotation.definition.requires?.bean() === aspect) ?? {};
      if (use !== undefined) return { match: true, message: `'${name}' has ${annotationLabel(use.annotation)}` };
    }
    const unknown = beans.find(({ type, value }) => type === Object && value === undefined);
    if (unknown === undefined) return { match: false, message: `no bean has an annotation for ${aspect.name}` };
    return { match: true, message: `'${unknown.name}' may need it: its class is not known before it is made` };
  };
}

function isMissing(aspect: Class, whenPresent: WhenPresent | undefined): Condition['matches'] {
  return ({ beanFactory }) => {
    const match = !beanFactory.containsBean(aspect);
    if (!match) whenPresent?.(beanFactory);
    return { match, message: `found ${match ? 'no' : 'a'} bean of type ${aspect.name}` };
  };
}

function configurationFor(
  feature: string,
  aspect: Class,
  { conditions = [], whenPresent }: { conditions?: AnnotationLike[]; whenPresent?: WhenPresent } = {},
): Class {
  const type = Object.defineProperty(class {}, 'name', { value: `${feature}AutoConfiguration` });
  return describeClass(type, {
    package: 'beanweave.aspects',
    annotations: [
      AutoConfiguration,
      Conditional(mayBeNeeded(aspect)),
      ...conditions,
      Conditional(isMissing(aspect, whenPresent)),
      Import(aspect),
    ],
  });
}

export const stockAutoConfigurations: readonly Class[] = [
  configurationFor('Async', AsyncAspect),
  configurationFor('Tracing', TracingAspect, { conditions: [ConditionalOnPackage('@opentelemetry/api')] }),
  configurationFor('Validation', ValidationAspect),
  configurationFor('Cache', CacheAspect),
  configurationFor('Retry', RetryAspect),
  configurationFor('CircuitBreaker', CircuitBreakerAspect),
  configurationFor('ConcurrencyLimit', ConcurrencyLimitAspect),
  configurationFor('Timeout', TimeoutAspect),
  configurationFor('Transaction', TransactionAspect, { whenPresent: reportUnusedManager }),
  configurationFor('Scheduling', Scheduler),
];
