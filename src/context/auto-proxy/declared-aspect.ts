import type { AspectDeclaration } from '../../aop/aspect/aspect-declaration.js';
import type { Class } from '../../metadata/types.js';

/** As a `value` bean, makes an aspect of a bean that has no annotations. `<aop:aspect>` is read into one. */
export class DeclaredAspect {
  readonly beanName: string;
  /** Given the bean's class, which is known only when all definitions are. */
  readonly declare: (type: Class) => AspectDeclaration;

  constructor(beanName: string, declare: (type: Class) => AspectDeclaration) {
    this.beanName = beanName;
    this.declare = declare;
  }
}
