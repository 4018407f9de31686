import { PassThrough, Readable } from 'node:stream';
import { openWebStream, startWebStream, wasStarted } from './web-streams.js';

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

/** What gives a body bit by bit, and may have something to close: a stream of any kind, or a generator. */
export type Source = Readable | ReadableStream | AsyncIterable<unknown> | IterableIterator<unknown>;

/** A source that is being read. */
export interface Cursor {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** For one that is left before its end. */
  close(): unknown;
}

export function isSource(value: unknown): value is Source {
  if (typeof value !== 'object' || value === null) return false;
  return Symbol.asyncIterator in value || isNodeStream(value) || isWebStream(value) || isSyncIterator(value);
}

/** Known by its shape, since many packages bring stream classes of their own. */
export function isNodeStream(value: object): value is Readable {
  return typeof (value as Readable).pipe === 'function' && typeof (value as Readable).on === 'function';
}

function isWebStream(value: object): value is ReadableStream {
  return typeof (value as ReadableStream).getReader === 'function';
}

export function isSyncIterator(value: object): boolean {
  if (!(Symbol.iterator in value) || typeof (value as Partial<AnyIterator>).next !== 'function') return false;
  // A page of results is iterable too, and its `next` gives another page.
  return Object.is((value as Iterable<unknown>)[Symbol.iterator](), value);
}

// oxlint-disable-next-line no-underscore-dangle
const READ_OF_WRAPPER = String(Readable.from([])._read);

/**
 * Asks for the first chunk of what may be a wrapper around a stream: a web stream, or one from `Readable.from`. Until
 * then a wrapper neither listens for that stream's errors nor closes it, and nothing else can reach that stream.
 */
export function startWrapper(source: unknown): void {
  if (!isSource(source)) return;
  if (isWebStream(source)) startWebStream(source);
  // oxlint-disable-next-line no-underscore-dangle
  else if (source instanceof Readable && !source.readableDidRead && String(source._read) === READ_OF_WRAPPER)
    source.read(0);
}

export function openSource(source: Source): Cursor {
  if (isWebStream(source)) return openWebStream(source);
  if (isNodeStream(source)) {
    const iterator = (Symbol.asyncIterator in source ? source : modernized(source))[Symbol.asyncIterator]();
    return { next: () => iterator.next(), close: () => closeSource(source) };
  }
  const iterator: AnyIterator =
    Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  return { next: () => iterator.next(), close: () => iterator.return?.() };
}

/** A stream from before `Readable` can only be piped. */
function modernized(source: Readable): Readable {
  const stream = new PassThrough({ objectMode: true }).on('error', () => undefined);
  source.on('error', (error) => stream.destroy(error)).pipe(stream);
  return stream;
}

/** Closes one that was not opened by `openSource`. Gives a promise where that takes time. */
export function closeSource(source: Source): unknown {
  startWrapper(source);
  if (isWebStream(source)) return wasStarted(source) ? openWebStream(source).close() : undefined;
  if (!isNodeStream(source)) return (source as Partial<AnyIterator>).return?.();
  // One that was read to its end has closed whatever its owner wants closed.
  if (!source.readableEnded) source.destroy?.();
  const isClosing = source.destroyed && source.closed === false;
  return isClosing ? new Promise((resolve) => source.once('close', resolve)) : undefined;
}
