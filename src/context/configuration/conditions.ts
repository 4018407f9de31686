import type { BeanFactory } from '../../container/bean-factory.js';
import { allOptionsOf } from '../../metadata/annotation-lookup.js';
import type { Annotation, AnnotationSite, AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError, describeValue, messageOf } from '../../metadata/beanweave-error.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { notAType } from '../../metadata/types.js';
import type { Environment } from '../../environment/environment.js';
import { matchesProfileExpression } from '../../environment/profile-expression.js';

/** What conditions, import selectors and registrars can look at. */
export interface ConfigurationContext {
  readonly environment: Environment;
  /** Holds the definitions registered so far. Asking it for a bean makes that bean too early. */
  readonly beanFactory: BeanFactory;
  /** The folder that relative paths start from, where the context was given one. */
  readonly cwd: string | URL | undefined;
}

/** A class or a `@Bean` method, with its annotations. */
export interface AnnotatedElement extends AnnotationSite {
  readonly annotations: readonly AnnotationUse[];
}

/** A condition's answer, with the reason for a report. */
export interface ConditionOutcome {
  readonly match: boolean;
  readonly message?: string;
}

type Answer = boolean | ConditionOutcome;

/** Decides whether a class or a `@Bean` method is registered. */
export interface Condition {
  matches(context: ConfigurationContext, element: AnnotatedElement): Answer | Promise<Answer>;
}

/** A condition, its class, or its `matches` function alone. */
export type ConditionLike = Condition | (new () => Condition) | Condition['matches'];

export interface ConditionEvaluation extends ConditionOutcome {
  readonly element: AnnotatedElement;
}

type Conditions = [ConditionLike, ...ConditionLike[]];

/** Registers a class or a `@Bean` method only when all the conditions match. */
export const Conditional: Annotation<{ conditions: readonly ConditionLike[] }, Conditions> = createAnnotation(
  'beanweave.Conditional',
  {
    targets: ['class', 'method'],
    takesClass: true,
    options(...conditions: Conditions) {
      for (const condition of conditions.length > 0 ? conditions : [undefined]) {
        if (typeof condition === 'function' || typeof condition?.matches === 'function') continue;
        throw notAType('An argument of @Conditional', condition, 'a function, or a class or object with matches()');
      }
      return { conditions };
    },
  },
);

type Expressions = [string, ...string[]];

/** Registers a class or a `@Bean` method only when one of the expressions, such as `dev & !cloud`, holds. */
export const Profile: Annotation<{ expressions: readonly string[] }, Expressions> = createAnnotation(
  'beanweave.Profile',
  {
    targets: ['class', 'method'],
    options(first: string, ...others: string[]) {
      const expressions = [first, ...others].flat();
      for (const expression of expressions) matchesProfileExpression(expression, () => false);
      return { expressions };
    },
    composedOf: ({ expressions }) => [
      Conditional(({ environment }) => {
        const match = environment.matchesProfiles(...expressions);
        const active = environment.getActiveProfiles().join(', ') || 'none';
        const verdict = match ? 'matches' : 'does not match';
        return { match, message: `@Profile(${expressions.join(', ')}) ${verdict} the active profiles: ${active}` };
      }),
    ],
  },
);

export function conditionsIn(annotations: readonly AnnotationUse[]): ConditionLike[] {
  const uses = allOptionsOf(annotations, Conditional);
  return uses.length === 0 ? [] : uses.flatMap((use) => use.conditions);
}

/** Asks an element's conditions in order, as far as the first that fails, and adds their answers to `report`. */
export async function passesConditions(
  element: AnnotatedElement,
  context: ConfigurationContext,
  report: ConditionEvaluation[],
): Promise<boolean> {
  for (const like of conditionsIn(element.annotations)) {
    let answer: Answer;
    try {
      answer = await toCondition(like).matches(context, element);
    } catch (cause) {
      throw new BeanweaveError('CONDITION_FAILED', `A condition on ${element.label} failed: ${messageOf(cause)}`, {
        cause,
      });
    }
    const outcome = typeof answer === 'boolean' ? { match: answer } : answer;
    if (typeof outcome?.match !== 'boolean') {
      const message = `A condition on ${element.label} gave ${describeValue(answer)}. Return a boolean or { match, message }.`;
      throw new BeanweaveError('CONDITION_FAILED', message);
    }
    report.push({ ...outcome, element });
    if (!outcome.match) return false;
  }
  return true;
}

function toCondition(like: ConditionLike): Condition {
  if (typeof like !== 'function') return like;
  return like.prototype?.matches ? new (like as new () => Condition)() : { matches: like as Condition['matches'] };
}
