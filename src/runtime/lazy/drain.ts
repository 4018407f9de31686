import { isPromise } from '../promises.js';
import { adopted, hasMethod, isIteration, lazyKindOf } from './kinds.js';
import type { Observable } from './observable.js';
import { canBeWatched, endOf } from './streams.js';

/** Runs a result that has no other reader to its end. */
export function drained(result: unknown): unknown {
  if (isPromise(result)) return result.then(drained);
  const kind = lazyKindOf(result);
  if (kind === 'Observable')
    return new Promise<void>((complete, error) => (result as Observable).subscribe({ next() {}, error, complete }));
  if (isIteration(kind)) return readAll(result as AsyncIterable<unknown>);
  if (kind !== 'stream') return finishing(result);
  // One that can be written to may be a logger or a socket, which never ends.
  if (hasMethod(result as object, 'write')) return result;
  const isNodes = hasMethod(result as object, 'resume') && canBeWatched(result as object);
  return isNodes ? endOf((result as NodeJS.ReadableStream).resume()) : readAll(result as AsyncIterable<unknown>);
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
