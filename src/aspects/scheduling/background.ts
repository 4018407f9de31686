import { messageOf } from '../../metadata/beanweave-error.js';
import { detached } from '../inheritance/inherited.js';

/** Is told of an error that no caller is there to catch. `method` is `Class.method`. */
export type ErrorHandler = (error: unknown, method: string) => unknown;

/** Work that nobody awaits: it runs outside its caller's context, and can be waited for at shutdown. */
export class Background {
  readonly #running: Set<Promise<unknown>> = new Set();
  readonly #onError: ErrorHandler;

  constructor(onError: ErrorHandler = warn) {
    this.#onError = onError;
  }

  /** Never rejects. */
  run(method: string, work: () => unknown): Promise<unknown> {
    const running = detached(() =>
      Promise.resolve()
        .then(work)
        .catch((error: unknown) => this.#onError(error, method))
        .catch((error: unknown) => warn(error, `The error handler of ${method}`))
        .finally(() => this.#running.delete(running)),
    );
    this.#running.add(running);
    return running;
  }

  async drain(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }
}

function warn(error: unknown, method: string): void {
  console.warn(`${method} failed in the background: ${messageOf(error)}`);
}
