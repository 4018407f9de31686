import {
  createAnnotation,
  findAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { describedMembers } from '../../metadata/annotation-lookup.js';
import { isPromise } from '../../runtime/promises.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import {
  checkOptions,
  CLASSES,
  COUNT,
  distanceTo,
  DURATION,
  FLAG,
  POSITIVE,
  TEXT,
  type ErrorTypes,
} from '../option-checks.js';
import { declareAspect, enabler, needs, type Enabler } from '../stock-aspect.js';
import { currentSignal } from './deadline.js';

export interface RetryOptions {
  /** How many calls in all. 3 by default. */
  readonly attempts?: number;
  /** Milliseconds before the second call. 0 by default. A synchronous method cannot wait, and is called again at once. */
  readonly delay?: number;
  /** What each delay is multiplied by for the next. 1 by default. */
  readonly backoff?: number;
  /** 30,000 by default, or `delay` if that is longer. */
  readonly maxDelay?: number;
  /** Wait a random part of each delay. */
  readonly jitter?: boolean;
  readonly retryFor?: ErrorTypes;
  readonly noRetryFor?: ErrorTypes;
}

export interface RecoverOptions {
  /** The `@Retryable` method that it answers for. All of the class's by default. */
  readonly method?: string;
  readonly errorType?: ErrorTypes;
}

const requires = needs((): Class => RetryAspect, 'EnableRetry');

/** Calls a method again when it throws or rejects. */
export const Retryable: Annotation<RetryOptions> = createAnnotation('beanweave.Retryable', {
  targets: ['class', 'method', 'field'],
  check: (options) =>
    checkOptions(options, {
      attempts: COUNT,
      delay: DURATION,
      backoff: POSITIVE,
      maxDelay: DURATION,
      jitter: FLAG,
      retryFor: CLASSES,
      noRetryFor: CLASSES,
    }),
  requires,
});

/** Answers for a `@Retryable` method that has failed for good. It gets the error, and then that method's arguments. */
export const Recover: Annotation<RecoverOptions> = createAnnotation('beanweave.Recover', {
  targets: ['method'],
  check(options, { type }) {
    const isMethod = (name: unknown): boolean => TEXT[1](name) && (name as string) in type.prototype;
    checkOptions(options, { method: ['the name of a method of the class', isMethod], errorType: CLASSES });
  },
  requires,
});

/** The aspect behind `@Retryable`. */
export class RetryAspect {
  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    const {
      attempts = 3,
      delay = 0,
      backoff = 1,
      maxDelay = Math.max(delay, 30_000),
      jitter,
      retryFor,
      noRetryFor,
    } = jp.annotation(Retryable)!;
    const givesUp = (error: unknown, attempt: number): boolean =>
      attempt >= attempts ||
      currentSignal()?.aborted === true ||
      distanceTo(noRetryFor, error) < distanceTo(retryFor, error) ||
      (retryFor !== undefined && distanceTo(retryFor, error) === Infinity);
    const keepTrying = async (first: Promise<unknown>, firstAttempt: number): Promise<unknown> => {
      for (let attempt = firstAttempt; ; attempt++) {
        try {
          return await (attempt === firstAttempt ? first : jp.proceed());
        } catch (error) {
          if (givesUp(error, attempt)) return recover(jp, error);
        }
        const wait = Math.min(maxDelay, delay * backoff ** (attempt - 1)) * (jitter ? Math.random() : 1);
        if (wait > 0) await new Promise((resolve) => setTimeout(resolve, wait));
      }
    };
    for (let attempt = 1; ; attempt++) {
      try {
        const result = jp.proceed();
        return isPromise(result) ? keepTrying(result, attempt) : result;
      } catch (error) {
        if (givesUp(error, attempt)) return recover(jp, error);
      }
    }
  }
}
declareAspect(RetryAspect, ASPECT_ORDER.retry, Retryable);

/** Calls the `@Recover` method whose error class is nearest, or else throws the error. */
function recover({ signature, target, args }: ProceedingJoinPoint, error: unknown): unknown {
  const { targetType } = signature;
  const candidates = describedMembers(targetType).flatMap(({ name }) => {
    const options = findAnnotation(Recover, targetType, name);
    if (options === undefined || name === signature.name || (options.method ?? signature.name) !== signature.name)
      return [];
    const distance = distanceTo(options.errorType ?? Object, error);
    return distance === Infinity ? [] : { name, rank: distance + (options.method === undefined ? 0.5 : 0) };
  });
  const [best] = candidates.toSorted((a, b) => a.rank - b.rank);
  if (best === undefined) throw error;
  return Reflect.apply(Reflect.get(target, best.name), target, [error, ...args]);
}

/** Turns `@Retryable` on. */
export const EnableRetry: Enabler = enabler('EnableRetry', RetryAspect);
