export type { Advice, AdviceKind, AroundAdvice } from './advice.js';
export { getAdvised, getTarget, isAopProxy, type Advised, type AdvisorInfo } from './advised.js';
export { Advisor, type AdvisorOptions } from './advisor.js';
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
} from './aspect/annotations.js';
export { currentProxy } from './current-proxy.js';
export type { JoinPoint, ProceedingJoinPoint, Signature } from './join-point.js';
export { ProxyFactory, type ProxyFactoryOptions } from './proxy-factory.js';
export type { ProxyOptions, ProxyStrategy } from './proxy-options.js';
export type { TargetSource } from './target-source.js';
export {
  HotSwappableTargetSource,
  LazyTargetSource,
  PooledTargetSource,
  PrototypeTargetSource,
  SingletonTargetSource,
  type PoolOptions,
} from './target-sources.js';
