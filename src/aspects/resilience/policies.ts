import { AsyncResource } from 'node:async_hooks';
import {
  bulkhead,
  circuitBreaker,
  CircuitState,
  ConsecutiveBreaker,
  handleWhen,
  type CircuitBreakerPolicy,
  type IPolicy,
} from 'cockatiel';
import {
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
  type Signature,
} from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { inherited } from '../inheritance/inherited.js';
import { checkGenerators, covering, type LazyRules } from '../lazy-results.js';
import {
  checkAsync,
  checkOptions,
  CLASSES,
  COUNT,
  distanceTo,
  DURATION,
  SIZE,
  type ErrorTypes,
} from '../option-checks.js';
import { rethrow } from '../outcome.js';
import { declareAspect, enabler, needs, perMethod, type Enabler } from '../stock-aspect.js';
import { Voiced } from '../voice.js';

const REMEDY = 'Put the annotation on an async method that does each step, or reads the result to its end.';
const LAZY_CIRCUIT: LazyRules = { annotation: () => CircuitBreaker, covers: [], remedy: REMEDY };
const LAZY_LIMIT: LazyRules = { annotation: () => ConcurrencyLimit, covers: [], remedy: REMEDY };

function refusal(jp: ProceedingJoinPoint, code: string, why: string, options?: { cause: unknown }): BeanweaveError {
  return new BeanweaveError(code, `${jp.signature} was not called: ${why}. Try again later.`, options);
}

/** Runs work under a policy, and reports the policy's own refusal as ours. */
async function under(policy: IPolicy, work: () => unknown, refuse: (cause: unknown) => Error): Promise<unknown> {
  let wasAdmitted = false;
  try {
    return await policy.execute(() => ((wasAdmitted = true), work()));
  } catch (cause) {
    throw wasAdmitted ? cause : refuse(cause);
  }
}

export interface CircuitBreakerOptions {
  /** How many failures in a row open the circuit. 5 by default. */
  readonly threshold?: number;
  /** Milliseconds until one call may try again. 10,000 by default. */
  readonly halfOpenAfter?: number;
  /** Errors that do not count as failures. */
  readonly ignore?: ErrorTypes;
}

/** Stops calling an async method that keeps failing. */
export const CircuitBreaker: Annotation<CircuitBreakerOptions> = createAnnotation('beanweave.CircuitBreaker', {
  targets: ['class', 'method'],
  repeatable: false,
  protects: true,
  check(options, site) {
    checkOptions(options, { threshold: COUNT, halfOpenAfter: DURATION, ignore: CLASSES });
    checkGenerators(LAZY_CIRCUIT, site);
    checkAsync(site);
  },
  requires: needs((): Class => CircuitBreakerAspect, 'EnableCircuitBreakers'),
});

interface Circuit {
  readonly policy: CircuitBreakerPolicy;
  isOnTrial: boolean;
}

/** The aspect behind `@CircuitBreaker`. It has one circuit for each method of a class. */
export class CircuitBreakerAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'CircuitBreakerAspect');

  readonly #circuitOf: (signature: Signature) => Circuit = perMethod((signature) => {
    const { threshold = 5, halfOpenAfter = 10_000, ignore } = signature.annotations(CircuitBreaker)[0]!;
    const counts = handleWhen((error) => distanceTo(ignore, error) === Infinity);
    return {
      policy: circuitBreaker(counts, { halfOpenAfter, breaker: new ConsecutiveBreaker(threshold) }),
      isOnTrial: false,
    };
  });

  /** @internal */
  async advise(jp: ProceedingJoinPoint): Promise<unknown> {
    const circuit = this.#circuitOf(jp.signature);
    // The policy by itself would have the others wait for the trial.
    if (circuit.isOnTrial) throw refusal(jp, 'CIRCUIT_OPEN', 'it kept failing, and one call is trying it again');
    // What a caller whose time is up is refused says nothing about the method.
    if (circuit.policy.state === CircuitState.Closed && inherited().deadline?.isDue) return jp.proceed();
    let isTrial = false;
    const call = (): unknown => {
      if (circuit.policy.state !== CircuitState.Closed) isTrial = circuit.isOnTrial = true;
      return covering(this.voice, LAZY_CIRCUIT, jp, (work) => work());
    };
    try {
      return await under(circuit.policy, call, (cause) =>
        refusal(jp, 'CIRCUIT_OPEN', 'it kept failing, and its circuit is open', { cause }),
      );
    } finally {
      if (isTrial) circuit.isOnTrial = false;
    }
  }
}
declareAspect(CircuitBreakerAspect, ASPECT_ORDER.circuitBreaker, CircuitBreaker);

/** Turns `@CircuitBreaker` on. */
export const EnableCircuitBreakers: Enabler = enabler('EnableCircuitBreakers', CircuitBreakerAspect);

type LimitArguments = [limit: number, options?: { readonly queue?: number }];

/** Lets so many calls of an async method run at once. The others wait, up to `queue` of them if that is given. */
export const ConcurrencyLimit: Annotation<{ limit: number; queue?: number }, LimitArguments> = createAnnotation(
  'beanweave.ConcurrencyLimit',
  {
    targets: ['class', 'method'],
    repeatable: false,
    protects: true,
    maxArguments: 2,
    options: (...[limit, options]: LimitArguments) => ({ ...options, limit }),
    check(options, site) {
      checkOptions(options, { limit: COUNT, queue: SIZE }, 'limit');
      checkGenerators(LAZY_LIMIT, site);
      checkAsync(site);
    },
    requires: needs((): Class => ConcurrencyLimitAspect, 'EnableConcurrencyLimits'),
  },
);

/** The aspect behind `@ConcurrencyLimit`. It counts for each method of a class. */
export class ConcurrencyLimitAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ConcurrencyLimitAspect');

  readonly #policyOf: (signature: Signature) => IPolicy = perMethod((signature) => {
    const { limit, queue = Infinity } = signature.annotations(ConcurrencyLimit)[0]!;
    return bulkhead(limit, queue);
  });

  /** @internal */
  advise(jp: ProceedingJoinPoint): Promise<unknown> {
    const { deadline } = inherited();
    const wasInTime = !deadline?.isDue;
    // A call that waited in the queue is started by the end of another, whose transaction and request it must not inherit.
    const call = AsyncResource.bind(() =>
      wasInTime && deadline?.isDue ? rethrow(deadline.check()) : covering(this.voice, LAZY_LIMIT, jp, (work) => work()),
    );
    return under(this.#policyOf(jp.signature), call, (cause) =>
      refusal(jp, 'QUEUE_FULL', 'its queue is full', { cause }),
    );
  }
}
declareAspect(ConcurrencyLimitAspect, ASPECT_ORDER.concurrencyLimit, ConcurrencyLimit);

/** Turns `@ConcurrencyLimit` on. */
export const EnableConcurrencyLimits: Enabler = enabler('EnableConcurrencyLimits', ConcurrencyLimitAspect);
