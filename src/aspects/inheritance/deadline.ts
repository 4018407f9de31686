/** The moment at which a caller is to be told that its call took too long. It is bound by those further out too. */
export class Deadline {
  readonly #outer: Deadline | undefined;
  readonly #late: () => Error;
  readonly #listeners: Set<(error: Error) => void> = new Set();
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Set once the time is up, which may be before anyone is told. */
  #error: Error | undefined;
  #holds: number = 0;
  #state: 'running' | 'passed' | 'met' = 'running';
  #tell: ((error: Error) => void) | undefined;
  #controller: AbortController | undefined;
  #signal: AbortSignal | undefined;

  constructor(outer: Deadline | undefined, late: () => Error) {
    this.#outer = outer;
    this.#late = late;
  }

  /** The error of this deadline, or of one further out, whose time is up. */
  get overdue(): Error | undefined {
    return this.#error ?? this.#outer?.overdue;
  }

  get signal(): AbortSignal {
    if (this.#signal !== undefined) return this.#signal;
    const { signal } = (this.#controller = new AbortController());
    if (this.#state === 'passed') this.#controller.abort(this.#error);
    return (this.#signal = this.#outer ? AbortSignal.any([this.#outer.signal, signal]) : signal);
  }

  /** `onPassing` hears of this deadline alone, ahead of the work that it binds. */
  start(milliseconds: number, onPassing?: (error: Error) => void): void {
    this.#tell = onPassing;
    this.#timer = setTimeout(this.#expire, milliseconds);
  }

  /** The call has ended. Whatever it left running is no longer bound. */
  finish(): void {
    if (this.#state !== 'running') return;
    clearTimeout(this.#timer);
    this.#state = 'met';
    this.#error = undefined;
  }

  /** Tells a listener when this deadline or one further out passes. Gives the function that ends that. */
  watch(listener: (error: Error) => void): () => void {
    const chain = this.#chain();
    for (const deadline of chain) deadline.#listeners.add(listener);
    return () => chain.forEach((deadline) => deadline.#listeners.delete(listener));
  }

  /** Keeps callers from being told, for as long as that might be untrue. Gives the function that lets go. */
  hold(): () => void {
    const chain = this.#chain();
    for (const deadline of chain) deadline.#holds++;
    return () => {
      for (const deadline of chain.splice(0)) {
        if (--deadline.#holds > 0 || deadline.#error === undefined || deadline.#state !== 'running') continue;
        // A turn of the event loop, in which the result can reach the caller.
        clearTimeout(deadline.#timer);
        deadline.#timer = setTimeout(deadline.#expire, 0);
      }
    };
  }

  readonly #expire = (): void => {
    // Made anew after a hold, since it may have to mention what happened meanwhile.
    const error = (this.#error = this.#late());
    if (this.#holds > 0) return;
    this.#state = 'passed';
    this.#tell?.(error);
    for (const listener of this.#listeners) listener(error);
    this.#controller?.abort(error);
  };

  #chain(): Deadline[] {
    return this.#outer === undefined ? [this] : [this, ...this.#outer.#chain()];
  }
}

/** Gives what `pending` gives, or the deadline's error if that passes first. */
export function before<T>(deadline: Deadline | undefined, pending: Promise<T>): Promise<T> {
  if (deadline === undefined) return pending;
  return new Promise((resolve, reject) => {
    pending.then(resolve, reject).then(deadline.watch(reject));
  });
}
