import type { AnyAnnotation } from '../../metadata/annotation.js';
import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import type { Call, Flow } from '../../pointcut/matcher.js';
import type { JoinPoint, ProceedingJoinPoint, Signature } from '../join-point.js';
import { isInFlow } from './control-flow.js';
import { listArguments, runStep, type Arguments, type Frame, type AdviceAtMethod, type Step } from './step.js';

/**
 * The join point. One class serves every method, so that advice shared by many classes sees one shape. The fields are
 * declared and assigned by hand: field initializers and #private names would cost each call a second set of stores.
 */
export class Invocation implements ProceedingJoinPoint, Call {
  declare private readonly where: AdviceAtMethod;
  declare private readonly frame: Frame;
  declare private readonly given: Arguments;
  declare private readonly a0: unknown;
  declare private readonly a1: unknown;
  declare private readonly a2: unknown;
  declare private list: unknown[] | undefined;

  constructor(where: AdviceAtMethod, frame: Frame, given: Arguments, a0: unknown, a1: unknown, a2: unknown) {
    this.where = where;
    this.frame = frame;
    this.given = given;
    this.a0 = a0;
    this.a1 = a1;
    this.a2 = a2;
    this.list = undefined;
  }

  /** The woven function of a call, if it is one of many closures. */
  static closureOf(jp: JoinPoint): object | undefined {
    return (jp as Invocation).frame?.closure;
  }

  /** Whether it is a call of a woven function that no proxy has taken in. */
  static isWithoutProxy(jp: JoinPoint): boolean {
    return (jp as Invocation).frame?.callee !== undefined;
  }

  get target(): object {
    return this.frame.target as object;
  }

  get proxy(): object {
    return this.frame.proxy as object;
  }

  get args(): unknown[] {
    return (this.list ??= listArguments(this.given, this.a0, this.a1, this.a2));
  }

  get methodName(): string {
    return String(this.where.signature.name);
  }

  get beanName(): string | undefined {
    return this.frame.beanName;
  }

  get signature(): Signature {
    return this.where.signature;
  }

  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined {
    return this.where.signature.annotations(annotation)[0];
  }

  proceed(args?: readonly unknown[]): unknown {
    if (args !== undefined) return proceedWith(this.where, this.where.proceed, this.frame, args);
    return this.where.proceed(this.frame, this.given, this.a0, this.a1, this.a2);
  }

  inFlow(flow: Flow): boolean {
    return isInFlow(flow);
  }

  toString(): string {
    return String(this.where.signature);
  }
}

export function proceedWith(where: AdviceAtMethod, next: Step, frame: Frame, args: readonly unknown[]): unknown {
  if (Array.isArray(args)) return runStep(next, frame, args);
  throw new BeanweaveError(
    'INVALID_ARGUMENTS',
    `${where.adviceName} passed ${describeValue(args)} to proceed() at ${where.signature}. Pass the arguments as one array.`,
  );
}
