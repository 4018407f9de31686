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

// Auto-configuration
export { AutoConfiguration, type AutoConfigurationOptions } from './auto-configuration/auto-configuration.js';
export {
  ConditionalOnBean,
  ConditionalOnMissingBean,
  ConditionalOnPackage,
  ConditionalOnProperty,
  type PropertyConditionOptions,
} from './auto-configuration/conditions.js';
export { EnableAutoConfiguration } from './auto-configuration/selector.js';

// Properties
export { FileError } from './files/file-error.js';
export { ConfigurationProperties, type ConfigurationPropertiesOptions } from './binding/configuration-properties.js';
export { BindAs, type Shape } from './binding/shape.js';
export { PropertySource, type PropertySourceOptions } from './property-source.js';
export { DataSize, Duration } from './units.js';
