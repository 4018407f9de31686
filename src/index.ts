/// <reference lib="esnext.disposable" preserve="true" />

// Annotations and types
export type {
  Annotation,
  AnnotationDefinition,
  AnnotationLike,
  AnnotationSite,
  AnnotationTarget,
  AnnotationUse,
  AnyAnnotation,
} from './metadata/annotation.js';
export { findAnnotation } from './metadata/annotation-lookup.js';
export { BeanweaveError } from './metadata/beanweave-error.js';
export type { ImplementsAnnotation, ImplementsUse } from './metadata/checked-implements.js';
export { Implements, Order, Package, PriorityOrder } from './metadata/core-annotations.js';
export { createAnnotation } from './metadata/create-annotation.js';
export { defineInterface, type InterfaceDescription } from './metadata/define-interface.js';
export { describeClass, type ClassDescription } from './metadata/describe-class.js';
export { tokenOf } from './metadata/recorded/token-of.js';
export type { Class, InterfaceToken, Type } from './metadata/types.js';

// Logging
export { setDefaultLogger } from './metadata/logger-option.js';
export type { Finding, Logger, LogRecord } from './runtime/logger.js';

// Pointcuts
export { Pointcut, type PointcutOptions } from './pointcut/named-pointcuts.js';
export { parsePointcut } from './pointcut/pointcut.js';
export type { MatchOptions, PointcutSource } from './pointcut/source.js';
export { pointcut } from './pointcut/pointcut-tag.js';
export { Pointcuts, type CandidateCall, type CandidateMethod } from './pointcut/programmatic-pointcuts.js';
export { PointcutSyntaxError } from './pointcut/syntax-error.js';

// Advice and proxies
export type { Advice, AdviceKind, AroundAdvice } from './aop/advice.js';
export {
  adviseMethod,
  type MethodAdvice,
  type MethodJoinPoint,
  type ProceedingMethodJoinPoint,
} from './aop/advise-method.js';
export { getAdvised, getTarget, isAopProxy, type Advised, type AdvisorInfo } from './aop/advised.js';
export { Advisor, type AdvisorOptions } from './aop/advisor.js';
export {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  DeclareParents,
  type AdviceOptions,
  type AfterThrowingOptions,
  type AspectOptions,
} from './aop/aspect/annotations.js';
export { currentProxy } from './aop/current-proxy.js';
export type { JoinPoint, ProceedingJoinPoint, Signature } from './aop/join-point.js';
export { ProxyFactory, type ProxyFactoryOptions } from './aop/proxy-factory.js';
export type { ProxyOptions, ProxyStrategy } from './aop/proxy-options.js';
export type { TargetSource } from './aop/target-source.js';
export {
  HotSwappableTargetSource,
  LazyTargetSource,
  PooledTargetSource,
  PrototypeTargetSource,
  SingletonTargetSource,
  type PoolOptions,
} from './aop/target-sources.js';

// The container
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
  type Stereotype,
} from './container/definition/annotations.js';
export type {
  BeanDefinition,
  BeanOptions,
  MergedBeanDefinition,
  ProxyMode,
} from './container/definition/bean-definition.js';
export type { CheckedDefinition } from './container/definition/checked-definition.js';
export type { DepsList, WithDeps } from './container/definition/checked-deps.js';
export type {
  AnnotationWithDeps,
  AutowiredAnnotation,
  InjectingUse,
  UseIn,
} from './container/definition/checked-use.js';
export type { BeanKey } from './container/definition/dependency.js';
export type { BeanDefinitionRegistry } from './container/bean-definition-registry.js';
export { BeanFactory, type BeanFactoryOptions } from './container/bean-factory.js';
export { DisposableBean, FactoryBean, type MethodReplacer } from './container/bean-interfaces.js';
export type { BeanPostProcessor, PropertyValues } from './container/bean-post-processor.js';
export {
  allOf,
  computed,
  lazy,
  mapOf,
  optional,
  providerOf,
  ref,
  type ComputedValue,
  type Dependency,
  type DependencyIn,
  type DependencyLike,
  type DependencyOptions,
  type InjectionPoint,
} from './container/definition/dependency.js';
export { innerBean, type InnerBean } from './container/definition/inner-bean.js';
export {
  BeanCreationError,
  BeanDestructionError,
  BeanResolutionError,
  CircularDependencyError,
  NoSuchBeanError,
  NoUniqueBeanError,
} from './container/errors.js';
export { ObjectProvider } from './container/registry/object-provider.js';
export { RequestScope } from './container/instances/request-scope.js';

// The application context
export { ApplicationContext, type ApplicationContextOptions } from './context/application-context.js';
export type { AopOptions } from './auto-proxy/auto-proxy-creator.js';
export {
  BeanNameAutoProxyCreator,
  type BeanNameAutoProxyOptions,
} from './context/proxying/bean-name-auto-proxy-creator.js';
export type { BeanNameGenerator } from './context/configuration/bean-names.js';
export { ComponentScan, type ScanOptions } from './context/configuration/component-scan.js';
export {
  Conditional,
  Profile,
  type AnnotatedElement,
  type Condition,
  type ConditionOutcome,
  type ConfigurationContext,
} from './context/configuration/conditions.js';
export {
  Bean,
  Configuration,
  type BeanMethodOptions,
  type ConfigurationOptions,
} from './context/configuration/configuration.js';
export {
  DeferredImportSelector,
  Import,
  type Importable,
  type ImportBeanDefinitionRegistrar,
  type ImportSelector,
} from './context/configuration/imports.js';
export {
  ConversionService,
  Converter,
  type ConversionTarget,
  type Converted,
  type ConverterBean,
} from './environment/conversion-service.js';
export { Environment, type EnvironmentOptions } from './environment/environment.js';
export {
  MapPropertySource,
  SystemEnvironmentPropertySource,
  type PropertyOrigin,
  type PropertySource,
} from './environment/property-source.js';
export type { PropertySources } from './environment/property-sources.js';
export { Value, type ValueOptions } from './environment/value.js';
export {
  ApplicationEvent,
  ApplicationEventPublisher,
  ContextClosedEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
  type ApplicationListener,
} from './context/events/context-events.js';
export { EventListener, type EventListenerOptions } from './context/events/event-listener.js';
export { ListenerErrorHandler } from './context/events/listener-error-handler.js';
export type { AppliedAdvice, Explanation, RejectedAdvice } from './auto-proxy/explain/explanation.js';
export { ShutdownError } from './context/lifecycle/shutdown.js';
export { SmartLifecycle } from './context/lifecycle/smart-lifecycle.js';
export { MessageSource, type MessageArguments } from './context/messages/message-source.js';
export { StaticMessageSource, type MessageSourceOptions } from './context/messages/static-message-source.js';
export { ProxyFactoryBean } from './context/proxying/proxy-factory-bean.js';
export { EnvironmentAware, ImportAware } from './context/refresh/aware.js';
export type { BeanFactoryPostProcessor } from './context/refresh/post-processors.js';
export type { StartupStep } from './context/refresh/startup-timer.js';
export { ImportResource, type ImportResourceOptions } from './context/resources/import-resource.js';
export type { Resource } from './context/resources/resource.js';
export { EnableLoadTimeWeaving } from './auto-proxy/enable-weaving.js';
export { describeFunction, type FunctionDescription } from './auto-proxy/weaving/describe-function.js';
