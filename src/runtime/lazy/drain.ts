import { isPromise } from '../promises.js';
import { adopted, hasMethod, isReply, isUnread, lazyKindOf } from './kinds.js';
import { subscriberFor, type Observable } from './observable.js';
import { isAnyResult } from './pending-result.js';
import { canBeWatched, discard, endOf } from './streams.js';

/** Runs a result that has no other reader to its end. An abort of the signal leaves it, and rejects with the reason. */
export function drained(result: unknown, signal?: AbortSignal): unknown {
  if (isPromise(result)) return result.then((value) => drained(value, signal));
  if (isUnread(result)) return readAll(result, undefined, signal);
  if (lazyKindOf(result) !== 'stream') return adopted(result);
  const stream = result as NodeJS.ReadableStream;
  // One that can be written to may be a logger or a socket, which never ends.
  if (hasMethod(stream, 'write')) return stream;
  if (!hasMethod(stream, 'resume') || !canBeWatched(stream)) return readAll(stream, undefined, signal);
  return until(signal, endOf(stream.resume()), () => discard(stream));
}

/** The result of a callback, such as an init method or a listener, as something to wait for if it has work left to do. */
export function finishing(result: unknown): unknown {
  if (typeof result !== 'object' && typeof result !== 'function') return result;
  // Advice has made this promise, in place of a method that is not async.
  if (isPromise(result)) return isAnyResult(result) ? result.then(finishing) : result;
  if (isReply(result)) return undefined;
  const kind = lazyKindOf(result);
  return kind === 'generator' || kind === 'async generator'
    ? readAll(result as object).then(() => {})
    : adopted(result);
}

/** Reads an Observable or an iterable to its end, and gives what a generator returns. */
export async function readAll(
  items: object,
  onItem: (item: unknown) => void = () => {},
  signal?: AbortSignal,
): Promise<unknown> {
  signal?.throwIfAborted();
  if (lazyKindOf(items) === 'Observable') {
    let subscriber!: ReturnType<typeof subscriberFor>;
    const end = new Promise<void>((complete, error) => {
      (subscriber = subscriberFor(items as Observable, { next: onItem, error, complete })).subscribe();
    });
    return until(signal, end, () => subscriber.unsubscribe());
  }
  let returned: unknown;
  const all = async function* (): AsyncGenerator {
    returned = yield* items as AsyncIterable<unknown>;
  };
  for await (const item of all()) {
    signal?.throwIfAborted();
    onItem(item);
  }
  return returned;
}

function until(signal: AbortSignal | undefined, end: Promise<unknown>, leave: () => void): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = (): void => (reject(signal!.reason), leave());
    end.then(resolve, reject);
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
  });
}
