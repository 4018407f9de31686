import { isObject } from '../../metadata/types.js';
import { isPromise } from '../../runtime/promises.js';

type AnyGenerator = Generator<unknown> | AsyncGenerator<unknown>;
type Resumption = (typeof RESUMPTIONS)[number];

const RESUMPTIONS = ['next', 'return', 'throw'] as const;

const abandoned = new FinalizationRegistry<() => void>((onEnd) => onEnd());

export function isGenerator(value: unknown): value is AnyGenerator {
  // Of its prototype, since asking a proxy would take a target from its source.
  const tag = isObject(value) && Object.getPrototypeOf(value)?.[Symbol.toStringTag];
  return tag === 'Generator' || tag === 'AsyncGenerator';
}

/** Stands for a generator, and calls `onEnd` once it has finished, failed or been collected. That may be repeated. */
export function watchingEnd(generator: AnyGenerator, onEnd: () => void): AnyGenerator {
  abandoned.register(generator, onEnd);
  const passed = (result: IteratorResult<unknown>): unknown => (result.done && onEnd(), result);
  const failed = (error: unknown): never => {
    onEnd();
    throw error;
  };
  return standIn(generator, (how, value) => {
    try {
      const result = generator[how](value);
      return isPromise(result) ? result.then(passed as never, failed) : passed(result as IteratorResult<unknown>);
    } catch (error) {
      return failed(error);
    }
  });
}

/** An async generator at once, for one that is yet to be made. */
export function awaitedGenerator(pending: Promise<unknown>): AnyGenerator {
  // Whoever reads it hears of the failure.
  pending.catch(() => undefined);
  return standIn((async function* () {})(), async (how, value) => ((await pending) as AnyGenerator)[how](value));
}

function standIn(model: AnyGenerator, resume: (how: Resumption, value: unknown) => unknown): AnyGenerator {
  const generator: AnyGenerator = Object.create(Object.getPrototypeOf(model));
  for (const how of RESUMPTIONS) {
    const method = (value: unknown): unknown => resume(how, value);
    Object.defineProperty(generator, how, { value: method, writable: true, configurable: true });
  }
  return generator;
}
