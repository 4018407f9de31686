import { createRequire } from 'node:module';
import type { Histogram, MeterProvider } from '@opentelemetry/api';
import { isBeyondClass } from '../aop/index.js';
import {
  Advisor,
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type PointcutSource,
  type ProceedingJoinPoint,
} from '../index.js';
import { messageOf, recogniseInCopies } from '../metadata/index.js';
import { isInstance, moduleUrl, nodeBuiltin } from '../runtime/index.js';
import { ASPECT_ORDER } from './aspect-order.js';
import { covering, type LazyRules } from './lazy-results.js';
import { checkOptions, TEXT } from './option-checks.js';
import { onOutcome } from './outcome.js';
import { declareAspect, enabler, needs, type Enabler } from './stock-aspect.js';
import { Voiced } from './voice.js';

export interface TracedOptions {
  /** The span's name. `Class.method` by default. */
  readonly name?: string;
}

/** Gives each call an OpenTelemetry span, and records its duration. */
export const Traced: Annotation<TracedOptions> = createAnnotation('beanweave.Traced', {
  targets: ['class', 'method', 'field'],
  repeatable: false,
  check: (options) => checkOptions(options, { name: TEXT }),
  requires: needs((): Class => TracingAspect, 'EnableTracing'),
});

const LAZY: LazyRules = {
  annotation: () => Traced,
  covers: ['thenable', 'generator', 'async generator', 'stream', 'Observable'],
};

const BUCKETS = [0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

// Not an import, so that the other aspects work without the package.
function loadApi(): typeof import('@opentelemetry/api') {
  try {
    // Spelt out, because this is the one form that webpack follows.
    if (import.meta.url) return createRequire(import.meta.url)('@opentelemetry/api');
    return nodeBuiltin('module')!.createRequire(moduleUrl(undefined))('@opentelemetry/api');
  } catch (cause) {
    throw new BeanweaveError('MISSING_PACKAGE', 'Tracing needs @opentelemetry/api. Install it.', { cause });
  }
}

/** The aspect behind `@Traced`. It reports to the globally registered tracer and meter providers. */
export class TracingAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TracingAspect');

  readonly #api: typeof import('@opentelemetry/api') = loadApi();
  // An instrument stays with the provider that made it, and the SDK may be registered after the first call.
  readonly #durations: WeakMap<MeterProvider, Histogram> = new WeakMap();

  /** An advisor that traces what a pointcut matches, besides what is annotated. */
  advisor(pointcut: PointcutSource): Advisor {
    const trace = (jp: ProceedingJoinPoint): unknown => (optionsAt(jp) ? jp.proceed() : this.advise(jp));
    return new Advisor(pointcut, trace, { order: ASPECT_ORDER.tracing });
  }

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    return covering(this.voice, LAZY, jp, (work) => this.#trace(jp, work));
  }

  #trace(jp: ProceedingJoinPoint, work: () => unknown): unknown {
    const { trace, SpanStatusCode } = this.#api;
    const attributes = { 'code.function.name': String(jp.signature) };
    const name = optionsAt(jp)?.name ?? String(jp.signature);
    return trace.getTracer('beanweave').startActiveSpan(name, { attributes }, (span) => {
      const start = performance.now();
      const end = (more: object): void => {
        span.end();
        this.#duration().record((performance.now() - start) / 1000, { ...attributes, ...more });
      };
      const threw = (error: unknown): never => {
        span.recordException(isInstance(error, Error) ? error : messageOf(error));
        span.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
        end({ 'error.type': isInstance(error, Error) ? error.name : '_OTHER' });
        throw error;
      };
      return onOutcome(
        () => work(),
        (result) => (end({}), result),
        threw,
      );
    });
  }

  #duration(): Histogram {
    const provider = this.#api.metrics.getMeterProvider();
    if (!this.#durations.has(provider)) {
      const options = { unit: 's', advice: { explicitBucketBoundaries: BUCKETS } };
      this.#durations.set(
        provider,
        provider.getMeter('beanweave').createHistogram('beanweave.method.duration', options),
      );
    }
    return this.#durations.get(provider)!;
  }
}
declareAspect(TracingAspect, ASPECT_ORDER.tracing, Traced);

/** Turns `@Traced` on. */
export const EnableTracing: Enabler = enabler('EnableTracing', TracingAspect);

/** Those of the `@Traced` that covers a call, if one does. */
function optionsAt(jp: ProceedingJoinPoint): { readonly name?: string } | undefined {
  const options = jp.annotation(Traced);
  return options && !isBeyondClass(jp, Traced) ? options : undefined;
}
