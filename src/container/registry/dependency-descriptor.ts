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
  /** Leaves out the beans of parent factories. */
  readonly isLocal?: boolean;
}

/** Resolves a dependency when it is called. `args` take the place of the definition's, for a bean that has to be made. */
export interface BeanFinder {
  find(dependency: DependencyDescriptor, args?: readonly unknown[]): unknown;
  findAsync(dependency: DependencyDescriptor, args?: readonly unknown[]): Promise<unknown>;
}
