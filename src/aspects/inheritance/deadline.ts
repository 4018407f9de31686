/** The moment at which a caller is to be told that its call took too long. It is bound by those further out too. */
export class Deadline {
  /** It may be of another copy of the package, so its #private members are out of reach. */
  readonly #outer: Deadline | undefined;
  /** Let go of once the deadline is met, since it may hold on to its caller's whole context. */
  #late: (() => Error) | undefined;
  readonly #listeners: Set<(error: Error) => void> = new Set();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #dueAt: number = Infinity;
  #error: Error | undefined;
  #holds: number = 0;
  #state: 'running' | 'passed' | 'met' = 'running';
  #tell: ((error: Error) => void) | undefined;
  #controller: AbortController | undefined;
  #signal: AbortSignal | undefined;

  constructor(outer: Deadline | undefined, late: () => Error) {
    this.#outer = outer?.binding;
    this.#late = late;
  }

  /** The deadline that binds new work: this one or, once it is met, the one further out. */
  get binding(): Deadline | undefined {
    return this.#state === 'met' ? this.#outer : this;
  }

  /** Whether the time of this deadline, or of one further out, is up. Nobody may have been told yet. */
  get isDue(): boolean {
    return this.#isOwnTimeUp() || this.#outer?.isDue === true;
  }

  /** For work that is about to begin: the error for that. The deadline passes now, if its timer has not had a turn. */
  check(): Error | undefined {
    if (!this.#isOwnTimeUp()) return this.#outer?.check();
    if (this.#state === 'running') this.#expire();
    return (this.#error ??= this.#late!());
  }

  /** Whether a caller has been told. */
  get hasPassed(): boolean {
    return this.#state === 'passed' || this.#outer?.hasPassed === true;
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
    this.#dueAt = performance.now() + milliseconds;
    this.#timer = setTimeout(this.#expire, milliseconds);
  }

  /** The call has ended. Whatever it left running is no longer bound. */
  finish(): void {
    if (this.#state !== 'running') return;
    clearTimeout(this.#timer);
    this.#state = 'met';
    this.#late = this.#tell = this.#timer = undefined;
    this.#dueAt = Infinity;
  }

  /** Tells a listener when this deadline or one further out passes. Gives the function that ends that. */
  watch(listener: (error: Error) => void): () => void {
    this.#listeners.add(listener);
    const endOuter = this.#outer?.watch(listener);
    return () => {
      this.#listeners.delete(listener);
      endOuter?.();
    };
  }

  /** Keeps callers from being told, for as long as that might be untrue. Gives the function that lets go. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    const releaseOuter = this.#outer?.hold();
    return () => {
      if (isHeld && --this.#holds === 0 && this.#dueAt === -Infinity && this.#state === 'running') {
        // A turn of the event loop, in which the result can reach the caller.
        clearTimeout(this.#timer);
        this.#timer = setTimeout(this.#expire, 0);
      }
      isHeld = false;
      releaseOuter?.();
    };
  }

  readonly #expire = (): void => {
    this.#dueAt = -Infinity;
    if (this.#holds > 0) return;
    const error = (this.#error ??= this.#late!());
    clearTimeout(this.#timer);
    this.#state = 'passed';
    this.#tell?.(error);
    for (const listener of this.#listeners) listener(error);
    this.#controller?.abort(error);
  };

  // By the clock too: statements that answer at once, as SQLite's do, never give a timer its turn.
  #isOwnTimeUp(): boolean {
    return performance.now() >= this.#dueAt;
  }
}

/** Gives what `pending` gives, or the deadline's error if that passes first. */
export function before<T>(deadline: Deadline | undefined, pending: Promise<T>): Promise<T> {
  if (deadline === undefined) return pending;
  return new Promise((resolve, reject) => {
    pending.then(resolve, reject).then(deadline.watch(reject));
  });
}
