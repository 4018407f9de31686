import type { GenericType } from '../../metadata/types.js';
import type { BeanKey, DependencyTraits, InjectionPoint } from '../definition/dependency.js';
import type { BeanRecord } from './bean-record.js';

/** A dependency with all that is known about it worked out. */
export interface DependencyDescriptor extends DependencyTraits {
  readonly key: BeanKey;
  /** Absent for a direct request, such as `getBean`. */
  readonly point?: InjectionPoint;
  /** The bean that it is injected into. */
  readonly holder?: BeanRecord;
  /** Several candidates count as none. */
  readonly toleratesSeveral?: boolean;
  /** Only the source transform says what is wanted. Any other prefers the beans that have the type without it. */
  readonly isRecorded?: boolean;
  /** Takes no bean that has the type by a recorded `implements` alone. */
  readonly isStatedOnly?: boolean;
  /** For a provider, the shape of what it gives. */
  readonly provides?: DependencyTraits['shape'];
  /** The key with its type arguments, which a bean's must suit. */
  readonly generic?: GenericType | undefined;
  /** How well they must suit, as one of `FIT`. A bean whose arguments nothing says will do by default. */
  readonly leastFit?: number;
  /** It is for a parameter with a default, which stays unless there is one other bean to give, or a list of some. */
  readonly keepsDefault?: boolean;
  /** What an optional one gives when there is no bean. */
  readonly absent?: null | undefined;
  /** One bean to take when there is none of these. */
  readonly otherwise?: DependencyDescriptor;
  /** Leaves out the beans of parent factories. */
  readonly isLocal?: boolean;
}

/** Resolves a dependency when it is called. `args` take the place of the definition's, for a bean that has to be made. */
export interface BeanFinder {
  find(dependency: DependencyDescriptor, args?: readonly unknown[]): unknown;
  findAsync(dependency: DependencyDescriptor, args?: readonly unknown[]): Promise<unknown>;
}
