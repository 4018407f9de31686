export {
  Autowired,
  Component,
  Controller,
  DependsOn,
  Lazy,
  Lookup,
  PostConstruct,
  PreDestroy,
  Primary,
  Qualifier,
  Repository,
  Scope,
  Service,
  type AutowiredOptions,
  type ComponentOptions,
} from './annotations.js';
export type { BeanDefinition, BeanKey, BeanOptions, MergedBeanDefinition, ProxyMode } from './bean-definition.js';
export type { BeanDefinitionRegistry } from './bean-definition-registry.js';
export { BeanFactory, type BeanFactoryOptions } from './bean-factory.js';
export { DisposableBean, FactoryBean, type MethodReplacer } from './bean-interfaces.js';
export type { BeanPostProcessor, PropertyValues } from './bean-post-processor.js';
export {
  allOf,
  computed,
  innerBean,
  lazy,
  mapOf,
  optional,
  providerOf,
  ref,
  type ComputedValue,
  type Dependency,
  type DependencyLike,
  type DependencyOptions,
  type InjectionPoint,
  type InnerBean,
} from './dependency.js';
export {
  BeanCreationError,
  BeanDestructionError,
  BeanResolutionError,
  CircularDependencyError,
  NoSuchBeanError,
  NoUniqueBeanError,
} from './errors.js';
export { ObjectProvider } from './injection/object-provider.js';
export { RequestScope } from './request-scope.js';
