import { BeanweaveError } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import { asBackgroundOf, defaultLog, type Log, type Owner } from '../../runtime/index.js';
import { detached } from '../inheritance/inherited.js';

/** Is told of an error that no caller is there to catch. `method` is `Class.method`. */
export type ErrorHandler = (error: unknown, method: string) => unknown;

/** Work that nobody awaits: it runs outside its caller's context, and can be waited for at shutdown. */
export class Background {
  owner: Owner | undefined;
  readonly #running: Map<Promise<unknown>, { readonly method: string; readonly controller: AbortController }> =
    new Map();
  readonly #onError: ErrorHandler;

  constructor(onError?: ErrorHandler) {
    this.#onError = onError ?? ((error, method) => this.#warn(error, method));
  }

  get log(): Log {
    return this.owner?.log ?? defaultLog;
  }

  /** Never rejects. The signal is aborted when the work is cut off. */
  run(method: string, work: (signal: AbortSignal) => unknown): Promise<unknown> {
    const controller = new AbortController();
    const whole = (): Promise<unknown> =>
      Promise.resolve()
        .then(() => work(controller.signal))
        .catch((error: unknown) => this.#onError(error, method))
        .catch((error: unknown) => this.#warn(error, `The error handler of ${method}`));
    const running = detached(() =>
      (this.owner ? asBackgroundOf(this.owner, whole) : whole()).finally(() => this.#running.delete(running)),
    );
    this.#running.set(running, { method, controller });
    return running;
  }

  async drain(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.keys());
  }

  /** Leaves the feeds that outlasted the shutdown's patience, which would go on against destroyed beans. */
  cutOff(): void {
    for (const { method, controller } of this.#running.values()) {
      const message = `The result of ${method} had not ended when the context closed, and was cut off. End it on ContextClosedEvent.`;
      controller.abort(new BeanweaveError('CONTEXT_CLOSED', message));
    }
  }

  #warn(err: unknown, method: string): void {
    this.log.warn('background-failed', `${method} failed in the background: ${messageOf(err)}`, { err });
  }
}
