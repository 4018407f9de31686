import { Scheduled } from '../aspects/scheduling/scheduler.js';
import { definedBeans, type DefinedBean } from '../context/index.js';
import { Aspect, findAnnotation, type BeanFactory, type BeanFactoryPostProcessor } from '../index.js';
import { describedMembers, optionsOf } from '../metadata/index.js';

/** For `main.lazy-initialization`: makes each bean lazy that does not say otherwise, unless it may act unasked. */
export const lazyInitialization: BeanFactoryPostProcessor = {
  postProcessBeanFactory(factory: BeanFactory): void {
    for (const bean of definedBeans(factory)) {
      const { lazy, role } = bean.definition;
      if (lazy === undefined && role !== 'infrastructure' && !mayActUnasked(bean)) {
        factory.getBeanDefinition(bean.name).lazy = true;
      }
    }
    factory.clearMetadataCache();
  },
};

function mayActUnasked({ type }: DefinedBean): boolean {
  return (
    // What a factory of unknown class makes may be a guard or a job, and nothing would ever ask for it.
    type === Object ||
    'afterSingletonsInstantiated' in (type.prototype ?? {}) ||
    findAnnotation(Aspect, type) !== undefined ||
    describedMembers(type).some(({ annotations }) => optionsOf(annotations, Scheduled) !== undefined)
  );
}
