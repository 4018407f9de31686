import { andThen } from '../promises.js';
import { adopted, hasMethod, lazyKindOf } from './kinds.js';
import type { Observable } from './observable.js';
import { canBeWatched, endOf } from './streams.js';

/** Runs a result that has no other reader to its end. */
export function drained(result: unknown): unknown {
  return andThen(adopted(result), (value) => {
    const kind = lazyKindOf(value);
    if (kind === 'Observable')
      return new Promise<void>((complete, error) => (value as Observable).subscribe({ next() {}, error, complete }));
    // One that is being piped has its reader.
    if (kind === 'stream' && hasMethod(value as object, 'resume') && canBeWatched(value as object))
      return endOf((value as NodeJS.ReadableStream).resume());
    return kind === undefined ? value : readAll(value as AsyncIterable<unknown>);
  });
}

async function readAll(items: AsyncIterable<unknown>): Promise<void> {
  for await (const item of items) void item;
}

/** The result of a callback, such as an init method or a listener, as something to wait for if it has work left to do. */
export function finishing(result: unknown): unknown {
  if (typeof result !== 'object' && typeof result !== 'function') return result;
  const kind = lazyKindOf(result);
  return kind === 'generator' || kind === 'async generator'
    ? readAll(result as AsyncIterable<unknown>)
    : adopted(result);
}
