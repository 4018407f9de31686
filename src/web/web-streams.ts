import { setImmediate as nextTurn } from 'node:timers/promises';

interface WebCursor {
  next(): Promise<IteratorResult<unknown>>;
  close(): Promise<void>;
}

const started = new WeakMap<ReadableStream, WebCursor>();

/** Asks for the first chunk, unless someone else is reading. `openWebStream` still gives that chunk. */
export function startWebStream(stream: ReadableStream): void {
  if (stream.locked) return;
  const { next, close } = openWebStream(stream);
  const first = [next()];
  // Whoever reads on hears of its failure.
  first[0]!.catch(() => undefined);
  // The request reaches its source only after some promises, and not at all if it is cancelled before then.
  const asked = nextTurn();
  started.set(stream, { next: () => first.pop() ?? next(), close: () => asked.then(close) });
}

export function wasStarted(stream: ReadableStream | null): boolean {
  return stream !== null && started.has(stream);
}

export function openWebStream(stream: ReadableStream): WebCursor {
  const cursor = started.get(stream);
  if (cursor !== undefined) return cursor;
  // Its iterator would let a read that is under way finish before it cancels.
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    close: () => (ignoreLateEnd(stream), reader.cancel()),
  };
}

/**
 * The body of `new Response(iterable)` closes its controller when the iterable ends, even after it was cancelled. That
 * throws where nobody can catch it, and so ends the process. Only Node's internal state leads to the controller.
 */
function ignoreLateEnd(stream: ReadableStream): void {
  const key = Object.getOwnPropertySymbols(stream).find(({ description }) => description === 'kState');
  const controller: { close(): void } | undefined = key && Reflect.get(stream, key)?.controller;
  if (controller !== undefined) controller.close = () => undefined;
}
