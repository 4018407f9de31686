import { currentContext, type Consumer, type Context, type Covering } from './consumer.js';

type Verb = 'next' | 'throw' | 'return';

interface Reading<Source> {
  readonly source: Source;
  readonly inside: Context;
  end(value: unknown): void;
  fail(error: unknown): void;
}

function consumerOf<Source>(begin: (reading: Reading<Source>) => void): Consumer {
  return {
    hasLeft: false,
    consume: (source) =>
      new Promise((end, fail) => begin({ source: source as Source, inside: currentContext(), end, fail })),
  };
}

/** An object that passes for a generator of the same kind as `sample`, helpers and all. */
function likeGenerator(sample: object, step: (verb: Verb, value: unknown) => unknown): object {
  const methods = (['next', 'throw', 'return'] as const).map((verb) => [
    verb,
    { value: (value: unknown) => step(verb, value) },
  ]);
  return Object.create(Object.getPrototypeOf(Object.getPrototypeOf(sample)), Object.fromEntries(methods));
}

const [GENERATOR, ASYNC_GENERATOR] = [(function* () {})(), (async function* () {})()];

/** Stands for an async generator. Each step runs inside the advice, and the last one waits for the advice to end. */
export function coveredAsyncGenerator(
  covering: Covering,
  open: (source: AsyncGenerator) => AsyncGenerator = (source) => source,
): object {
  let begun!: (reading: Reading<AsyncGenerator> | undefined) => void;
  const beginning = new Promise<Reading<AsyncGenerator> | undefined>((resolve) => (begun = resolve));
  const consumer = consumerOf<AsyncGenerator>((reading) => begun({ ...reading, source: open(reading.source) }));
  let outcome: Promise<unknown> | undefined;
  let failure: { readonly error: unknown } | undefined;
  let interrupt: ((error: unknown) => void) | undefined;
  let isDone = false;
  let queue: Promise<unknown> = Promise.resolve();

  // The advice can end first, as when its time is up.
  const abort = async (error: unknown): Promise<void> => {
    failure = { error };
    interrupt?.(error);
    begun(undefined);
    const reading = await beginning;
    await reading?.inside(async () => reading.source.return(undefined)).then(reading.end, reading.fail);
  };
  const step = async (verb: Verb, value: unknown): Promise<IteratorResult<unknown>> => {
    if (!isDone && outcome === undefined && verb === 'next')
      (outcome = covering.start(consumer)).then(() => begun(undefined), abort);
    if (!isDone && outcome === undefined) covering.leave();
    const reading = isDone || outcome === undefined ? undefined : await beginning;
    if (reading === undefined || failure !== undefined) {
      const unheard = isDone ? undefined : failure;
      isDone = true;
      if (unheard !== undefined || verb === 'throw') throw unheard ? unheard.error : value;
      return { done: true, value: verb === 'return' ? value : undefined };
    }
    consumer.hasLeft = verb === 'return';
    consumer.onIdle?.(false);
    let result: IteratorResult<unknown> | undefined;
    try {
      result = await new Promise((resolve, reject) => {
        interrupt = reject;
        reading.inside(async () => reading.source[verb](value)).then(resolve, reject);
      });
      if (!result!.done) return (consumer.onIdle?.(true), result!);
      reading.end(result!.value);
    } catch (error) {
      reading.fail(error);
    }
    isDone = true;
    await outcome;
    return result ?? { done: true, value: undefined };
  };
  return likeGenerator(ASYNC_GENERATOR, (verb, value) => {
    const result = queue.then(() => step(verb, value));
    queue = result.catch(() => {});
    return result.then();
  });
}

/** Stands for an async iterable like `sample`. Each iteration is advised by itself. */
export function coveredAsyncIterable(sample: object, covering: Covering): object {
  const value = (): object => coveredAsyncGenerator(covering, iterate);
  return Object.create(Object.getPrototypeOf(sample), { [Symbol.asyncIterator]: { value } });
}

async function* iterate(items: AsyncIterable<unknown>): AsyncGenerator {
  return yield* items;
}

/** Stands for a generator, for advice that begins at once. The advice ends just after the generator does. */
export function coveredGenerator(generator: Generator, covering: Covering): object {
  let reading: Reading<Generator> | undefined;
  const consumer = consumerOf<Generator>((begun) => (reading = begun));
  let thrown: unknown;
  return likeGenerator(GENERATOR, (verb, value) => {
    // The reader hears of the generator's own error. Nobody is there to hear of the advice's.
    if (reading === undefined && verb === 'next')
      void covering.start(consumer).catch((error) => error === thrown || Promise.reject(error));
    if (reading === undefined) return generator[verb](value);
    try {
      const result = reading.inside(() => generator[verb](value));
      if (result.done) reading.end(result.value);
      return result;
    } catch (error) {
      reading.fail((thrown = error));
      throw error;
    }
  });
}
