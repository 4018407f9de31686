import type { AnyAnnotation } from '../metadata/annotation.js';
import type { Class, Type } from '../metadata/types.js';

/** One call of an advised method. It stays valid for as long as advice keeps it. */
export interface JoinPoint<Target = object> {
  /** The object that the method runs on. */
  readonly target: Target;
  readonly proxy: Target;
  /** A copy of the arguments. To change them for the call, pass a list to `proceed`. */
  readonly args: unknown[];
  /** For a method named by a symbol, the symbol as text: `signature.name` has the symbol itself. */
  readonly methodName: string;
  readonly beanName: string | undefined;
  readonly signature: Signature;
  /** The options of an annotation on the method, or else on its class. */
  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined;
}

/** The join point that around advice gets. */
export interface ProceedingJoinPoint<Target = object, Result = unknown> extends JoinPoint<Target> {
  /** Runs the rest of the chain and the method, with other arguments if given. Call it never, twice or later. */
  proceed(args?: readonly unknown[]): Result;
}

/** What is known about an advised method. There is one object for each method of a class, so it can be a map's key. */
export interface Signature {
  readonly name: string | symbol;
  readonly kind: 'method' | 'get' | 'set';
  /** The target's class. */
  readonly targetType: Class;
  /** The nearest class that defines the method. */
  readonly declaringType: Class;
  readonly isAsync: boolean;
  readonly isStatic: boolean;
  /** Read from the source on first use. A destructured parameter shows as its pattern. */
  readonly parameterNames: readonly string[];
  /** @internal */
  isRest(position: number): boolean;
  readonly parameterTypes: readonly (Type | undefined)[] | undefined;
  readonly returnType: Type | undefined;
  /** The options of every use of an annotation on the method, or else on the nearest class that has it. */
  annotations<Options>(annotation: AnyAnnotation<Options>): readonly Options[];
  /** `Class.method` */
  toString(): string;
}
