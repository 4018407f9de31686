import type { Class, MemberName } from '../../metadata/types.js';
import type { BeanPostProcessor, PropertyValues } from '../bean-post-processor.js';
import { BeanRecord } from '../registry/bean-record.js';
import type { DependencyDescriptor } from '../registry/dependency-descriptor.js';

/** Where an injected value comes from. Worked out once for a definition, and resolved for each instance. */
export type ValueSource =
  | { readonly kind: 'constant'; readonly value: unknown }
  | { readonly kind: 'computed'; compute(bean: unknown): unknown }
  | { readonly kind: 'bean'; readonly dependency: DependencyDescriptor }
  | { readonly kind: 'inner'; readonly record: BeanRecord }
  /** The `FactoryBean` itself. */
  | { readonly kind: 'producer'; readonly record: BeanRecord }
  | { readonly kind: 'collection'; readonly items: readonly ValueSource[]; assemble(values: unknown[]): unknown };

/** One thing to put into an instance. A property goes through its setter method, if the instance has one. */
export interface Assignment {
  readonly kind: 'field' | 'method' | 'property';
  readonly member: MemberName;
  readonly sources: readonly ValueSource[];
  /** It is skipped when it finds nothing, which leaves the member's own default in place. */
  readonly isOptional: boolean;
}

/** A method of the bean's. One that is not required is passed over where the bean lacks it. */
export interface Callback {
  readonly method: MemberName;
  readonly isRequired: boolean;
}

/** What destroys a bean, in order. Of `alternatives`, only the first that the bean has is called. */
export interface DestructionPlan {
  readonly processors: readonly BeanPostProcessor[];
  readonly methods: readonly MemberName[];
  readonly alternatives: readonly Callback[];
}

export type WrappingHook = 'postProcessBeforeInitialization' | 'postProcessAfterInitialization';

/** What a plan can go on from. */
export interface Progress {
  readonly instance: unknown;
  /** The definition's properties, as autowiring and post-processors have changed them. */
  readonly properties: PropertyValues | undefined;
}

/** One thing that is done in a bean's life. Those that use values take them from the last that resolved some. */
export type Action =
  | { readonly kind: 'resolve'; readonly sources: readonly ValueSource[] }
  /** Lazy, since a caller may bring arguments for parameters that the class does not explain. */
  | { readonly kind: 'resolveArguments'; sources(record: BeanRecord, factoryBean: unknown): readonly ValueSource[] }
  /** The rest could not be planned before this point. */
  | { readonly kind: 'continue'; plan(progress: Progress): Plan }
  /** If the processor gives an object, that is the bean, and `instead` takes the place of the rest. */
  | {
      readonly kind: 'offerSubstitute';
      readonly processor: BeanPostProcessor;
      readonly type: Class;
      readonly instead: Plan;
    }
  /** `subclass` has the bean's lookup and replaced methods, if there are any. */
  | { readonly kind: 'construct'; readonly subclass: Class | undefined }
  /** The value is the object that has the method. Without a method, the factory is the definition's function. */
  | { readonly kind: 'findFactory'; readonly method: MemberName | undefined }
  | { readonly kind: 'callFactory'; readonly label: string }
  | { readonly kind: 'takeValue' }
  /** From here on a cycle may have the instance, as these processors wrap it. */
  | { readonly kind: 'expose'; readonly processors: readonly BeanPostProcessor[] }
  /** If the processor gives `false`, `instead` takes the place of the rest. */
  | { readonly kind: 'offerVeto'; readonly processor: BeanPostProcessor; readonly instead: Plan }
  | { readonly kind: 'autowire'; find(instance: object): PropertyValues }
  | { readonly kind: 'processProperties'; readonly processor: BeanPostProcessor }
  /** Its values begin at `offset`. */
  | { readonly kind: 'assign'; readonly assignment: Assignment; readonly offset: number }
  | { readonly kind: 'tell'; readonly method: 'setBeanName' | 'setBeanFactory' }
  | { readonly kind: 'wrap'; readonly processor: BeanPostProcessor; readonly hook: WrappingHook }
  | { readonly kind: 'prepareDestruction'; readonly destruction: DestructionPlan }
  | { readonly kind: 'init'; readonly callback: Callback }
  /** From here on the instance is destroyed, even if its creation fails. */
  | { readonly kind: 'armDestruction' }
  | { readonly kind: 'learnProduct' };

/** The life of a bean, as data. The planner writes it, and the interpreter and the prototype compiler follow it. */
export type Plan = readonly Action[];
