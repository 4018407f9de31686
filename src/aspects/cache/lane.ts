/** Lets so many pieces of work run at once. More would only queue up in the client, where their time counts as the store's. */
export class Lane {
  readonly #width: number;
  readonly #queue: Set<{ start(): void; fail(error: Error): void }> = new Set();
  #running: number = 0;

  constructor(width: number) {
    this.#width = width;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#running < this.#width) this.#running++;
    else await new Promise<void>((start, fail) => this.#queue.add({ start, fail }));
    try {
      return await work();
    } finally {
      const [next] = this.#queue;
      if (next === undefined) this.#running--;
      else if (this.#queue.delete(next)) next.start();
    }
  }

  failWaiting(error: Error): void {
    for (const { fail } of this.#queue) fail(error);
    this.#queue.clear();
  }
}
