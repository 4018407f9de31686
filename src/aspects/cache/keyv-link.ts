import { Lane } from './lane.js';

/** What is used of a Keyv instance. */
export interface KeyvStore {
  get(key: string): Promise<unknown>;
  set(key: string, value: unknown, ttl?: number): Promise<unknown>;
  delete?(key: string): unknown;
  on?(event: 'disconnect', listener: () => void): unknown;
}

/** A client queues its requests while its server is away. Past this many, reads are no longer added. */
const MOST_UNANSWERED = 100;

/** Asks a Keyv store, and rejects where it refuses or gives no answer in time. It may still fail without a word. */
export class KeyvLink {
  readonly #keyv: KeyvStore;
  readonly #timeout: number;
  readonly #needed: Lane = new Lane(50);
  readonly #optional: Lane = new Lane(50);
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
    return this.#ask(() => this.#keyv.get(id));
  }

  async set(id: string, value: unknown, ttl: number): Promise<void> {
    // Redis takes whole milliseconds only.
    if ((await this.#ask(() => this.#keyv.set(id, value, Math.ceil(ttl)))) === false)
      throw new Error('it refused a write');
  }

  async delete(id: string): Promise<void> {
    await (this.#keyv.delete ? this.#ask(async () => this.#keyv.delete!(id)) : this.set(id, '', 1));
  }

  /** Runs requests that must be made, when there is room. Those that wait fail as soon as any request gets no answer. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#needed.run(work);
  }

  /** Runs requests that a caller can do without, and rejects when their time is up, the wait for room included. */
  inTime<T>(work: () => Promise<T>): Promise<T> {
    let isLate = false;
    const start = (): Promise<T> => this.#optional.run(async () => (isLate ? (undefined as T) : work()));
    return this.#within(start, () => (isLate = true));
  }

  #ask<T>(request: () => Promise<T>): Promise<T> {
    const ask = async (): Promise<T> => {
      const answer = await request();
      this.#unanswered = 0;
      return answer;
    };
    return this.#within(ask, (error) => (this.#unanswered++, this.#needed.failWaiting(error)));
  }

  #within<T>(work: () => Promise<T>, onLate: (error: Error) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      let isSettled = false;
      const giveUp = (): void => {
        if (isSettled) return;
        const error = new Error(`it gave no answer in ${this.#timeout} ms`);
        onLate(error);
        reject(error);
      };
      // After a long stretch of synchronous work, timers run before an answer that has long arrived is read.
      const timer = setTimeout(() => setImmediate(giveUp), this.#timeout);
      work()
        .finally(() => ((isSettled = true), clearTimeout(timer)))
        .then(resolve, reject);
    });
  }
}
