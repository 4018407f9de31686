export { ApplicationContext, type ApplicationContextOptions } from './application-context.js';
export * from './auto-proxy/index.js';
export { ComponentScan, type ScanOptions } from './configuration/component-scan.js';
export {
  Conditional,
  Profile,
  type AnnotatedElement,
  type Condition,
  type ConditionOutcome,
  type ConfigurationContext,
} from './configuration/conditions.js';
export {
  Bean,
  Configuration,
  type BeanMethodOptions,
  type ConfigurationOptions,
} from './configuration/configuration.js';
export {
  DeferredImportSelector,
  Import,
  type Importable,
  type ImportBeanDefinitionRegistrar,
  type ImportSelector,
} from './configuration/imports.js';
export { ConversionService, type ConversionTarget, type Converter } from './environment/conversion-service.js';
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
} from './events/context-events.js';
export { EventListener, type EventListenerOptions } from './events/event-listener.js';
export { ShutdownError } from './lifecycle/shutdown.js';
export { SmartLifecycle } from './lifecycle/smart-lifecycle.js';
export { MessageSource, type MessageArguments } from './messages/message-source.js';
export { StaticMessageSource, type MessageSourceOptions } from './messages/static-message-source.js';
export { ProxyFactoryBean } from './proxy-factory-bean.js';
export { EnvironmentAware } from './refresh/aware.js';
export type { BeanFactoryPostProcessor } from './refresh/post-processors.js';
export type { StartupStep } from './refresh/startup-timer.js';
export type { Resource } from './resources/resource.js';
