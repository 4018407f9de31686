import type { AspectModel } from '../aop/aspect/aspect-model.js';
import type { Class } from '../metadata/types.js';

/** As a `value` bean, makes an aspect of a bean that has no annotations. `<aop:aspect>` is read into one. */
export abstract class DeclaredAspect {
  /** The bean that has the advice methods. */
  abstract readonly beanName: string;
  /** Given that bean's class, which is known only when all definitions are, and the classes of all beans. */
  abstract resolve(type: Class, classes: () => Iterable<Class>): AspectModel;
}
