import { BeanweaveError, createAnnotation, type Annotation, type Class, type ProceedingJoinPoint } from '../index.js';
import { recogniseInCopies } from '../metadata/index.js';
import {
  covered,
  isPromise,
  isSchema,
  pathOf,
  type SchemaIssue,
  type StandardSchema,
  type Verdict,
} from '../runtime/index.js';
import { ASPECT_ORDER } from './aspect-order.js';
import { checkOptions } from './option-checks.js';
import { onOutcome, rethrow } from './outcome.js';
import { declareAspect, enabler, needs, type Enabler } from './stock-aspect.js';
import { Voiced } from './voice.js';

export interface ValidatedOptions {
  /** By position. `undefined` leaves an argument alone. */
  readonly args?: readonly (StandardSchema | undefined)[];
  readonly result?: StandardSchema;
}

/** An argument or a result that its schema refused. */
export class ValidationError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ValidationError');

  readonly issues: readonly SchemaIssue[];
  /** The position of the argument, from 0. Absent for a result. */
  readonly argument: number | undefined;

  /** @internal */
  constructor(method: string, argument: number | undefined, issues: readonly SchemaIssue[]) {
    const what = `${argument === undefined ? 'The result' : `Argument ${argument + 1}`} of ${method}`;
    const lines = issues.map((issue) => `  ${[pathOf(issue).join('.'), issue.message].filter(Boolean).join(': ')}`);
    super('VALIDATION_FAILED', [`${what} is not valid:`, ...lines].join('\n'));
    this.issues = issues;
    this.argument = argument;
  }
}

/** Checks arguments and the result. The method and its caller get what the schemas make of them. */
export const Validated: Annotation<ValidatedOptions> = createAnnotation('beanweave.Validated', {
  targets: ['class', 'method', 'field'],
  protects: true,
  check: (options) =>
    checkOptions(
      options,
      {
        args: [
          'an array of Standard Schemas',
          (args) => Array.isArray(args) && args.every((each) => each === undefined || isSchema(each)),
        ],
        result: ['a Standard Schema', isSchema],
      },
      options.result === undefined ? 'args' : undefined,
    ),
  requires: needs((): Class => ValidationAspect, 'EnableValidation'),
});

/** The aspect behind `@Validated`. */
export class ValidationAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ValidationAspect');

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    const { signature, args } = jp;
    const all = signature.annotations(Validated);
    const checks = all.flatMap(({ args: schemas = [] }) =>
      schemas.flatMap((schema, index) => (schema ? { schema, index } : [])),
    );
    const resultSchemas = all.flatMap(({ result }) => result ?? []);
    const validate = (
      schema: StandardSchema,
      value: unknown,
      argument: number | undefined,
      next: (valid: unknown) => unknown,
    ): unknown => {
      const accept = (verdict: Verdict): unknown =>
        verdict.issues
          ? rethrow(new ValidationError(String(signature), argument, verdict.issues))
          : next(verdict.value);
      const verdict = schema['~standard'].validate(value);
      if (!isPromise(verdict)) return accept(verdict as Verdict);
      if (signature.isAsync) return (verdict as Promise<Verdict>).then(accept);
      verdict.catch(() => {});
      throw new BeanweaveError(
        'ASYNC_SCHEMA_ON_SYNC_METHOD',
        `${signature} has an async schema, and cannot wait for it. Declare the method async.`,
      );
    };
    const checkResult = (result: unknown, at: number = 0): unknown =>
      at === resultSchemas.length
        ? result
        : validate(resultSchemas[at]!, result, undefined, (valid) => checkResult(valid, at + 1));
    const from = (at: number): unknown => {
      const { schema, index = 0 } = checks[at] ?? {};
      if (schema !== undefined)
        return validate(schema, args[index], index, (valid) => ((args[index] = valid), from(at + 1)));
      if (resultSchemas.length === 0) return jp.proceed(args);
      return covered(
        {
          around: (work) => onOutcome(work, (result) => checkResult(result), rethrow),
          // Any other kind is given to the schema as it is, which says so if it does not expect that.
          isOnlooker: true,
          treat: (kind) => (kind === 'thenable' ? 'cover' : 'pass'),
        },
        () => jp.proceed(args),
      );
    };
    return from(0);
  }
}
declareAspect(ValidationAspect, ASPECT_ORDER.validation, Validated);

/** Turns `@Validated` on. */
export const EnableValidation: Enabler = enabler('EnableValidation', ValidationAspect);
