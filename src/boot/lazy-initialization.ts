import { Scheduled } from '../aspects/scheduling/scheduler.js';
import { definedBeans, type DefinedBean } from '../context/index.js';
import { Aspect, findAnnotation, type BeanFactory, type BeanFactoryPostProcessor } from '../index.js';
import { describedMembers, optionsOf } from '../metadata/index.js';

/** For `main.lazy-initialization`: makes each bean lazy that does not say otherwise, unless it acts unasked. */
export const lazyInitialization: BeanFactoryPostProcessor = {
  postProcessBeanFactory(factory: BeanFactory): void {
    for (const bean of definedBeans(factory)) {
      const { lazy, role } = bean.definition;
      if (lazy === undefined && role !== 'infrastructure' && !actsUnasked(bean)) {
        factory.getBeanDefinition(bean.name).lazy = true;
      }
    }
    factory.clearMetadataCache();
  },
};

function actsUnasked({ type }: DefinedBean): boolean {
  return (
    'afterSingletonsInstantiated' in (type.prototype ?? {}) ||
    findAnnotation(Aspect, type) !== undefined ||
    describedMembers(type).some(({ annotations }) => optionsOf(annotations, Scheduled) !== undefined)
  );
}
