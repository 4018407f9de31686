// Starting and ending
export { Application } from './application.js';
export { ApplicationArguments } from './application-arguments.js';
export {
  ApplicationContextInitializedEvent,
  ApplicationEnvironmentPreparedEvent,
  ApplicationFailedEvent,
  ApplicationPreparedEvent,
  ApplicationReadyEvent,
  ApplicationStartedEvent,
  ApplicationStartingEvent,
  BootEvent,
} from './application-events.js';
export type { ApplicationOptions } from './application-options.js';
export { ApplicationRunner, ExitCodeGenerator } from './bean-roles.js';
export { BootApplication, type BootApplicationOptions } from './boot-application.js';
export {
  FailureAnalyzer,
  PropertySourceLoader,
  type ApplicationContextInitializer,
  type EnvironmentPostProcessor,
  type FailureAnalysis,
} from './extension-points.js';

// Auto-configuration
export {
  AutoConfiguration,
  AutoConfigureOrder,
  type AutoConfigurationOptions,
} from './auto-configuration/auto-configuration.js';
export {
  ConditionalOnBean,
  ConditionalOnMissingBean,
  ConditionalOnMissingPackage,
  ConditionalOnPackage,
  ConditionalOnProperty,
  ConditionalOnResource,
  type PropertyConditionOptions,
} from './auto-configuration/conditions.js';
export { EnableAutoConfiguration } from './auto-configuration/selector.js';
export { ConditionalOnNotWebApplication, ConditionalOnWebApplication } from './auto-configuration/web-conditions.js';

// Properties
export { FileError } from './files/file-error.js';
export { ConfigurationProperties, type ConfigurationPropertiesOptions } from './binding/configuration-properties.js';
export { BindAs, type Shape } from './binding/shape.js';
export { PropertySource, type PropertySourceOptions } from './property-source.js';
export { DataSize, Duration } from './units.js';
