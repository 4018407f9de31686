import { whenDone, wovenFacts } from '../../aop/index.js';
import {
  createAnnotation,
  findAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { annotationsWithRules, describedMembers, recogniseInCopies, weavingState } from '../../metadata/index.js';
import { isPromise, type Work } from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import type { Deadline } from '../inheritance/deadline.js';
import { inherited, witnessedBy } from '../inheritance/inherited.js';
import { checkGenerators, covering, type LazyRules } from '../lazy-results.js';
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
import { rethrow } from '../outcome.js';
import { declareAspect, enabler, needs, type Enabler } from '../stock-aspect.js';
import { Voiced, type Voice } from '../voice.js';
import { KeptWork } from './kept-work.js';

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
  /** Doing its work twice does no harm, so call it again even after a transaction has, or may have, committed. */
  readonly idempotent?: boolean;
}

export interface RecoverOptions {
  /** The `@Retryable` method that it answers for. All of the class's by default. */
  readonly method?: string;
  readonly errorType?: ErrorTypes;
}

const LAZY: LazyRules = {
  annotation: () => Retryable,
  covers: ['thenable', 'Observable'],
  remedy: 'What was read cannot be taken back, so retry each step in a method of its own, or return an array.',
};

const requires = needs((): Class => RetryAspect, 'EnableRetry');

/** Calls a method again when it throws or rejects. */
export const Retryable: Annotation<RetryOptions> = createAnnotation('beanweave.Retryable', {
  targets: ['class', 'method', 'field'],
  repeatable: false,
  protects: true,
  check(options, site) {
    checkGenerators(LAZY, site);
    checkOptions(options, {
      attempts: COUNT,
      delay: DURATION,
      backoff: POSITIVE,
      maxDelay: DURATION,
      jitter: FLAG,
      retryFor: CLASSES,
      noRetryFor: CLASSES,
      idempotent: FLAG,
    });
  },
  requires,
});

/** Answers for a `@Retryable` method that has failed for good. It gets the error, and then that method's arguments. */
export const Recover: Annotation<RecoverOptions> = createAnnotation('beanweave.Recover', {
  targets: ['method'],
  repeatable: false,
  whyIdle: (type) =>
    annotationsWithRules(type).some(({ use }) => use.annotation === Retryable)
      ? undefined
      : 'does nothing, since the class has no @Retryable. Put it in the class whose methods are retried.',
  check(options, { type }) {
    const isMethod = (name: unknown): boolean => TEXT[1](name) && (name as string) in type.prototype;
    checkOptions(options, { method: ['the name of a method of the class', isMethod], errorType: CLASSES });
  },
  requires,
});

/** The aspect behind `@Retryable`. */
export class RetryAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'RetryAspect');

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    return covering(this.voice, LAZY, jp, (work) => {
      const kept = new KeptWork(jp.signature, work);
      return whenDone(
        () => this.#retry(jp, work, kept),
        () => (kept.isOver = true),
      );
    });
  }

  #retry(jp: ProceedingJoinPoint, work: Work, kept: KeptWork): unknown {
    const options = jp.annotation(Retryable)!;
    const { deadline } = inherited();
    const proceed = (): unknown => witnessedBy(kept, () => work());
    const givesUp = (error: unknown, attempt: number): boolean => {
      if (!isWorthRetrying(options, error, attempt) || deadline?.isDue) return true;
      if (work.consumer?.isUnrepeatable) {
        const message = `${jp.signature} failed and was not retried, since its caller had used the result in a way that cannot be repeated. Build the whole query in the method.`;
        return (this.voice.warnOnce(jp.signature, 'not-retried', message), true);
      }
      if (options.idempotent || kept.call === undefined) return false;
      this.voice.warnOnce(
        jp.signature,
        'not-retried',
        `${jp.signature} failed and was not retried, since the work of ${kept.call} would be done twice. ` +
          'If that does no harm, give @Retryable { idempotent: true }. Otherwise retry only the part that fails.',
      );
      return true;
    };
    // A fallback would answer as if nothing had been committed.
    const giveUp = (error: unknown): unknown =>
      kept.isInDoubt && !options.idempotent ? rethrow(error) : work(() => recover(jp, error, this.voice));
    const keepTrying = async (first: Promise<unknown>, firstAttempt: number): Promise<unknown> => {
      for (let attempt = firstAttempt; ; attempt++) {
        try {
          return await (attempt === firstAttempt ? first : proceed());
        } catch (error) {
          if (givesUp(error, attempt)) return giveUp(error);
          const wait = delayAfter(options, attempt);
          if (wait > 0) await pause(wait, deadline);
          if (givesUp(error, attempt)) return giveUp(error);
        }
      }
    };
    for (let attempt = 1; ; attempt++) {
      try {
        const result = proceed();
        return isPromise(result) ? keepTrying(result, attempt) : result;
      } catch (error) {
        if (givesUp(error, attempt)) return giveUp(error);
      }
    }
  }
}
declareAspect(RetryAspect, ASPECT_ORDER.retry, Retryable);

function isWorthRetrying(
  { attempts = 3, retryFor, noRetryFor }: RetryOptions,
  error: unknown,
  attempt: number,
): boolean {
  const distance = distanceTo(retryFor, error);
  return (
    attempt < attempts && distance <= distanceTo(noRetryFor, error) && (retryFor === undefined || distance < Infinity)
  );
}

function delayAfter(options: RetryOptions, attempt: number): number {
  const { delay = 0, backoff = 1, maxDelay = Math.max(delay, 30_000), jitter } = options;
  return Math.min(maxDelay, delay * backoff ** (attempt - 1)) * (jitter ? Math.random() : 1);
}

/** Waits, but not past the deadline. */
function pause(milliseconds: number, deadline: Deadline | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      unwatch?.();
      resolve();
    };
    const timer = setTimeout(wake, milliseconds);
    const unwatch = deadline?.watch(wake);
  });
}

/** Calls the `@Recover` method whose error class is nearest, or else throws the error. */
function recover({ signature, target, args }: ProceedingJoinPoint, error: unknown, voice: Voice): unknown {
  const { targetType } = signature;
  const candidates = describedMembers(targetType).flatMap(({ name, isStatic }) => {
    const options = isStatic === signature.isStatic ? findAnnotation(Recover, targetType, name) : undefined;
    if (options === undefined || name === signature.name || (options.method ?? signature.name) !== signature.name)
      return [];
    const distance = distanceTo(options.errorType ?? Object, error);
    return distance === Infinity ? [] : { name, rank: distance + (options.method === undefined ? 0.5 : 0) };
  });
  const [best] = candidates.toSorted((a, b) => a.rank - b.rank);
  if (best === undefined) throw error;
  const isOfFactory = weavingState.moduleIds.has(targetType) && wovenFacts.get(signature)?.isRepeated;
  if (isOfFactory && !(best.name in Object(target))) {
    const message = `${signature} failed without its @Recover: a factory has made it, and it was called apart from its object. Call it on that object.`;
    voice.warnOnce(signature, 'advice-skipped', message);
    throw error;
  }
  for (const witness of inherited().witnesses) witness.misled?.();
  // A woven function has no target that holds its neighbours.
  const holder: object = signature.isStatic ? targetType : targetType.prototype;
  const method = Reflect.get(Object(target), best.name) ?? Reflect.get(holder, best.name);
  return Reflect.apply(method, target, [error, ...args]);
}

/** Turns `@Retryable` on. */
export const EnableRetry: Enabler = enabler('EnableRetry', RetryAspect);
