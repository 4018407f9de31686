import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { Signature } from '../join-point.js';
import { Invocation, proceedWith } from './invocation.js';
import type { AdviceAtMethod, Arguments, Frame, Step } from './step.js';

/**
 * What a twin gets for a join point: the part that is the same for every call of a method, so that a call allocates
 * nothing. The rest comes in the twin's own parameters. Code that `transform/twins` writes calls these methods by name.
 */
export class StaticPart {
  declare readonly signature: Signature;
  declare readonly methodName: string;
  declare private readonly where: AdviceAtMethod;

  constructor(where: AdviceAtMethod) {
    this.signature = where.signature;
    this.methodName = String(where.signature.name);
    this.where = where;
  }

  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined {
    return this.signature.annotations(annotation)[0];
  }

  toString(): string {
    return String(this.signature);
  }

  /** The whole join point of one call. */
  at(frame: Frame, args: Arguments, a0: unknown, a1: unknown, a2: unknown): Invocation {
    return new Invocation(this.where, frame, args, a0, a1, a2);
  }

  /** `proceed(list)` */
  proceedAt(
    list: readonly unknown[] | undefined,
    next: Step,
    frame: Frame,
    args: Arguments,
    a0: unknown,
    a1: unknown,
    a2: unknown,
  ): unknown {
    return list === undefined ? next(frame, args, a0, a1, a2) : proceedWith(this.where, next, frame, list);
  }
}
