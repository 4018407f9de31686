/** What is used of a Keyv instance. */
export interface KeyvStore {
  get(key: string): Promise<unknown>;
  set(key: string, value: unknown, ttl?: number): Promise<unknown>;
  delete?(key: string): Promise<unknown>;
  on?(event: 'disconnect', listener: () => void): unknown;
}

/** A client queues its requests while its server is away. Past this many, reads are no longer added. */
const MOST_UNANSWERED = 100;

/** More at once would only queue up in the client, and that time would count as the store's. */
const MOST_AT_ONCE = 50;

/** Asks a Keyv store, and rejects where it refuses or gives no answer in time. It may still fail without a word. */
export class KeyvLink {
  readonly #keyv: KeyvStore;
  readonly #timeout: number;
  readonly #queue: Set<{ start(): void; fail(error: Error): void }> = new Set();
  #running: number = 0;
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

  /** Runs a series of requests when there is room. Those that are waiting fail as soon as the store gives no answer. */
  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#running < MOST_AT_ONCE) this.#running++;
    else await new Promise<void>((start, fail) => this.#queue.add({ start, fail }));
    try {
      return await work();
    } finally {
      const [next] = this.#queue;
      if (next === undefined) this.#running--;
      else if (this.#queue.delete(next)) next.start();
    }
  }

  /** Gives one request, or several in a row, the time that the store is allowed. */
  inTime<T>(request: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let isSettled = false;
      const giveUp = (): void => {
        if (isSettled) return;
        this.#unanswered++;
        const error = new Error(`it gave no answer in ${this.#timeout} ms`);
        for (const { fail } of this.#queue) fail(error);
        this.#queue.clear();
        reject(error);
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
