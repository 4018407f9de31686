import {
  Component,
  COMPONENT_KEYS,
  componentOptions,
  NAME_IN_OPTIONS,
  type ComponentOptions,
} from '../../container/definition/annotations.js';
import type { BeanDefinition, BeanOptions } from '../../container/definition/bean-definition.js';
import type { AnnotationWithDeps } from '../../container/definition/checked-use.js';
import { checkBeanName, checkSettings } from '../../container/definition/definition-checks.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { notAType } from '../../metadata/types.js';

export interface ConfigurationOptions extends ComponentOptions {
  /** `false` is the lite mode: one `@Bean` method calling another is then a plain call. */
  proxyBeanMethods?: boolean;
}

export const CONFIGURATION_KEYS: readonly string[] = [...COMPONENT_KEYS, 'proxyBeanMethods'];

/** A component whose `@Bean` methods give the context's bean, also when they call each other. */
export const Configuration: AnnotationWithDeps<ConfigurationOptions, [nameOrOptions?: string | ConfigurationOptions]> =
  createAnnotation('beanweave.Configuration', {
    targets: ['class'],
    maxArguments: 1,
    insteadOfArguments: NAME_IN_OPTIONS,
    options(given: string | ConfigurationOptions = {}): ConfigurationOptions {
      if (typeof given === 'string') return componentOptions('@Configuration', given);
      checkSettings('The argument of @Configuration', given, CONFIGURATION_KEYS);
      const { proxyBeanMethods = true } = given;
      if (typeof proxyBeanMethods === 'boolean') return given;
      throw notAType('proxyBeanMethods', proxyBeanMethods, 'true or false');
    },
    composedOf: ({ proxyBeanMethods: _proxyBeanMethods, ...options }) => [Component(options)],
  });

export interface BeanMethodOptions extends BeanOptions, Pick<BeanDefinition, 'type' | 'role'> {
  /** The bean's name. By default the method's. */
  name?: string;
}

/** Marks a method that makes a bean. It may be async or static. */
export const Bean: AnnotationWithDeps<BeanMethodOptions, [nameOrOptions?: string | BeanMethodOptions]> =
  createAnnotation('beanweave.Bean', {
    targets: ['method'],
    repeatable: false,
    maxArguments: 1,
    insteadOfArguments: NAME_IN_OPTIONS,
    options(given: string | BeanMethodOptions = {}): BeanMethodOptions {
      const options = typeof given === 'string' ? { name: given } : given;
      checkSettings('The argument of @Bean', options, [...COMPONENT_KEYS, 'type', 'role']);
      if (options.name !== undefined) checkBeanName('The name in @Bean', options.name);
      if ('type' in options && options.type === undefined) throw notAType("The 'type' of @Bean", undefined, 'a class');
      return options;
    },
  });
