import { AsyncResource } from 'node:async_hooks';
import { bulkhead, type BulkheadPolicy } from 'cockatiel';
import { declareBackground, OwnCalls } from '../../aop/index.js';
import { TAKES_ANY_HOST, type AspectHost } from '../../auto-proxy/index.js';
import {
  BeanweaveError,
  createAnnotation,
  describeClass,
  PreDestroy,
  SmartLifecycle,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';
import { drained } from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { checkOptions, COUNT, FUNCTION, SIZE } from '../option-checks.js';
import { declareAspect, enabler, needs, type Enabler } from '../stock-aspect.js';
import { Background, type ErrorHandler } from './background.js';

/** Queues the call and returns at once, without its result. */
export const Async: Annotation<object, []> = createAnnotation<object, []>('beanweave.Async', {
  targets: ['class', 'method', 'field'],
  maxArguments: 0,
  insteadOfArguments: 'There are no executors: the options go to new AsyncAspect({ ... }).',
  requires: needs((): Class => AsyncAspect, 'EnableAsync'),
});

const ownCalls = new OwnCalls(Async, () => true);

export interface AsyncOptions {
  /** How many calls run at once. 8 by default. */
  readonly concurrency?: number;
  /** How many more may wait. 1,000 by default. */
  readonly queue?: number;
  /** By default, errors are warned of. */
  readonly onError?: ErrorHandler;
}

/** The aspect behind `@Async`. A context drains it before it destroys any bean. */
export class AsyncAspect implements SmartLifecycle {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'AsyncAspect');

  readonly #background: Background;
  #pool: { readonly slots: BulkheadPolicy; room: number };

  constructor(options: AsyncOptions = {}) {
    checkOptions(options, { concurrency: COUNT, queue: SIZE, onError: FUNCTION });
    const { concurrency = 8, queue = 1000, onError } = options;
    this.#background = new Background(onError);
    this.#pool = { slots: bulkhead(concurrency, Infinity), room: concurrency + queue };
  }

  /** @internal Has its calls count against the limits of another, and wait in the same queue. */
  sharePoolOf(other: AsyncAspect): this {
    this.#pool = other.#pool;
    return this;
  }

  /** @internal */
  get [TAKES_ANY_HOST](): true {
    return true;
  }

  /** @internal */
  setBeanFactory(factory: AspectHost): void {
    this.#background.owner = factory;
  }

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    if (!ownCalls.mayInclude(jp)) return this.#queue(jp);
    const doubt = ownCalls.doubtAbout(jp);
    if (doubt !== undefined) this.#background.log.warn('advice-skipped', doubt);
    return jp.proceed();
  }

  #queue(jp: ProceedingJoinPoint): void {
    if (this.#pool.room === 0) {
      throw new BeanweaveError(
        'QUEUE_FULL',
        `${jp.signature} was not queued: the @Async queue is full. Raise the 'queue' of the AsyncAspect, or call less often.`,
      );
    }
    this.#pool.room--;
    void this.#background.run(String(jp.signature), (signal) =>
      // A call that waited in the queue is started by the end of another, for which it must not be taken.
      this.#pool.slots
        .execute(AsyncResource.bind(() => drained(jp.proceed(), signal)))
        .finally(() => this.#pool.room++),
    );
  }

  start(): void {}

  /** Waits for every call that is running or queued. */
  stop(): Promise<void> {
    return this.#background.drain();
  }

  /** @internal */
  cutOff(): void {
    this.#background.cutOff();
  }

  /** It stops last, since what stops earlier may still queue calls. */
  getPhase(): number {
    return Number.MIN_SAFE_INTEGER;
  }
}
describeClass(AsyncAspect, { implements: [SmartLifecycle], methods: { cutOff: { annotations: [PreDestroy] } } });
declareAspect(AsyncAspect, ASPECT_ORDER.async, Async);
declareBackground(Async);

/** Turns `@Async` on. */
export const EnableAsync: Enabler = enabler('EnableAsync', AsyncAspect);
