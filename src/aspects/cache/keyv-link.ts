/** What is used of a Keyv instance. */
export interface KeyvStore {
  get(key: string): Promise<unknown>;
  set(key: string, value: unknown, ttl?: number): Promise<unknown>;
  delete?(key: string): Promise<unknown>;
  on?(event: 'disconnect', listener: () => void): unknown;
}

/** A client queues its requests while its server is away. Past this many, reads are no longer added. */
const MOST_UNANSWERED = 100;

/** Asks a Keyv store, and rejects where it refuses or gives no answer in time. It may still fail without a word. */
export class KeyvLink {
  readonly #keyv: KeyvStore;
  readonly #timeout: number;
  #unanswered: number = 0;
  #nextProbe: number = 0;

  constructor(keyv: KeyvStore, timeout: number) {
    this.#keyv = keyv;
    this.#timeout = timeout;
  }

  /** Whether to do without the store. Now and then it says no all the same, so that its return is noticed. */
  isToBeSkipped(): boolean {
    if (this.#unanswered < MOST_UNANSWERED) return false;
    if (Date.now() < this.#nextProbe) return true;
    this.#nextProbe = Date.now() + this.#timeout;
    return false;
  }

  onDisconnect(listener: () => void): void {
    this.#keyv.on?.('disconnect', listener);
  }

  get(id: string): Promise<unknown> {
    return this.inTime(() => this.#keyv.get(id));
  }

  async set(id: string, value: unknown, ttl: number): Promise<void> {
    // Redis takes whole milliseconds only.
    if ((await this.inTime(() => this.#keyv.set(id, value, Math.ceil(ttl)))) === false)
      throw new Error('it refused a write');
  }

  async delete(id: string): Promise<void> {
    await (this.#keyv.delete ? this.inTime(() => this.#keyv.delete!(id)) : this.set(id, '', 1));
  }

  /** Gives one request, or several in a row, the time that the store is allowed. */
  inTime<T>(request: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let isSettled = false;
      const giveUp = (): void => {
        if (isSettled) return;
        this.#unanswered++;
        reject(new Error(`it gave no answer in ${this.#timeout} ms`));
      };
      // After a long stretch of synchronous work, timers run before an answer that has long arrived is read.
      const timer = setTimeout(() => setImmediate(giveUp), this.#timeout);
      (async () => request())()
        .finally(() => {
          isSettled = true;
          clearTimeout(timer);
        })
        .then((answer) => ((this.#unanswered = 0), resolve(answer)), reject);
    });
  }
}
