import type { BeanKey } from '../bean-definition.js';
import type { DependencyTraits, InjectionPoint } from '../dependency.js';
import type { BeanRecord } from '../registry/bean-record.js';

/** A dependency with all that is known about it worked out. */
export interface Wanted extends DependencyTraits {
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
