import type { BeanFactory } from '../../container/bean-factory.js';

const TARGET_PREFIX = 'scopedTarget.';

/** The name of the bean behind a scoped proxy. */
export function scopedTargetName(name: string): string {
  return TARGET_PREFIX + name;
}

/** The name that the user gave a bean, which differs for the one behind a scoped proxy. */
export function originalBeanName(name: string): string {
  return name.startsWith(TARGET_PREFIX) ? name.slice(TARGET_PREFIX.length) : name;
}

export function isScopedProxy(factory: BeanFactory, name: string): boolean {
  return factory.containsBeanDefinition(scopedTargetName(name));
}
