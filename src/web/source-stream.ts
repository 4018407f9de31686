import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BeanweaveError } from '../index.js';
import { describeValue } from '../metadata/index.js';
import { isBytes, toBuffer } from './bytes.js';
import type { Cursor } from './sources.js';

// A source that never waits, read by a client that keeps up, would leave no time for any other request.
const CHUNKS_PER_TURN = 64;

/** A source as a stream of bytes. Fastify would write a chunk of another kind as it is, which ends the process. */
export class SourceStream extends Readable {
  readonly #cursor: Cursor;
  readonly #isWanted: () => boolean;
  readonly #log: (error: unknown) => void;
  /** Keeps a generator in its request when the socket asks for more, or closes. */
  readonly #request: AsyncResource = new AsyncResource('beanweave.SourceStream');
  #count: number = 0;
  #isDone: boolean = false;

  /** It ends early once `isWanted` says no. `log` is for errors that come after it was destroyed. */
  constructor(cursor: Cursor, isWanted: () => boolean, log: (error: unknown) => void) {
    super();
    this.#cursor = cursor;
    this.#isWanted = isWanted;
    this.#log = log;
  }

  override _read(): void {
    this.#request
      .runInAsyncScope(() => this.#pull())
      .catch((error: unknown) => {
        if (this.destroyed) this.#log(error);
        else this.destroy((error || new Error(`The stream failed with ${describeValue(error)}.`)) as Error);
      });
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const closing = this.#request.runInAsyncScope(async () => this.#isDone || this.#cursor.close()).catch(this.#log);
    // The client should not wait for the source to close before it hears of a failure.
    if (error === null) void closing.then(() => done(null));
    else done(error);
  }

  async #pull(): Promise<void> {
    while (!this.destroyed && this.#isWanted()) {
      const { done, value } = await this.#next();
      if (done || this.destroyed) break;
      // A generator that is not async may yield a promise.
      const chunk = toChunk(await value);
      if (++this.#count % CHUNKS_PER_TURN === 0) await nextTurn();
      if (chunk.length > 0) return void this.push(chunk);
    }
    this.push(null);
  }

  async #next(): Promise<IteratorResult<unknown>> {
    try {
      const result = await this.#cursor.next();
      this.#isDone = result.done === true;
      return result;
    } catch (error) {
      this.#isDone = true;
      throw error;
    }
  }
}

function toChunk(value: unknown): string | Buffer {
  if (typeof value === 'string') return value;
  if (isBytes(value)) return toBuffer(value);
  const problem = `A chunk of a stream or a generator must be text or bytes, but is ${describeValue(value)}.`;
  throw new BeanweaveError('INVALID_RESULT', `${problem} Turn it into text, as with JSON.stringify.`);
}
