import { messageOf } from '../../metadata/beanweave-error.js';
import { defaultLog, type Log } from '../../runtime/logger.js';
import { detached } from '../inheritance/inherited.js';

/** Is told of an error that no caller is there to catch. `method` is `Class.method`. */
export type ErrorHandler = (error: unknown, method: string) => unknown;

/** Work that nobody awaits: it runs outside its caller's context, and can be waited for at shutdown. */
export class Background {
  log: Log = defaultLog;
  readonly #running: Set<Promise<unknown>> = new Set();
  readonly #onError: ErrorHandler;

  constructor(onError?: ErrorHandler) {
    this.#onError = onError ?? ((error, method) => this.#warn(error, method));
  }

  /** Never rejects. */
  run(method: string, work: () => unknown): Promise<unknown> {
    const running = detached(() =>
      Promise.resolve()
        .then(work)
        .catch((error: unknown) => this.#onError(error, method))
        .catch((error: unknown) => this.#warn(error, `The error handler of ${method}`))
        .finally(() => this.#running.delete(running)),
    );
    this.#running.add(running);
    return running;
  }

  async drain(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  #warn(err: unknown, method: string): void {
    this.log.warn('background-failed', `${method} failed in the background: ${messageOf(err)}`, { err });
  }
}
