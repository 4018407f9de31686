import type { BeanFactory } from '../../container/bean-factory.js';
import { componentSetting } from '../../container/definition/annotations.js';
import type { BeanDefinition } from '../../container/definition/bean-definition.js';
import { checkBeanName } from '../../container/definition/definition-checks.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { isWrittenAsClass, type Class } from '../../metadata/types.js';

/** Names the scanned components that do not name themselves. */
export interface BeanNameGenerator {
  generateBeanName(definition: BeanDefinition & { readonly class: Class }, registry: BeanFactory): string;
}

/** A generator, its class, or a function of the component's class and its qualified name. */
export type NameGenerator =
  BeanNameGenerator | (new () => BeanNameGenerator) | ((type: Class, qualifiedName: string) => string);

export type Naming = Exclude<NameGenerator, new () => BeanNameGenerator>;

/** The generator to ask, or nothing if it is none. */
export function toNaming(given: NameGenerator): Naming | undefined {
  const generates = (value: unknown): boolean => typeof Object(value).generateBeanName === 'function';
  if (typeof given !== 'function') return generates(given) ? given : undefined;
  if (generates(given.prototype)) return new (given as new () => BeanNameGenerator)();
  return isWrittenAsClass(given) ? undefined : (given as Naming);
}

export function generatedName(naming: Naming, type: Class, registry: BeanFactory): string {
  const name =
    componentSetting(type, 'name') ??
    (typeof naming === 'function'
      ? naming(type, qualifiedName(type))
      : naming.generateBeanName({ class: type }, registry));
  return checkBeanName(`The name that the nameGenerator gave ${type.name}`, name);
}
