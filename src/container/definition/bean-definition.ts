import type { AnnotationUse } from '../../metadata/annotation.js';
import type { AnyFunction, Class, MemberName, Type } from '../../metadata/types.js';
import type { DefinitionSource } from '../errors.js';
import type { ComputedValue, DependencyLike } from './dependency.js';

/** Whether holders of a scoped bean get a proxy that finds the current instance at each use, and of which kind. */
export type ProxyMode = 'no' | 'target-class' | 'interfaces';

/** The settings that a definition and `@Component` have in common. */
export interface BeanOptions {
  /** What to inject for each parameter. Unlike in `args`, a class, a token or a string means a bean here. */
  deps?: readonly (DependencyLike | ComputedValue | AnnotationUse)[];
  /** `'singleton'` (the default), `'prototype'`, `'request'` or a registered scope. */
  scope?: string;
  proxyMode?: ProxyMode;
  /** Made at its first use instead of at refresh. */
  lazy?: boolean;
  /** Wins when several beans have the wanted type. */
  primary?: boolean;
  /** Beans that start before this one and are destroyed after it. */
  dependsOn?: string | readonly string[];
  aliases?: readonly string[];
  /** Further names that `@Qualifier` can pick it by. Several beans may share one. */
  qualifiers?: readonly string[];
  /** `false` keeps it out of injection by type. */
  autowireCandidate?: boolean;
  initMethod?: MemberName;
  destroyMethod?: MemberName;
}

/** How to make one bean. It has one of `class`, `factory`, `factoryBean` or `value`, or gets one from its `parent`. */
export interface BeanDefinition extends BeanOptions {
  class?: Class;
  /** Called with `args`. It may be async. */
  factory?: AnyFunction;
  /** The bean itself. It is never awaited. */
  value?: unknown;
  /** A static method of `class`, or a method of `factoryBean`, that makes the bean. */
  factoryMethod?: MemberName;
  /** The name of the bean that has `factoryMethod`. */
  factoryBean?: string;
  /** The type of what a factory or a `FactoryBean` makes, or an interface that a value or a class stands for. */
  type?: Type;
  /** Values and `ref(...)`s: a list, or an object keyed by position or by parameter name. */
  args?: unknown[] | Record<string, unknown>;
  /** A property `log` goes through `setLog` where there is one, and is assigned otherwise. */
  properties?: Record<MemberName, unknown>;
  /** `false` passes over an `initMethod` that the bean lacks. */
  enforceInitMethod?: boolean;
  /** `false` passes over a `destroyMethod` that the bean lacks. */
  enforceDestroyMethod?: boolean;
  /** The name of a definition to inherit from. */
  parent?: string;
  /** Only a parent for other definitions. */
  abstract?: boolean;
  /** Finds beans for the properties or parameters that the definition leaves out. */
  autowire?: 'no' | 'byName' | 'byType' | 'constructor';
  /** Methods to override so that each call gives a bean. */
  lookupMethods?: Record<MemberName, DependencyLike>;
  /** Methods to hand over to a `MethodReplacer` bean. */
  replacedMethods?: Record<MemberName, DependencyLike>;
  /** Annotations that count ahead of those on the class, such as the ones on a `@Bean` method. */
  annotations?: readonly AnnotationUse[];
  /** Infrastructure is never auto-proxied. */
  role?: 'application' | 'infrastructure';
  /** Where the definition was written, for errors. */
  source?: DefinitionSource;
}

/** A definition with what it inherits from its parent and what its annotations say filled in. */
export interface MergedBeanDefinition extends Readonly<BeanDefinition> {
  readonly scope: string;
  readonly dependsOn: readonly string[];
  /** The definition's own, then those on its class. */
  readonly annotations: readonly AnnotationUse[];
}

/** Whether the container makes the bean with `new`, so that its class is known from the start. */
export function isConstructed(definition: BeanDefinition): boolean {
  return definition.class !== undefined && definition.factoryMethod === undefined;
}
