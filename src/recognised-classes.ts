// The classes that a library with its own copy of the package hands to a context, asks one for, or catches.
import { Advisor } from './aop/advisor.js';
import { HotSwappableTargetSource, SingletonTargetSource } from './aop/target-sources.js';
import { BeanFactory } from './container/bean-factory.js';
import { ComputedValue, Dependency, InnerBean } from './container/dependency.js';
import {
  BeanCreationError,
  BeanDestructionError,
  BeanResolutionError,
  CircularDependencyError,
  NoSuchBeanError,
  NoUniqueBeanError,
} from './container/errors.js';
import { ObjectProvider } from './container/injection/object-provider.js';
import { RequestScope } from './container/request-scope.js';
import { ApplicationContext } from './context/application-context.js';
import { ConversionService } from './context/environment/conversion-service.js';
import { Environment } from './context/environment/environment.js';
import { SystemEnvironmentPropertySource } from './context/environment/property-source.js';
import {
  ApplicationEvent,
  ContextClosedEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
} from './context/events/context-events.js';
import { StaticMessageSource } from './context/messages/static-message-source.js';
import { ProxyFactoryBean } from './context/proxy-factory-bean.js';
import { BeanweaveError } from './metadata/beanweave-error.js';
import { recogniseInCopies } from './metadata/type-identity.js';
import { Pointcut } from './pointcut/pointcut.js';

recogniseInCopies({
  Advisor,
  ApplicationContext,
  ApplicationEvent,
  BeanCreationError,
  BeanDestructionError,
  BeanFactory,
  BeanResolutionError,
  BeanweaveError,
  CircularDependencyError,
  ComputedValue,
  ContextClosedEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
  ConversionService,
  Dependency,
  Environment,
  HotSwappableTargetSource,
  InnerBean,
  NoSuchBeanError,
  NoUniqueBeanError,
  ObjectProvider,
  Pointcut,
  ProxyFactoryBean,
  RequestScope,
  SingletonTargetSource,
  StaticMessageSource,
  SystemEnvironmentPropertySource,
});
