import { InterfaceToken, type Class, type Type } from '../metadata/types.js';

/** The object whose members are being matched. */
export interface Subject {
  readonly type: Class;
  readonly beanName?: string | undefined;
  /** Interfaces that introductions add to its proxy: `this(T)` sees them, and `target(T)` does not. */
  readonly introduced?: readonly InterfaceToken[];
  /** The types that its definition or its factory method gives it, and that its class does not have. */
  readonly declared?: readonly Type[] | undefined;
  /** Woven code is matched where it is written, as in AspectJ, and so takes no bean test. */
  readonly isWoven?: boolean;
  /** The question is about no call, so the arguments are taken to be as they are declared. */
  readonly isAsDeclared?: boolean;
  /** The call is `super.method()`, from an override that has had the class's advice. */
  readonly isOverridden?: boolean;
}

/** The values of one call. */
export interface CallValues {
  readonly target: unknown;
  readonly proxy: unknown;
  readonly args: readonly unknown[];
}
