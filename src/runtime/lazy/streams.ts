import { nodeBuiltin } from '../node-builtin.js';
import { hasMethod } from './kinds.js';

/** Whether there is a way to hear of a stream's end. A cursor or a library's own async iterable has none. */
export function canBeWatched(stream: object): boolean {
  return (
    nodeBuiltin('stream') !== undefined &&
    (hasMethod(stream, 'getReader')
      ? Object.prototype.toString.call(stream) === '[object ReadableStream]'
      : hasMethod(stream, 'pipe') && hasMethod(stream, 'on'))
  );
}

/** Resolves when a stream has ended or been closed early. */
export function endOf(stream: object): Promise<object> {
  return new Promise((resolve, reject) => {
    nodeBuiltin('stream')!.finished(stream as NodeJS.ReadableStream, (error) =>
      error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE' && error.name !== 'AbortError'
        ? reject(error)
        : resolve(stream),
    );
  });
}

/** Closes a stream that nobody will get. */
export function discard(stream: object): void {
  const { on, destroy, cancel } = stream as Partial<
    Record<'on' | 'destroy' | 'cancel', (...args: unknown[]) => Promise<void>>
  >;
  void on?.call(stream, 'error', () => {});
  // Until it is asked, a stream that wraps another does not look after that one.
  if (hasMethod(stream, 'read')) (stream as NodeJS.ReadableStream).read(0);
  void (destroy ? destroy.call(stream) : cancel?.call(stream).catch(() => {}));
}
