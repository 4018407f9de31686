import { InterfaceToken, type Class } from '../metadata/types.js';

/** The object whose members are being matched. */
export interface Subject {
  readonly type: Class;
  readonly beanName?: string | undefined;
  /** Interfaces that introductions add to its proxy: `this(T)` sees them, and `target(T)` does not. */
  readonly introduced?: readonly InterfaceToken[];
  /** Woven code is matched where it is written, as in AspectJ, and so takes no bean test. */
  readonly isWoven?: boolean;
  /** The call is `super.method()`, from an override that has had the class's advice. */
  readonly isOverridden?: boolean;
}

/** The values of one call. */
export interface CallValues {
  readonly target: unknown;
  readonly proxy: unknown;
  readonly args: readonly unknown[];
}
